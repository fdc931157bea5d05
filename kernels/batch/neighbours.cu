// Searches around batch sequences by the eight moves.
#include "batch/moves.cuh"
#include "batch/plant.cuh"
#include "batch/sequence.cuh"
#include "chains.cuh"
#include "common.cuh"
#include "random.cuh"

// A request is a row of `sources`, a move and the number of the neighbour.
THREAD_PER_ROW void neighbours(int rows, const Plant plant, int* ints, const Cost* costs, int* solutions, Cost* scores,
                               int* sources, const Long* requests, Long* marks, bool widen, int fewest_batches) {
  const int row = thread_row();
  if (row >= rows) return;
  const Bench bench = bench_of(plant, ints, row);
  const Solution solution = solution_at(plant, solutions, row);
  const Long* request = row_of(requests, row, 3);
  Random digits{request[2]};
  Random random{mix(request[2])};
  copy_solution(plant, solution, solution_at(plant, sources, int(request[0])));
  const Marks made = apply_move(plant, solution, bench, link(plant, solution, bench), int(request[1]), digits, random);
  const int batches = repair_and_score(plant, solution, bench, widen, random, row_of(scores, row, SCORE_WIDTH));
  marks[2 * row] = batches >= fewest_batches ? made.tested : 0;
  marks[2 * row + 1] = made.listed;
}

// Each step makes one of the first `moves` moves, repairs, and accepts by the Metropolis rule.
THREAD_PER_ROW void anneal(int rows, const Plant plant, int* ints, Cost* costs, int* best_solutions, Cost* best_scores,
                           int* solutions, Cost* scores, Long* counts, const double* heats, const double* exponentials,
                           int steps, Key key, int most_accepted, int moves, bool widen) {
  const int row = thread_row();
  if (row >= rows) return;
  const Bench bench = bench_of(plant, ints, row);
  Cost* trial_score = scratch_of(costs, row, plant.scratch_costs);
  const Solution current = solution_at(plant, solutions, row);
  Cost* score = row_of(scores, row, SCORE_WIDTH);
  Cost* best_score = row_of(best_scores, row, SCORE_WIDTH);
  Random random{row_key(key, row)};
  Heat heat = heat_at(heats, row);
  int tried = 0, accepted = 0, uphill = 0;
  while (tried < steps && accepted < most_accepted) {
    ++tried;
    heat = cooled(heat);
    copy_solution(plant, bench.trial, current);
    Random digits{next_bits(random)};
    const int move = below(random, moves);
    if (apply_move(plant, bench.trial, bench, link(plant, bench.trial, bench), move, digits, random).tested == 0) {
      continue;
    }
    repair_and_score(plant, bench.trial, bench, widen, random, trial_score);
    if (trial_score[1] - score[1] <= tolerance(heat, exponentials, random)) {
      ++accepted;
      uphill += int(trial_score[1] > score[1]);
      copy_solution(plant, current, bench.trial);
      copy_score(score, trial_score, SCORE_WIDTH);
      if (is_better(score, best_score, SCORE_WIDTH)) {
        copy_solution(plant, solution_at(plant, best_solutions, row), current);
        copy_score(best_score, score, SCORE_WIDTH);
      }
    }
  }
  report(counts, row, tried, accepted, uphill);
}
