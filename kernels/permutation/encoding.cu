// Writes orders back into keys and trails.
#include "common.cuh"
#include "encoding.cuh"
#include "permutation/costing.cuh"
#include "permutation/trails.cuh"

THREAD_PER_ROW void encode(int rows, const Costing costing, double* scratch, const int* solutions, const double* scores,
                           float* keys, int genes) {
  const int row = thread_row();
  if (row >= rows) return;
  for (int place = 0; place < costing.size; ++place) {
    row_of(keys, row, genes)[row_of(solutions, row, costing.size)[place]] = key_at(place, costing.size);
  }
}

THREAD_PER_ROW void trace(int rows, const Costing costing, double* scratch, const int* solutions, const double* scores,
                          int* trails, int columns) {
  const int row = thread_row();
  if (row >= rows) return;
  write_trail(costing, row_of(solutions, row, costing.size), row_of(trails, row, 2 * costing.size), columns);
}
