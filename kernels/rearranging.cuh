// Moves on a permutation.
#pragma once

constexpr int SWAP = 0;
constexpr int REVERSE = 1;
constexpr int SHIFT = 2;

// The same move with its two places exchanged undoes it.
DEVICE void rearrange(int* order, int kind, int origin, int target) {
  if (kind == SWAP) {
    swap(order[origin], order[target]);
  } else if (kind == REVERSE) {
    const int low = lesser(origin, target), high = greater(origin, target);
    for (int step = 0; step < (high - low + 1) / 2; ++step) swap(order[low + step], order[high - step]);
  } else {
    const int item = order[origin];
    for (int place = origin; place < target; ++place) order[place] = order[place + 1];
    for (int place = origin; place > target; --place) order[place] = order[place - 1];
    order[target] = item;
  }
}
