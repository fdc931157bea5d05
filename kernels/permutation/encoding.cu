// Writes orders back into keys and trails.
#include "encoding.cuh"
#include "permutation/cost.cuh"
#include "permutation/trails.cuh"

THREAD_PER_ROW void encode(int rows, const PermutationData data, const Rows<Workspace> scratch,
                           const Rows<Individual> population, float* keys, int genes) {
  const int row = thread_row();
  if (row >= rows) return;
  for (int place = 0; place < data.size; ++place) {
    row_of(keys, row, genes)[population[row].solution[place]] = key_at(place, data.size);
  }
}

THREAD_PER_ROW void trace(int rows, const PermutationData data, const Rows<Workspace> scratch,
                          const Rows<Individual> population, int* trails, int columns) {
  const int row = thread_row();
  if (row >= rows) return;
  write_trail(data, population[row].solution, row_of(trails, row, 2 * data.size), columns);
}
