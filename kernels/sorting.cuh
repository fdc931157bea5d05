// Orders each individual's jobs by falling key, ties by index.
//
// On a row of up to PACKED_ROW keys, a key and its index are packed into a 32-bit word. The index takes the place of
// the key's last bits, at least eight, which leaves evenly spaced keys apart.
#pragma once
#include "bitonic.cuh"

// A signed 32-bit number that falls as the key rises.
DEVICE int falling(float key) {
  const int bits = __float_as_int(key);
  return ~(bits ^ ((bits >> 31) & 0x7FFFFFFF));
}

// `indices` is a power of two, and a key is multiplied by `scale` to make room for them.
template <int TEAM, class Word>
DEVICE void sort_as_words(int* order, int count, const float* keys, Word* words, Word indices, Word scale) {
  for (int index = threadIdx.x % TEAM; index < count; index += TEAM) {
    words[index] = (falling(keys[index]) * scale & -indices) | index;
  }
  bitonic_sort<TEAM>(words, count, [](Word one, Word other) { return one < other; });
  for (int index = threadIdx.x % TEAM; index < count; index += TEAM) order[index] = words[index] & (indices - 1);
}

// A whole block would idle on a short row, and wait at every barrier.
DEVICE void sort_by_warp(int* order, int count, const float* keys) {
  __shared__ int tiles[BLOCK / WARP][SHORT_ROW];
  sort_as_words<WARP>(order, count, keys, tiles[threadIdx.x / WARP], SHORT_ROW, 1);
}
