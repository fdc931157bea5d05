// Decodes random keys into orders that never deadlock.
#include "jobshop/orders.cuh"
#include "jobshop/graph.cuh"
#include "jobshop/lists.cuh"

// The k-th key of a job, in falling order, stands for its k-th operation.
THREAD_PER_ROW void decode(int rows, const JobShopData data, const Rows<Workspace> scratch,
                           const Rows<Individual> population, const int* orders) {
  const int row = thread_row();
  if (row >= rows) return;
  const Workspace work = scratch[row];
  const int* order = row_of(orders, row, data.operations);
  for (int index = 0; index < data.operations; ++index) {
    work.job_list[index] = data.job_of[order[index]];
  }
  order_by_jobs(data, work, work.job_list);
  arrange(data, work, work.sequence, work.sort_time);
  write_individual(data, work, population[row], true);
}
