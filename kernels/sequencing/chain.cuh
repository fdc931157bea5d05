// How a chain of sequencing begins, and keeps its best solution.
#pragma once
#include "chains.cuh"
#include "sequencing/state.cuh"
#include "sequencing/updating.cuh"
#include "sequencing/windows.cuh"
#include "team.cuh"

DEVICE void aim_below_makespan(const SequencingData& data, const Prices& prices, const ChainState& state) {
  if (data.parallel && data.counts_makespan && is_leader()) {
    state.target[0] = longest_span(data, state, -1, -1) - prices.target_margin;
  }
  __syncwarp();
}

// The state must be scored, and then loaded anew.
DEVICE void aim_below_max_tardiness(const ChainState& state) {
  by_leader([&] { state.tolerated[0] = greater(0, state.max_tardiness[0] - state.margin[0]); });
}

DEVICE bool has_reached_aim(const SequencingData& data, const ChainState& state) {
  if (!data.counts_max_tardiness) return false;
  return state.margin[0] > 0 && 0 < state.max_tardiness[0] && state.max_tardiness[0] <= state.tolerated[0];
}

// All that comes before loading `chain.current`.
DEVICE void begin_chain(const SequencingData& data, const Prices& prices, const ChainState& state,
                        const Workspace& work, const Chain& chain, Seed seed) {
  team_fill(state.terms, 0LL, JOB_TERMS * data.jobs);
  team_fill(state.totals, 0LL, JOB_TERMS);
  for (int job = lane(); job < data.jobs; job += WARP) state.members[job] = job;
  for (int machine = lane(); machine < machine_count(data); machine += WARP) {
    state.order[first_slot(data, machine) - 1] = data.jobs;
    state.span_price[machine] = prices.load + (data.parallel ? 0 : prices.makespan);
  }
  if (is_leader()) {
    state.size[0] = data.jobs;
    state.anchored[0] = 0;
    state.end[data.jobs] = 0;
    chain.change[0] = 0.0;
    if (data.counts_max_tardiness) {
      state.tolerated[0] = 0;
      state.margin[0] = draw_margin(prices.tardiness_margin, seed);
    }
  }
  if (has_window(chain) || (data.parallel && data.counts_makespan) || data.counts_max_tardiness) {
    load_state(data, prices, state, work, chain.best.solution);
    aim_below_makespan(data, prices, state);
  }
  if (data.counts_max_tardiness) {
    score_state(data, prices, state);
    aim_below_max_tardiness(state);
  }
  if (has_window(chain)) narrow_to_window(data, prices, state, chain);
  __syncwarp();
}

DEVICE void keep_if_best(const SequencingData& data, const Prices& prices, const ChainState& state,
                         const Workspace& work, const Chain& chain) {
  score_state(data, prices, state);
  if (is_better(state.score, chain.best.score, data.levels + 1)) {
    write_individual(data, state, work, chain.best);
    aim_below_makespan(data, prices, state);
  }
}
