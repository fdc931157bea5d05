// Decodes random keys.
#include "common.cuh"
#include "permutation/costing.cuh"
#include "permutation/moves.cuh"

THREAD_PER_ROW void decode(int rows, const Costing costing, double* scratch, int* solutions, double* scores,
                           const int* orders) {
  const int row = thread_row();
  if (row >= rows) return;
  double* own = scratch_of(scratch, row, costing.scratch);
  int* order = row_of(solutions, row, costing.size);
  const int* by_key = row_of(orders, row, costing.size);
  for (int place = 0; place < costing.size; ++place) order[place] = by_key[place];
  write_score(costing, order, own, row_of(scores, row, 2));
}
