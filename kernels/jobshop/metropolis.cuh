// The steps that every annealing of a job shop shares. They take a whole team.
#pragma once
#include "chains.cuh"
#include "jobshop/team_graph.cuh"
#include "team_scratch.cuh"

struct Acceptance {
  double cost;
  Counts counts;  // only moves that changed the cost count as accepted
  bool moved;     // in the last step
};

DEVICE void load_chain(const JobShopData& data, const Workspace& work, const int* solution) {
  by_leader([&] { load(data, work.now, solution); });
  team_evaluate(data, work);
  copy_orders(data, work.saved, work.now);
}

DEVICE Acceptance resume_chain(const JobShopData& data, const Workspace& work, const Chain& chain,
                               const Segment& segment) {
  if (!segment.resumes) load_chain(data, work, chain.current.solution);
  team_write_score(data, work.now, work.score);
  return {weighted_sum(data, work.score, segment.penalty_factor), counts_so_far(chain, segment), false};
}

// Keep the changed orders if they are `timed` and lose no more than `limit`, and else restore them.
DEVICE Acceptance accept_or_restore(const JobShopData& data, const Workspace& work, const Chain& chain,
                                    const Segment& segment, const Acceptance& acceptance, bool timed, float limit) {
  double cost = 0.0;
  if (timed) {
    team_write_score(data, work.now, work.score);
    cost = weighted_sum(data, work.score, segment.penalty_factor);
    if (is_better(work.score, chain.best.score, data.columns)) {
      team_store(data, work.now, chain.best.solution);
      team_copy(chain.best.score, work.score, data.columns);
    }
  }
  if (!timed || cost - acceptance.cost > limit) {
    copy_orders(data, work.now, work.saved);
    return {acceptance.cost, after_step(acceptance.counts, false, false), false};
  }
  copy_orders(data, work.saved, work.now);
  return {cost, after_step(acceptance.counts, cost != acceptance.cost, cost > acceptance.cost), true};
}

DEVICE void end_chain(const JobShopData& data, const Rows<Workspace>& scratch, const Workspace& work,
                      const Chain& chain, const Segment& segment, int row, const Counts& counts) {
  const bool finished = !has_steps_left(segment, counts);
  finished ? team_write_individual(data, work, chain.current, true) : keep_shared_scratch(scratch, row);
  by_leader([&] { write_counts(chain, segment, row, counts, finished); });
}
