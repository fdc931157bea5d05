// Searches by critical shifts and by reinsertion: for `tabu` and `vns`, and for `auto` on most objectives.
#include "chains.cuh"
#include "jobshop/orders.cuh"
#include "jobshop/graph.cuh"
#include "jobshop/insertion.cuh"
#include "jobshop/metropolis.cuh"
#include "jobshop/moves.cuh"
#include "random.cuh"

constexpr int ONE_IN_FIVE = 13107;

THREAD_PER_ROW void neighbours(int rows, const JobShopData data, const Rows<Workspace> scratch,
                               const Rows<Individual> population, const Requests requests) {
  const int row = thread_row();
  if (row >= rows) return;
  const Workspace work = scratch[row];
  const Long* request = row_of(requests.moves, row, 3);
  Random random{mix(request[2])};
  begin_chain(data, work, row_of(requests.sources, request[0], data.operations), 1.0);
  requests.marks[2 * row] = apply_move(data, work, int(request[1]), random);
  requests.marks[2 * row + 1] = requests.marks[2 * row];
  if (requests.marks[2 * row] == 0) copy_orders(data, work.now, work.saved);
  write_individual(data, work, population[row], true);
}

// `reinsertion` is the chance of that move, out of 2^16.
THREAD_PER_ROW void improve(int rows, const JobShopData data, const Rows<Workspace> scratch, const Rows<Chain> chains,
                            const Segment segment, int reinsertion) {
  const int row = thread_row();
  if (row >= rows) return;
  const Chain chain = chains[row];
  const Workspace work = scratch[row];
  Random random{row_seed(segment.seed, row)};
  Cooling cooling = cooling_of(chain);
  Acceptance acceptance = begin_chain(data, work, chain.current.solution, segment.penalty_factor);
  for (int turn = 0; turn < segment.steps; ++turn) {
    cooling = cooled(cooling);
    const int kind = chance(random, reinsertion) ? REINSERT : chance(random, ONE_IN_FIVE) ? SHIFT : CRITICAL;
    const bool timed = apply_move(data, work, kind, random) != 0;
    acceptance = accept_or_restore(data, work, acceptance, timed, tolerance(cooling, segment, random),
                                   segment.penalty_factor, chain.best);
  }
  write_individual(data, work, chain.current, true);
  write_counts(chain, segment.steps, acceptance.accepted, acceptance.uphill);
}

// The greedy rules of a blocking shop: insert job after job, with more noise the higher the rule's number.
THREAD_PER_ROW void insert_jobs(int rows, const JobShopData data, const Rows<Workspace> scratch,
                                const Rows<Individual> population, int first_rule) {
  const int row = thread_row();
  if (row >= rows) return;
  const Workspace work = scratch[row];
  Random random{row_seed(0, first_rule + row)};
  const int noise = int(lesser(data.mean_duration * (first_rule + row) / 8, 1e9));
  clear(data, work.now);
  evaluate(data, work);
  for (int group = 0; group < data.groups; ++group) {
    const int begin = data.group_from[group], end = data.group_from[group + 1];
    bool timed = true;
    for (int index = begin; index < end; ++index) {
      const int job = data.job_of[data.grouped[index]];
      if (timed && data.grouped[index] == data.first_operation[job]) {
        timed = insert_job(data, work, job, noise, true, random);
      }
    }
    if (!timed) {
      append_group(data, work.now, begin, end);
      evaluate(data, work);
    }
  }
  write_individual(data, work, population[row], true);
}
