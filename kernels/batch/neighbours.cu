// Searches around batch sequences by the eight moves.
#include "batch/moves.cuh"
#include "batch/solution.cuh"
#include "batch/sequence.cuh"
#include "chains.cuh"
#include "random.cuh"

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
  requests.marks[2 * row] = batches >= data.fewest_batches ? made.tested : 0;
  requests.marks[2 * row + 1] = made.listed;
}

// Each step makes one of the first `moves` moves, repairs, and accepts by the Metropolis rule.
THREAD_PER_ROW void anneal(int rows, const BatchData data, const Rows<Workspace> scratch, const Rows<Chain> chains,
                           const Segment segment, int moves) {
  const int row = thread_row();
  if (row >= rows) return;
  const Chain chain = chains[row];
  const Workspace work = scratch[row];
  const Solution current = parts_of(data, chain.current.solution);
  Cost* score = chain.current.score;
  Cost* best_score = chain.best.score;
  Random random{row_seed(segment.seed, row)};
  Cooling cooling = cooling_of(chain);
  int tried = 0, accepted = 0, uphill = 0;
  while (tried < segment.steps && accepted < segment.most_accepted) {
    ++tried;
    cooling = cooled(cooling);
    copy_solution(data, work.trial, current);
    Random digits{next_bits(random)};
    const int move = below(random, moves);
    if (apply_move(data, work.trial, work, renumber(data, work.trial, work), move, digits, random).tested == 0) {
      continue;
    }
    repair_and_score(data, work.trial, work, random, work.trial_score);
    if (work.trial_score[1] - score[1] <= tolerance(cooling, segment, random)) {
      ++accepted;
      uphill += int(work.trial_score[1] > score[1]);
      copy_solution(data, current, work.trial);
      copy_row(score, work.trial_score, SCORE_WIDTH);
      if (is_better(score, best_score, SCORE_WIDTH)) {
        copy_solution(data, parts_of(data, chain.best.solution), current);
        copy_row(best_score, score, SCORE_WIDTH);
      }
    }
  }
  write_counts(chain, tried, accepted, uphill);
}
