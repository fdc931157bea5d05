// The steps that every annealing of a job shop shares.
#pragma once
#include "jobshop/orders.cuh"
#include "jobshop/graph.cuh"

struct Acceptance {
  double cost;
  int accepted;  // only moves that changed the cost
  int uphill;
  bool moved;  // in the last step
};

DEVICE Acceptance begin_chain(const JobShopData& data, const Workspace& work, const int* solution,
                              double penalty_factor) {
  load(data, work.now, solution);
  evaluate(data, work);
  copy_orders(data, work.saved, work.now);
  write_score(data, work.now, work.score);
  return {weighted_sum(data, work.score, penalty_factor), 0, 0, false};
}

// Keep the changed orders if they are `timed` and lose no more than `limit`, and else restore them.
DEVICE Acceptance accept_or_restore(const JobShopData& data, const Workspace& work, const Acceptance& acceptance,
                                    bool timed, double limit, double penalty_factor, const Individual& best) {
  double cost = 0.0;
  if (timed) {
    write_score(data, work.now, work.score);
    cost = weighted_sum(data, work.score, penalty_factor);
    if (is_better(work.score, best.score, data.columns)) {
      copy_row(best.score, work.score, data.columns);
      store(data, work.now, best.solution);
    }
  }
  if (!timed || cost - acceptance.cost > limit) {
    copy_orders(data, work.now, work.saved);
    return {acceptance.cost, acceptance.accepted, acceptance.uphill, false};
  }
  copy_orders(data, work.saved, work.now);
  return {cost, acceptance.accepted + int(cost != acceptance.cost), acceptance.uphill + int(cost > acceptance.cost),
          true};
}
