// Writes solutions back into keys and trails, which give them again exactly.
#include "encoding.cuh"
#include "sequencing/costs.cuh"
#include "sequencing/totals.cuh"

DEVICE double machine_key(const SequencingData& data, int job, int machine) {
  const int begin = data.eligible_from[job];
  int option = 0;
  while (data.eligible[begin + option] != machine) ++option;
  return data.pinned_share * (option + 0.5) / (data.eligible_from[job + 1] - begin);
}

// A job's first key is how far along its machine it lies, and its second names the machine.
THREAD_PER_ROW void encode(int rows, const SequencingData data, const Rows<Workspace> scratch,
                           const Rows<Individual> population, float* keys, int genes) {
  const int row = thread_row();
  if (row >= rows) return;
  const int* solution = population[row].solution;
  float* own = row_of(keys, row, genes);
  own[0] = 0;  // which an instance without jobs has too
  for (int machine = 0; machine < machine_count(data); ++machine) {
    const int begin = machine_begin(data, solution, machine), end = solution[data.jobs + machine];
    for (int position = begin; position < end; ++position) {
      own[solution[position]] = key_at(position - begin, end - begin);
      if (data.parallel) own[data.jobs + solution[position]] = machine_key(data, solution[position], machine);
    }
  }
}

THREAD_PER_ROW void trace(int rows, const SequencingData data, const Rows<Workspace> scratch,
                          const Rows<Individual> population, int* trails, int columns) {
  const int row = thread_row();
  if (row >= rows) return;
  const int* solution = population[row].solution;
  int* trail = row_of(trails, row, data.jobs);
  for (int machine = 0; machine < machine_count(data); ++machine) {
    int before = data.jobs + machine;
    for (int position = machine_begin(data, solution, machine); position < solution[data.jobs + machine]; ++position) {
      trail[position] = trail_cell(data.positional ? position : before, solution[position], columns);
      before = solution[position];
    }
  }
}
