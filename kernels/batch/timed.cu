// Scores timed schedules, and values their options at given prices for the machine's time.
#include "batch/profile.cuh"
#include "batch/solution.cuh"

// From modes and starts, work out the ends and the score.
THREAD_PER_ROW void score(int rows, const BatchData data, const Rows<Workspace> scratch,
                          const Rows<Individual> population) {
  const int row = thread_row();
  if (row >= rows) return;
  const Profile profile = scratch[row].profile;
  const int broken = lay_out(data, profile, parts_of(data, population[row].solution));
  write_individual(data, profile, broken, population[row]);
}

// For the job of each row: its greatest profit less price, and the share, start and end that give it.
THREAD_PER_ROW void best_options(int rows, const BatchData data, const double* price_until, double* best) {
  const int row = thread_row();
  if (row >= rows) return;
  double surplus = 0.0;
  int best_mode = NONE, best_start = 0;
  for (int mode = data.mode_from[row]; mode < data.mode_from[row + 1]; ++mode) {
    for (int start = 0; start < data.horizon; ++start) {
      const int end = start + duration_at(data, mode, start);
      if (start < end && end <= data.horizon) {
        const double price = data.share[mode] * (price_until[end] - price_until[start]);
        if (data.profit[mode * data.horizon + start] - price > surplus) {
          surplus = data.profit[mode * data.horizon + start] - price;
          best_mode = mode;
          best_start = start;
        }
      }
    }
  }
  double* own = row_of(best, row, 4);
  own[0] = surplus;
  own[2] = best_start;
  own[1] = best_mode != NONE ? data.share[best_mode] : 0;
  own[3] = best_mode != NONE ? best_start + duration_at(data, best_mode, best_start) : 0;
}
