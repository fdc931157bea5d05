// Writes timed schedules back into keys, genomes and trails. These keep the order and the modes, but not the starts.
#include "batch/machines.cuh"
#include "batch/solution.cuh"
#include "batch/sequence.cuh"
#include "encoding.cuh"

// Rejected jobs come last. `work.trial` receives every job's mode, which for those is the largest.
DEVICE const int* list_by_start(const BatchData& data, const Solution& solution, const Workspace& work) {
  for (int job = 0; job < data.jobs; ++job) {
    const bool is_rejected = solution.mode[job] == NONE;
    work.trial.mode[job] = is_rejected ? data.mode_from[job + 1] - 1 : solution.mode[job];
    const int machine = machine_at(data, solution.start[job]), time = solution.start[job] - machine * data.horizon;
    work.trial.start[job] = is_rejected ? data.periods : time * data.machines + machine;
  }
  sort_by_time(work.order, data.jobs, work.trial.start);
  return work.order;
}

THREAD_PER_ROW void encode(int rows, const BatchData data, const Rows<Workspace> scratch,
                           const Rows<Individual> population, float* keys, int genes) {
  const int row = thread_row();
  if (row >= rows) return;
  const Workspace work = scratch[row];
  const int* order = list_by_start(data, parts_of(data, population[row].solution), work);
  float* own = row_of(keys, row, genes);
  own[0] = 0;  // which an instance without jobs has too
  for (int position = 0; position < data.jobs; ++position) {
    const int job = order[position];
    own[job] = key_at(position, data.jobs);
    if (genes > data.jobs) {
      const int end = data.mode_from[job + 1];
      own[data.jobs + job] = key_at(end - 1 - work.trial.mode[job], end - data.mode_from[job]);
    }
  }
}

THREAD_PER_ROW void write_genomes(int rows, const BatchData data, const Rows<Workspace> scratch,
                                  const Rows<Individual> population, int* genomes) {
  const int row = thread_row();
  if (row >= rows) return;
  const Workspace work = scratch[row];
  first_fit(data, work.trial, list_by_start(data, parts_of(data, population[row].solution), work), work);
  renumber(data, work.trial, work);
  write_genome(data, row_of(genomes, row, 2 * data.jobs), work.trial);
}

// A job shares the open batch if that has room for it and has not ended by its start.
THREAD_PER_ROW void trace(int rows, const BatchData data, const Rows<Workspace> scratch,
                          const Rows<Individual> population, int* trails, int columns) {
  const int row = thread_row();
  if (row >= rows) return;
  const Solution solution = parts_of(data, population[row].solution);
  const int* order = list_by_start(data, solution, scratch[row]);
  int* trail = row_of(trails, row, data.jobs);
  for (int step = 0, previous = data.jobs, room = 0, end = 0; step < data.jobs; ++step) {
    const int job = order[step], mode = solution.mode[job];
    trail[step] = NONE;
    if (mode == NONE) continue;
    if (machine_at(data, solution.start[job]) != machine_at(data, greater(0, end - 1))) end = 0;
    const bool sharing = data.share[mode] <= room && solution.start[job] < end;
    trail[step] = trail_cell(2 * previous + sharing, mode, columns);
    room = (sharing ? room : data.capacity) - data.share[mode];
    previous = job;
    end = greater(end, solution.end[job]);
  }
}
