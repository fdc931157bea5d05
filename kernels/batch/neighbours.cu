// Searches around batch sequences by the eight moves.
#include "batch/machines.cuh"
#include "batch/moves.cuh"
#include "batch/solution.cuh"
#include "batch/sequence.cuh"
#include "chains.cuh"
#include "random.cuh"

DEVICE bool is_long_enough(const BatchData& data, const Solution& solution, int batches) {
  int makespan = 0;
  for (int job = 0; job < (data.least_makespan > 0 ? data.jobs : 0); ++job) {
    makespan = greater(makespan, solution.end[job] - first_period(data, solution.start[job]));
  }
  return batches >= data.fewest_batches && makespan >= data.least_makespan;
}

THREAD_PER_ROW void neighbours(int rows, const BatchData data, const Rows<Workspace> scratch,
                               const Rows<Individual> population, const Requests requests) {
  const int row = thread_row();
  if (row >= rows) return;
  const Workspace work = scratch[row];
  const Solution solution = parts_of(data, population[row].solution);
  const Long* request = row_of(requests.moves, row, 3);
  Random digits{request[2]};
  Random random{mix(request[2])};
  copy_solution(data, solution, parts_of(data, row_of(requests.sources, request[0], PARTS * data.jobs)));
  const Marks made = apply_move(data, solution, work, renumber(data, solution, work), int(request[1]), digits, random);
  const int batches = repair_and_score(data, solution, work, random, population[row].score);
  requests.marks[2 * row] = is_long_enough(data, solution, batches) ? made.tested : 0;
  requests.marks[2 * row + 1] = made.listed;
}

// Each step makes one of the first `moves` moves, repairs, and accepts by the Metropolis rule.
THREAD_PER_ROW void anneal(int rows, const BatchData data, const Rows<Workspace> scratch, const Rows<Chain> chains,
                           const Segment segment, int moves) {
  const int row = thread_row();
  if (row >= rows || is_finished(segment, row)) return;
  const Chain chain = chains[row];
  const Workspace work = scratch[row];
  const Solution current = parts_of(data, chain.current.solution);
  Cost* score = chain.current.score;
  Cost* best_score = chain.best.score;
  const Cooling cooling = cooling_of(chain, 1.0);
  Counts counts = counts_so_far(chain, segment);
  while (goes_on(segment, counts)) {
    Random random{step_seed(segment, row, counts.tried)};
    const float limit = tolerance(temperature_at(cooling, segment, counts.tried), segment, random);
    copy_solution(data, work.trial, current);
    Random digits{next_bits(random)};
    const int move = below(random, moves), batches = renumber(data, work.trial, work);
    bool accepted = apply_move(data, work.trial, work, batches, move, digits, random).tested != 0;
    if (accepted) {
      repair_and_score(data, work.trial, work, random, work.trial_score);
      accepted = float(work.trial_score[1] - score[1]) <= limit;
    }
    counts = after_step(counts, accepted, accepted && work.trial_score[1] > score[1]);
    if (accepted) {
      copy_solution(data, current, work.trial);
      copy_row(score, work.trial_score, SCORE_WIDTH);
      if (is_better(score, best_score, SCORE_WIDTH)) {
        copy_solution(data, parts_of(data, chain.best.solution), current);
        copy_row(best_score, score, SCORE_WIDTH);
      }
    }
  }
  write_counts(chain, segment, row, counts, !has_steps_left(segment, counts));
}
