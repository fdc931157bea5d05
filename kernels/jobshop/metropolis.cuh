// The steps that every annealing of a job shop shares.
#pragma once
#include "common.cuh"
#include "jobshop/floor.cuh"
#include "jobshop/graph.cuh"

struct Walk {
  double cost;
  int accepted;  // only moves that changed the cost
  int uphill;
  bool moved;  // in the last step
};

DEVICE Walk begin_walk(const Floor& floor, const Bench& bench, const int* solution, double strictness) {
  load(floor, bench.now, solution);
  evaluate(floor, bench);
  copy_orders(floor, bench.saved, bench.now);
  write_score(floor, bench.now, bench.score);
  return {blended(floor, bench.score, strictness), 0, 0, false};
}

// Keep the changed orders if they are `timed` and lose no more than `limit`, and else restore them.
DEVICE Walk judge(const Floor& floor, const Bench& bench, const Walk& walk, bool timed, double limit, double strictness,
                  int* best, Cost* best_score) {
  double cost = 0.0;
  if (timed) {
    write_score(floor, bench.now, bench.score);
    cost = blended(floor, bench.score, strictness);
    if (is_better(bench.score, best_score, floor.columns)) {
      copy_score(best_score, bench.score, floor.columns);
      store(floor, bench.now, best);
    }
  }
  if (!timed || cost - walk.cost > limit) {
    copy_orders(floor, bench.now, bench.saved);
    return {walk.cost, walk.accepted, walk.uphill, false};
  }
  copy_orders(floor, bench.saved, bench.now);
  return {cost, walk.accepted + int(cost != walk.cost), walk.uphill + int(cost > walk.cost), true};
}
