// Bitonic networks whose comparators all point the same way. Two runs are merged by comparing each place with its
// mirror image, and then with those at gaps that halve.
#pragma once
#include "team.cuh"

// By a block, which meets before and after. The missing tail of a row that is not a power of two long behaves as if it
// held the largest items.
template <class Item, class Precedes>
DEVICE void bitonic_sort(Item* items, int count, Precedes precedes) {
  __syncthreads();
  for (int run = 2; run / 2 < count; run *= 2) {
    for (int gap = run / 2; gap > 0; gap /= 2) {
      for (int pair = threadIdx.x;; pair += WIDE_BLOCK) {
        const int low = 2 * pair - (pair & (gap - 1));
        if (low >= count) break;
        const int high = low ^ (gap == run / 2 ? run - 1 : gap);
        if (high < count && precedes(items[high], items[low])) swap(items[low], items[high]);
      }
      __syncthreads();
    }
  }
}

// Compares the words whose places differ in the bits FLIP, and goes on with GAP.
template <int FLIP, int GAP, int ITEMS>
DEVICE void merge_in_registers(int (&words)[ITEMS]) {
  int others[ITEMS];
#pragma unroll
  for (int item = 0; item < ITEMS; ++item) {
    others[item] = words[item ^ FLIP % ITEMS];
    if constexpr (FLIP >= ITEMS) others[item] = from_lane(others[item], lane() ^ FLIP / ITEMS);
  }
#pragma unroll
  for (int item = 0; item < ITEMS; ++item) {
    const bool is_lower = FLIP < ITEMS ? item < (item ^ FLIP) : lane() < (lane() ^ FLIP / ITEMS);
    words[item] = is_lower ? lesser(words[item], others[item]) : greater(words[item], others[item]);
  }
  if constexpr (GAP > 0) merge_in_registers<GAP, GAP / 2>(words);
}

// By a warp, into runs of RUN places. Each lane holds ITEMS places in a row, so most comparisons stay within it.
template <int ITEMS, int RUN = ITEMS * WARP>
DEVICE void sort_in_registers(int (&words)[ITEMS]) {
  if constexpr (RUN > 2) sort_in_registers<ITEMS, RUN / 2>(words);
  merge_in_registers<RUN - 1, RUN / 4>(words);
}
