// The kernels that order keys, by the length of a row.
#include "sorting.cuh"

// By the first `count` of each row's keys, up to SHORT_ROW.
WARP_PER_ROW void sort_short_keys(int rows, int* orders, int count, const float* keys, int genes) {
  const int row = warp_row();
  if (row < rows) sort_by_warp<SHORT_ROW>(row_of(orders, row, count), count, row_of(keys, row, genes));
}

// Up to PACKED_ROW.
LIGHT_WARP_PER_ROW void sort_keys(int rows, int* orders, int count, const float* keys, int genes) {
  const int row = warp_row();
  if (row < rows) sort_by_warp<PACKED_ROW>(row_of(orders, row, count), count, row_of(keys, row, genes));
}

// In global memory, as words with the index in their lower half. A row of `scratch` has room for two orders.
BLOCK_PER_ROW void sort_long_keys(int rows, int* orders, int count, const float* keys, int genes, int* scratch) {
  const int row = blockIdx.x;
  Long* words = reinterpret_cast<Long*>(row_of(scratch, row, 2 * count));
  for (int index = threadIdx.x; index < count; index += WIDE_BLOCK) {
    words[index] = falling(row_of(keys, row, genes)[index]) * (1LL << 32) | index;
  }
  bitonic_sort(words, count, [](Long one, Long other) { return one < other; });
  for (int place = threadIdx.x; place < count; place += WIDE_BLOCK)
    row_of(orders, row, count)[place] = int(words[place]);
}
