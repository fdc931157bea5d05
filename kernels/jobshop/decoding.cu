// Decodes random keys into orders that never deadlock.
//
// With a choice of machines each operation has a second key. Most values leave it to the machine that suits it best at
// that moment, and the rest name one, which keeps every schedule within reach.
#include "jobshop/appending.cuh"
#include "jobshop/graph.cuh"
#include "jobshop/lists.cuh"

DEVICE void choose_machines(const JobShopData& data, const Workspace& work, const float* keys) {
  clear(data, work.now);
  for (int index = 0; index < data.operations; ++index) {
    const int operation = work.sequence[index], begin = data.options_from[operation];
    const double key = keys[operation], share = (key - floor(key)) / data.naming_share;
    const Time ready = ready_at(data, work.now, operation);
    if (share < 1) {
      time_option(data, work.now, data.options[begin + int(share * (data.options_from[operation + 1] - begin))], ready);
    } else {
      time_best_option(data, work.now, operation, ready);
    }
    append(data, work.now, operation);
  }
}

// The k-th key of a job, in falling order, stands for its k-th operation.
THREAD_PER_ROW void decode(int rows, const JobShopData data, const Rows<Workspace> scratch,
                           const Rows<Individual> population, const int* orders, const float* keys) {
  const int row = thread_row();
  if (row >= rows) return;
  const Workspace work = scratch[row];
  const int* order = row_of(orders, row, data.operations);
  for (int index = 0; index < data.operations; ++index) {
    work.job_list[index] = data.job_of[order[index]];
  }
  order_by_jobs(data, work, work.job_list);
  if (data.flexible) choose_machines(data, work, row_of(keys, row, 2 * data.operations) + data.operations);
  arrange(data, work, work.sequence, work.sort_time);
  write_individual(data, work, population[row], true);
}
