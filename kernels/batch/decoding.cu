// Decodes random keys into batch sequences.
#include "batch/solution.cuh"
#include "batch/sequence.cuh"
#include "random.cuh"

DEVICE int keyed_mode(const BatchData& data, int job, double key) {
  const int modes = data.mode_from[job + 1] - data.mode_from[job];
  return data.mode_from[job] + lesser(modes - 1, int((key - floor(key)) * modes));
}

// Keep the best of several draws of modes, or take the modes from the keys.
THREAD_PER_ROW void decode(int rows, const BatchData data, const Rows<Workspace> scratch,
                           const Rows<Individual> population, const int* orders, const float* keys, Seed seed) {
  const int row = thread_row();
  if (row >= rows) return;
  const Workspace work = scratch[row];
  const int* order = row_of(orders, row, data.jobs);
  Cost* score = population[row].score;
  Random random{row_seed(seed, row)};
  for (int draw = 0; draw < greater(1, data.decodes); ++draw) {
    for (int job = 0; job < data.jobs; ++job) {
      if (data.decodes > 0) {
        work.trial.mode[job] = random_mode(data, job, data.capacity, random);
      } else {
        const float* mode_keys = row_of(keys, row, 2 * data.jobs) + data.jobs;
        work.trial.mode[job] = keyed_mode(data, job, double(mode_keys[job]));
      }
    }
    first_fit(data, work.trial, order, work);
    repair_and_score(data, work.trial, work, random, work.trial_score);
    if (draw == 0 || work.trial_score[1] < score[1]) {
      copy_solution(data, parts_of(data, population[row].solution), work.trial);
      copy_row(score, work.trial_score, SCORE_WIDTH);
    }
  }
}
