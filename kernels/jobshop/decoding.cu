// Decodes random keys into orders that never deadlock.
#include "common.cuh"
#include "jobshop/floor.cuh"
#include "jobshop/graph.cuh"
#include "jobshop/lists.cuh"

// The k-th key of a job, in falling order, stands for its k-th operation.
THREAD_PER_ROW void decode(int rows, const Floor floor, int* ints, Time* times, Cost* costs, int* solutions,
                           Cost* scores, const int* orders) {
  const int row = thread_row();
  if (row >= rows) return;
  const Bench bench = bench_of(floor, ints, times, costs, row);
  const int* order = row_of(orders, row, floor.operations);
  for (int index = 0; index < floor.operations; ++index) {
    bench.spare_ints[index] = floor.job_of[order[index]];
  }
  order_by_jobs(floor, bench, bench.spare_ints);
  arrange(floor, bench, bench.listed, bench.latest);
  hand_in(floor, bench, row_of(solutions, row, floor.operations), row_of(scores, row, floor.columns), true);
}
