// Writes solutions back into keys and trails.
#include "common.cuh"
#include "encoding.cuh"
#include "jobshop/floor.cuh"
#include "jobshop/graph.cuh"

// The operations. Of two that start together, one that the other waits for comes first.
DEVICE const int* list_by_start(const Floor& floor, const Bench& bench, const int* solution) {
  load(floor, bench.now, solution);
  has_times(floor, bench);
  for (int position = 0; position < floor.nodes; ++position) {
    bench.latest[position] = bench.now.start[bench.now.sorted[position]];
  }
  sort_by_time(bench.listed, floor.nodes, bench.latest);
  for (int index = 0, count = 0; index < floor.nodes; ++index) {
    const int node = bench.now.sorted[bench.listed[index]];
    bench.listed[count] = node;
    count += node < floor.operations;
  }
  return bench.listed;
}

THREAD_PER_ROW void encode(int rows, const Floor floor, int* ints, Time* times, Cost* costs, const int* solutions,
                           const Cost* scores, float* keys, int genes) {
  const int row = thread_row();
  if (row >= rows) return;
  const Bench bench = bench_of(floor, ints, times, costs, row);
  const int* order = list_by_start(floor, bench, row_of(solutions, row, floor.operations));
  float* own = row_of(keys, row, genes);
  own[0] = 0;  // which a shop without operations has too
  for (int position = 0; position < floor.operations; ++position) {
    own[order[position]] = key_at(position, floor.operations);
  }
}

DEVICE void trace_appending(const Floor& floor, const Bench& bench, const int* solution, int* trail, int columns) {
  const int* order = list_by_start(floor, bench, solution);
  for (int step = 0, previous = floor.operations; step < floor.operations; ++step) {
    trail[step] = trail_cell(previous, floor.job_of[order[step]], columns);
    previous = order[step];
  }
}

// An operation is inserted behind those before it on its machine that are placed earlier.
DEVICE void trace_inserting(const Floor& floor, const Bench& bench, const int* solution, int* trail, int columns) {
  int* step_of = bench.listed;
  for (int step = 0; step < floor.operations; ++step) step_of[floor.grouped[step]] = step;
  for (int index = 0; index < floor.operations; ++index) {
    const int operation = solution[index];
    int place = 0;
    for (int other = floor.machine_from[floor.machine_of[operation]]; other < index; ++other) {
      place += step_of[solution[other]] < step_of[operation];
    }
    trail[step_of[operation]] = trail_cell(operation, place, columns);
  }
}

THREAD_PER_ROW void trace(int rows, const Floor floor, int* ints, Time* times, Cost* costs, const int* solutions,
                          const Cost* scores, int* trails, int columns) {
  const int row = thread_row();
  if (row >= rows) return;
  const Bench bench = bench_of(floor, ints, times, costs, row);
  const int* solution = row_of(solutions, row, floor.operations);
  int* trail = row_of(trails, row, floor.operations);
  if (floor.blocking) {
    trace_inserting(floor, bench, solution, trail, columns);
  } else {
    trace_appending(floor, bench, solution, trail, columns);
  }
}
