// Scores timed schedules, and values their options at given prices for the machine's time.
#include "batch/board.cuh"
#include "batch/plant.cuh"
#include "common.cuh"

// From modes and starts, work out the ends and the score.
THREAD_PER_ROW void score(int rows, const Plant plant, int* ints, Cost* costs, int* solutions, Cost* scores) {
  const int row = thread_row();
  if (row >= rows) return;
  const Board board = board_of(plant, solution_at(plant, solutions, row), ints, costs, row);
  const int broken = lay_out(plant, board);
  write_score(plant, board.solution, broken, total_profit(plant, board), row_of(scores, row, SCORE_WIDTH));
}

// For the job of each row: its greatest profit less rent, and the share, start and end that give it.
THREAD_PER_ROW void bid(int rows, const Plant plant, const double* rent_until, double* bids) {
  const int row = thread_row();
  if (row >= rows) return;
  double surplus = 0.0;
  int best_mode = NONE, best_start = 0;
  for (int mode = plant.mode_from[row]; mode < plant.mode_from[row + 1]; ++mode) {
    for (int start = 0; start < plant.horizon; ++start) {
      const int end = start + duration_at(plant, mode, start);
      if (start < end && end <= plant.horizon) {
        const double rent = plant.share[mode] * (rent_until[end] - rent_until[start]);
        if (plant.profit[mode * plant.horizon + start] - rent > surplus) {
          surplus = plant.profit[mode * plant.horizon + start] - rent;
          best_mode = mode;
          best_start = start;
        }
      }
    }
  }
  double* own = row_of(bids, row, 4);
  own[0] = surplus;
  own[2] = best_start;
  own[1] = best_mode != NONE ? plant.share[best_mode] : 0;
  own[3] = best_mode != NONE ? best_start + duration_at(plant, best_mode, best_start) : 0;
}
