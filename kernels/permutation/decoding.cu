// Decodes random keys.
#include "permutation/cost.cuh"
#include "permutation/moves.cuh"

THREAD_PER_ROW void decode(int rows, const PermutationData data, const Rows<Workspace> scratch,
                           const Rows<Individual> population, const int* orders) {
  const int row = thread_row();
  if (row >= rows) return;
  double* own = scratch[row].doubles;
  int* order = population[row].solution;
  copy_row(order, row_of(orders, row, data.size), data.size);
  write_score(data, order, own, population[row].score);
}
