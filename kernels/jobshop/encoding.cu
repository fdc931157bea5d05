// Writes solutions back into keys and trails.
#include "encoding.cuh"
#include "jobshop/orders.cuh"
#include "jobshop/sorting.cuh"

DEVICE float machine_key(const JobShopData& data, int operation, int option) {
  const int begin = data.options_from[operation];
  int choice = 0;
  while (data.options[begin + choice] != option) ++choice;
  return float(data.naming_share * (choice + 0.5) / (data.options_from[operation + 1] - begin));
}

THREAD_PER_ROW void encode(int rows, const JobShopData data, const Rows<Workspace> scratch,
                           const Rows<Individual> population, float* keys, int genes) {
  const int row = thread_row();
  if (row >= rows) return;
  const Workspace work = scratch[row];
  const int* order = list_by_start(data, work, population[row].solution);
  float* own = row_of(keys, row, genes);
  own[0] = 0;  // which a shop without operations has too
  for (int position = 0; position < data.operations; ++position) {
    own[order[position]] = key_at(position, data.operations);
  }
  for (int operation = 0; operation < data.operations * data.flexible; ++operation) {
    own[data.operations + operation] = machine_key(data, operation, work.now.option[operation]);
  }
}

DEVICE void trace_appending(const JobShopData& data, const Workspace& work, const int* solution, int* trail,
                            int columns) {
  const int* order = list_by_start(data, work, solution);
  for (int step = 0, previous = data.operations; step < data.operations; ++step) {
    trail[step] = trail_cell(previous, data.job_of[order[step]], columns);
    previous = order[step];
  }
}

// An operation is inserted behind those before it on its machine that are placed earlier.
DEVICE void trace_inserting(const JobShopData& data, const Workspace& work, const int* solution, int* trail,
                            int columns) {
  for (int step = 0; step < data.operations; ++step) work.rank[data.grouped[step]] = step;
  for (int index = 0, first = 0; index < data.operations; ++index) {
    const int option = solution[index], rank = work.rank[data.operation_of[option]];
    first = data.machine_of[solution[first]] == data.machine_of[option] ? first : index;
    int place = 0;
    for (int other = first; other < index; ++other) place += work.rank[data.operation_of[solution[other]]] < rank;
    trail[rank] = trail_cell(option, place, columns);
  }
}

THREAD_PER_ROW void trace(int rows, const JobShopData data, const Rows<Workspace> scratch,
                          const Rows<Individual> population, int* trails, int columns) {
  const int row = thread_row();
  if (row >= rows) return;
  const Workspace work = scratch[row];
  const int* solution = population[row].solution;
  int* trail = row_of(trails, row, data.operations);
  if (data.blocking) {
    trace_inserting(data, work, solution, trail, columns);
  } else {
    trace_appending(data, work, solution, trail, columns);
  }
}
