// Sorts with a team of threads: a warp, or a block.
#pragma once

template <int TEAM>
DEVICE void meet() {
  TEAM == WARP ? __syncwarp() : __syncthreads();
}

// A bitonic network whose comparators all point the same way, so the missing tail of a row that is not a
// power of two long behaves as if it held the largest items. The team meets before and after.
template <int TEAM, class Item, class Precedes>
DEVICE void bitonic_sort(Item* items, int count, Precedes precedes) {
  meet<TEAM>();
  for (int run = 2; run / 2 < count; run *= 2) {
    for (int gap = run / 2; gap > 0; gap /= 2) {
      for (int pair = threadIdx.x % TEAM;; pair += TEAM) {
        const int low = 2 * pair - (pair & (gap - 1));
        if (low >= count) break;
        const int high = low ^ (gap == run / 2 ? run - 1 : gap);
        if (high < count && precedes(items[high], items[low])) swap(items[low], items[high]);
      }
      meet<TEAM>();
    }
  }
}
