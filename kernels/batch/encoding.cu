// Writes timed schedules back into keys, genomes and trails. These keep the order and the modes, but not the starts.
#include "batch/plant.cuh"
#include "batch/sequence.cuh"
#include "common.cuh"
#include "encoding.cuh"

// Rejected jobs come last. `bench.trial` receives every job's mode, which for those is the largest.
DEVICE const int* list_by_start(const Plant& plant, const Solution& solution, const Bench& bench) {
  for (int job = 0; job < plant.jobs; ++job) {
    const bool is_rejected = solution.mode[job] == NONE;
    bench.trial.mode[job] = is_rejected ? plant.mode_from[job + 1] - 1 : solution.mode[job];
    bench.trial.start[job] = is_rejected ? plant.horizon : solution.start[job];
  }
  sort_by_time(bench.jobs, plant.jobs, bench.trial.start);
  return bench.jobs;
}

THREAD_PER_ROW void encode(int rows, const Plant plant, int* ints, Cost* costs, int* solutions, const Cost* scores,
                           float* keys, int genes) {
  const int row = thread_row();
  if (row >= rows) return;
  const Bench bench = bench_of(plant, ints, row);
  const int* order = list_by_start(plant, solution_at(plant, solutions, row), bench);
  float* own = row_of(keys, row, genes);
  own[0] = 0;  // which an instance without jobs has too
  for (int position = 0; position < plant.jobs; ++position) {
    const int job = order[position];
    own[job] = key_at(position, plant.jobs);
    if (genes > plant.jobs) {
      const int end = plant.mode_from[job + 1];
      own[plant.jobs + job] = key_at(end - 1 - bench.trial.mode[job], end - plant.mode_from[job]);
    }
  }
}

THREAD_PER_ROW void write_genomes(int rows, const Plant plant, int* ints, Cost* costs, int* solutions,
                                  const Cost* scores, int* genomes) {
  const int row = thread_row();
  if (row >= rows) return;
  const Bench bench = bench_of(plant, ints, row);
  pack(plant, bench.trial, list_by_start(plant, solution_at(plant, solutions, row), bench), bench);
  link(plant, bench.trial, bench);
  for (int index = 0; index < 2 * plant.jobs; ++index) {
    row_of(genomes, row, 2 * plant.jobs)[index] = bench.trial.mode[index];
  }
}

// A job shares the open batch if that has room for it and has not ended by its start.
THREAD_PER_ROW void trace(int rows, const Plant plant, int* ints, Cost* costs, int* solutions, const Cost* scores,
                          int* trails, int columns) {
  const int row = thread_row();
  if (row >= rows) return;
  const Solution solution = solution_at(plant, solutions, row);
  const int* order = list_by_start(plant, solution, bench_of(plant, ints, row));
  int* trail = row_of(trails, row, plant.jobs);
  for (int step = 0, previous = plant.jobs, room = 0, end = 0; step < plant.jobs; ++step) {
    const int job = order[step], mode = solution.mode[job];
    trail[step] = NONE;
    if (mode == NONE) continue;
    const bool sharing = plant.share[mode] <= room && solution.start[job] < end;
    trail[step] = trail_cell(2 * previous + sharing, mode, columns);
    room = (sharing ? room : plant.capacity) - plant.share[mode];
    previous = job;
    end = greater(end, solution.end[job]);
  }
}
