// Scores, times, changes and anneals orders, whatever the objective.
#include "chains.cuh"
#include "flowshop/timing.cuh"
#include "random.cuh"
#include "rearranging.cuh"

// Mostly over a short way. Returns a mark that the move shares with its reversal, or 0.
DEVICE Long change_order(const JobShopData& data, int* order, bool swaps, Random& random) {
  const int origin = below(random, data.jobs), way = log_uniform(random, data.jobs);
  const int target = lesser(greater(0, origin + (below(random, 2) == 0 ? way : -way)), data.jobs - 1);
  const Long mark = mix(order[origin] + 1) ^ (swaps ? mix(order[target] + 1) : 0);
  rearrange(order, swaps ? SWAP : SHIFT, origin, target);
  return origin != target ? mark : 0;
}

THREAD_PER_ROW void score(int rows, const JobShopData data, const Rows<Clocks> scratch,
                          const Rows<Individual> population) {
  const int row = thread_row();
  if (row < rows) score_order(data, scratch[row], population[row].solution, population[row].score);
}

// Write when each operation starts.
THREAD_PER_ROW void timetable(int rows, const JobShopData data, const Rows<Clocks> scratch,
                              const Rows<Individual> population, Time* starts) {
  const int row = thread_row();
  if (row >= rows) return;
  score_order(data, scratch[row], population[row].solution, population[row].score);
  copy_row(row_of(starts, row, data.nodes), scratch[row].start, data.nodes);
}

THREAD_PER_ROW void neighbours(int rows, const JobShopData data, const Rows<Clocks> scratch,
                               const Rows<Individual> population, const Requests requests) {
  const int row = thread_row();
  if (row >= rows) return;
  const Long* request = row_of(requests.moves, row, 3);
  int* order = population[row].solution;
  Random random{mix(request[2])};
  copy_row(order, row_of(requests.sources, request[0], data.jobs), data.jobs);
  requests.marks[2 * row] = requests.marks[2 * row + 1] = change_order(data, order, request[1] == 1, random);
  score_order(data, scratch[row], order, population[row].score);
}

THREAD_PER_ROW void anneal(int rows, const JobShopData data, const Rows<Clocks> scratch, const Rows<Chain> chains,
                           const Segment segment) {
  const int row = thread_row();
  if (row >= rows || is_finished(segment, row)) return;
  const Chain chain = chains[row];
  const Clocks work = scratch[row];
  const Cooling cooling = cooling_of(chain, 1.0);
  Counts counts = counts_so_far(chain, segment);
  while (goes_on(segment, counts)) {
    Random random{step_seed(segment, row, counts.tried)};
    const float limit = tolerance(temperature_at(cooling, segment, counts.tried), segment, random);
    copy_row(work.trial, chain.current.solution, data.jobs);
    const bool swaps = below(random, 3) == 0;
    change_order(data, work.trial, swaps, random);
    score_order(data, work, work.trial, work.score);
    const double loss = weighted_sum(data, work.score, segment.penalty_factor) -
                        weighted_sum(data, chain.current.score, segment.penalty_factor);
    if (is_better(work.score, chain.best.score, data.columns)) {
      copy_row(chain.best.score, work.score, data.columns);
      copy_row(chain.best.solution, work.trial, data.jobs);
    }
    if (loss <= limit) {
      copy_row(chain.current.score, work.score, data.columns);
      copy_row(chain.current.solution, work.trial, data.jobs);
    }
    counts = after_step(counts, loss != 0 && loss <= limit, 0 < loss && loss <= limit);
  }
  write_counts(chain, segment, row, counts, !has_steps_left(segment, counts));
}
