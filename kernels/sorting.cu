// The kernels that order keys, by the length of a row.
#include "sorting.cuh"

// By the first `count` of each row's keys, up to SHORT_ROW.
WARP_PER_ROW void sort_short_keys(int rows, int* orders, int count, const float* keys, int genes) {
  const int row = warp_row();
  if (row < rows) sort_by_warp(row_of(orders, row, count), count, row_of(keys, row, genes));
}

// Up to PACKED_ROW.
BLOCK_PER_ROW void sort_keys(int rows, int* orders, int count, const float* keys, int genes) {
  __shared__ int words[PACKED_ROW];
  const int row = blockIdx.x, indices = 1 << (32 - __clz(count - 1));
  sort_as_words<BLOCK>(row_of(orders, row, count), count, row_of(keys, row, genes), words, indices, 1);
}

// In global memory. A row of `scratch` has room for two orders.
BLOCK_PER_ROW void sort_long_keys(int rows, int* orders, int count, const float* keys, int genes, int* scratch) {
  const int row = blockIdx.x;
  Long* words = reinterpret_cast<Long*>(row_of(scratch, row, 2 * count));
  sort_as_words<BLOCK>(row_of(orders, row, count), count, row_of(keys, row, genes), words, 1LL << 32, 1LL << 32);
}
