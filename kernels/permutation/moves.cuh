// Scores and rearranges an order. A cost that is not finite makes it infeasible.
#pragma once
#include "permutation/cost.cuh"

constexpr double LARGEST_COST = 1e300;
constexpr int SWAP = 0;
constexpr int REVERSE = 1;
constexpr int KINDS = 4;  // the other two are shifts

DEVICE void write_score(const PermutationData& data, const int* order, double* scratch, double* score) {
  const double cost = cost_of(data, order, scratch);
  const bool is_finite = -LARGEST_COST < cost && cost < LARGEST_COST;
  score[0] = is_finite ? 0.0 : 1.0;
  score[1] = is_finite ? cost : 0.0;
}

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
