// Decodes random keys into batch sequences.
#include "batch/plant.cuh"
#include "batch/sequence.cuh"
#include "common.cuh"
#include "random.cuh"

DEVICE int keyed_mode(const Plant& plant, int job, double key) {
  const int modes = plant.mode_from[job + 1] - plant.mode_from[job];
  return plant.mode_from[job] + lesser(modes - 1, int((key - floor(key)) * modes));
}

// Keep the best of `draws` draws of modes. With none, a second key for each job gives its mode.
THREAD_PER_ROW void decode(int rows, const Plant plant, int* ints, Cost* costs, int* solutions, Cost* scores,
                           const int* orders, const float* keys, int draws, bool widen, Key key) {
  const int row = thread_row();
  if (row >= rows) return;
  const Bench bench = bench_of(plant, ints, row);
  Cost* trial_score = scratch_of(costs, row, plant.scratch_costs);
  const int* order = row_of(orders, row, plant.jobs);
  Cost* score = row_of(scores, row, SCORE_WIDTH);
  Random random{row_key(key, row)};
  for (int draw = 0; draw < greater(1, draws); ++draw) {
    for (int job = 0; job < plant.jobs; ++job) {
      bench.jobs[job] = order[job];
      if (draws > 0) {
        bench.trial.mode[job] = random_mode(plant, job, plant.capacity, random);
      } else {
        const float* mode_keys = row_of(keys, row, 2 * plant.jobs) + plant.jobs;
        bench.trial.mode[job] = keyed_mode(plant, job, double(mode_keys[job]));
      }
    }
    pack(plant, bench.trial, bench.jobs, bench);
    repair_and_score(plant, bench.trial, bench, widen, random, trial_score);
    if (draw == 0 || trial_score[1] < score[1]) {
      copy_solution(plant, solution_at(plant, solutions, row), bench.trial);
      copy_score(score, trial_score, SCORE_WIDTH);
    }
  }
}
