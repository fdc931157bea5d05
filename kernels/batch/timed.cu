// Scores timed schedules, and values their options at given prices for the machine's time.
#include "batch/machines.cuh"
#include "batch/profile.cuh"
#include "batch/solution.cuh"

// From modes and starts, work out the ends and the score.
WARP_PER_ROW void score(int rows, const BatchData data, const Rows<Workspace> scratch,
                        const Rows<Individual> population) {
  const int row = warp_row();
  if (row >= rows) return;
  const Profile profile = scratch[row].profile;
  const int broken = lay_out(data, profile, parts_of(data, population[row].solution));
  write_individual(data, profile, broken, population[row]);
}

// For the job of each row: its greatest profit less price, and the share, start and end that give it.
WARP_PER_ROW void best_options(int rows, const BatchData data, const double* price_until, double* best) {
  const int row = warp_row();
  if (row >= rows) return;
  Highest<double> own;
  for (int mode = data.mode_from[row]; mode < data.mode_from[row + 1]; ++mode) {
    for (int start = lane(); start < data.periods; start += WARP) {
      const int end = start + duration_at(data, mode, start), option = mode * data.periods + start;
      if (start < end && end <= horizon_at(data, start)) {
        own.offer(option, data.profit[option] - data.share[mode] * (price_until[end] - price_until[start]));
      }
    }
  }
  const auto [option, surplus] = team_highest(own);
  if (!is_leader()) return;
  const bool pays = option >= 0 && surplus > 0;
  double* found = row_of(best, row, 4);
  found[0] = pays ? surplus : 0.0;
  found[1] = pays ? data.share[option / data.periods] : 0;
  found[2] = pays ? option % data.periods : 0;
  found[3] = pays ? option % data.periods + data.duration[option] : 0;
}
