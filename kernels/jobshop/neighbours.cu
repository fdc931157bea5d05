// Searches by critical shifts and by reinsertion: for `tabu` and `vns`, and for `auto` on most objectives.
//
// All lanes of a team follow the same move, and share its loops over nodes and gaps.
#include "chains.cuh"
#include "jobshop/insertion.cuh"
#include "jobshop/metropolis.cuh"
#include "jobshop/moves.cuh"
#include "jobshop/team_graph.cuh"
#include "random.cuh"
#include "team_scratch.cuh"

constexpr int ONE_IN_FIVE = 13107;

TEAM_PER_ROW void neighbours(int rows, const JobShopData data, const Rows<Workspace> scratch,
                             const Rows<Individual> population, const Requests requests) {
  const int row = team_row();
  const Workspace work = shared_scratch(scratch, row, false);
  const Long* request = row_of(requests.moves, row, 3);
  Random random{mix(request[2])};
  load_chain(data, work, row_of(requests.sources, request[0], data.operations));
  const Long mark = apply_move(data, work, int(request[1]), random);
  team_fill(row_of(requests.marks, row, 2), mark, 2);
  if (mark == 0) copy_orders(data, work.now, work.saved);
  team_write_individual(data, work, population[row], true);
}

// `reinsertion` is the chance of that move, out of 2^16.
TEAM_PER_ROW void improve(int rows, const JobShopData data, const Rows<Workspace> scratch, const Rows<Chain> chains,
                          const Segment segment, int reinsertion) {
  const int row = team_row();
  if (is_finished(segment, row)) return;
  const Chain chain = chains[row];
  const Workspace work = shared_scratch(scratch, row, segment.resumes);
  const Cooling cooling = cooling_of(chain, 1.0);
  Acceptance acceptance = resume_chain(data, work, chain, segment);
  while (goes_on(segment, acceptance.counts)) {
    Random random{step_seed(segment, row, acceptance.counts.tried)};
    const float limit = tolerance(temperature_at(cooling, segment, acceptance.counts.tried), segment, random);
    int kind = chance(random, reinsertion) ? REINSERT : chance(random, ONE_IN_FIVE) ? SHIFT : CRITICAL;
    if (data.flexible && kind != REINSERT && below(random, 3) == 0) kind = REASSIGN;
    const bool timed = apply_move(data, work, kind, random) != 0;
    acceptance = accept_or_restore(data, work, chain, segment, acceptance, timed, limit);
  }
  end_chain(data, scratch, work, chain, segment, row, acceptance.counts);
}

// The greedy rules of a blocking shop: insert group after group, with more noise the higher the rule's number.
TEAM_PER_ROW void insert_jobs(int rows, const JobShopData data, const Rows<Workspace> scratch,
                              const Rows<Individual> population, const Budget budget, int first_rule) {
  const int row = team_row();
  if (is_finished(budget, row)) return;
  const Workspace work = shared_scratch(scratch, row, budget.resumes);
  const Steps steps = steps_within(budget, row, data.groups);
  const int noise = int(lesser(data.mean_duration * (first_rule + row) / 8, 1e9));
  if (!budget.resumes) {
    by_leader([&] { clear(data, work.now); });
    team_evaluate(data, work);
  }
  for (int group = steps.begin; group < steps.end; ++group) {
    Random random{step_seed(budget, row, group)};
    const int begin = data.group_from[group], end = data.group_from[group + 1];
    bool timed = true;
    for (int index = begin; index < end && timed; ++index) {
      const int job = data.job_of[data.grouped[index]];
      if (data.grouped[index] == data.first_operation[job]) timed = insert_job(data, work, job, noise, true, random);
    }
    if (!timed) {
      by_leader([&] { append_group(data, work.now, begin, end); });
      team_evaluate(data, work);
    }
  }
  end_team_launch(scratch, budget, row, steps.end, steps.end == data.groups);
  if (steps.end == data.groups) team_write_individual(data, work, population[row], true);
}
