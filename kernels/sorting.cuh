// Orders each individual's jobs by falling key, ties by index.
//
// On a row of up to PACKED_ROW keys, a key and its index are packed into a 32-bit word. The index takes the place of
// the key's last bits, at least eight, which leaves evenly spaced keys apart.
#pragma once
#include "bitonic.cuh"

constexpr int LAST_WORD = 0x7FFFFFFF;

// A signed 32-bit number that falls as the key rises.
DEVICE int falling(float key) {
  const int bits = __float_as_int(key);
  return ~(bits ^ ((bits >> 31) & 0x7FFFFFFF));
}

// Keeps the lanes, each of which writes a run of places, on different banks.
DEVICE constexpr int padded(int place) { return place + place / WARP; }

// With ITEMS words to a lane, or as many more as it takes, up to MOST in all.
template <int MOST, int ITEMS>
DEVICE void sort_as_words(int* order, int count, const float* keys, int* tile) {
  if constexpr (ITEMS * WARP < MOST) {
    if (count > ITEMS * WARP) return sort_as_words<MOST, 2 * ITEMS>(order, count, keys, tile);
  }
  const int indices = greater(SHORT_ROW, ITEMS * WARP);
  int words[ITEMS];
#pragma unroll
  for (int item = 0; item < ITEMS; ++item) {
    const int index = item * WARP + lane();
    words[item] = index < count ? (falling(keys[index]) & -indices) | index : LAST_WORD;
  }
  sort_in_registers(words);
#pragma unroll
  for (int item = 0; item < ITEMS; ++item) tile[padded(lane() * ITEMS + item)] = words[item] & (indices - 1);
  __syncwarp();
  for (int place = lane(); place < count; place += WARP) order[place] = tile[padded(place)];
}

// It holds registers for the MOST keys, so short rows have a build of their own.
template <int MOST>
DEVICE void sort_by_warp(int* order, int count, const float* keys) {
  __shared__ int tiles[BLOCK / WARP][padded(MOST)];
  sort_as_words<MOST, (MOST > SHORT_ROW ? 2 * SHORT_ROW / WARP : 1)>(order, count, keys, tiles[threadIdx.x / WARP]);
}
