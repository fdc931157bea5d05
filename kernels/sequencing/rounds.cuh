// Tries one move after another on the same schedule, until one is accepted.
//
// Few are, so each lane draws and estimates the move of one step at once. The team then prices the hopeful ones in
// order and takes the first that passes. That is exactly the sequential chain: Sohn's speculative annealing.
#pragma once
#include "chains.cuh"
#include "random.cuh"
#include "sequencing/guided.cuh"
#include "sequencing/move.cuh"
#include "sequencing/pricing.cuh"
#include "sequencing/proposals.cuh"
#include "sequencing/retiming.cuh"
#include "team.cuh"

static_assert(ROUND <= WARP, "a lane takes one step");

constexpr Long NO_ESTIMATE = -ANY_PRICE;

struct Round {
  Kind kind;
  int steps;
  Seed seed;
  float temperature;
  Long allowance;  // beyond what the temperature allows
};

struct Trial {
  Move move;
  Long allowed;  // the highest price at which it is accepted
  Long estimate;
};

struct Outcome {
  int steps;
  Move move;  // that of the last step, if it was accepted
  PricedMove priced;
};

DEVICE Long allowed_price(float temperature, const Segment& segment, Random& random) {
  return Long(lesser(tolerance(temperature, segment, random), float(ANY_PRICE)));
}

// Under `best` timing an estimate knows nothing of idle time, so it serves only within a busy period.
DEVICE bool can_estimate(const SequencingData& data, const ChainState& state, const Move& move) {
  if (!data.best_timing) return true;
  return is_within_machine(data, move) && state.busy_end[state.order[move.begin]] >= move.other_end;
}

DEVICE bool is_allowed(const SequencingData& data, const ChainState& state, const Move& move) {
  if (move.machine < 0) return false;
  return greater(move.end - state.stop[move.machine], move.other_end - state.stop[move.other_machine]) <=
         -state.anchored[0];
}

DEVICE Trial draw_trial(const SequencingData& data, const Prices& prices, const Proposal& proposal,
                        const ChainState& state, const Segment& segment, const Round& tries, int step) {
  Random random{row_seed(tries.seed, step)};
  // The few steps that follow a kick try every kind, unless some are long scans for which all lanes would wait.
  const bool is_mixed = tries.kind.touched > 0 && !has_families(data);
  const Kind kind = is_mixed ? kind_around(data, proposal, tries.kind.touched, -1, random) : tries.kind;
  const Move move = proposal.published ? propose_guided(data, proposal, state, random)
                                       : propose(data, prices, proposal, state, kind, random);
  const Long allowed = tries.allowance + allowed_price(tries.temperature, segment, random);
  if (!is_allowed(data, state, move)) return {move, allowed, REFUSED};
  if (can_estimate(data, state, move) && (prices.exact_every == 0 || below(random, prices.exact_every) != 0)) {
    return {move, allowed, price_move(data, prices, state, move, false, 0)};
  }
  return {move, allowed, NO_ESTIMATE};
}

// Its price, or any number above what is allowed if it is.
DEVICE PricedMove price_trial(const SequencingData& data, const Prices& prices, const ChainState& state,
                              const Workspace& work, const Trial& trial) {
  if (data.best_timing) return retime_move(data, prices, state, work, trial.move);
  if (!(data.dated || data.waits || trial.estimate == NO_ESTIMATE)) return {{}, {}, trial.estimate};
  return {{}, {}, price_move(data, prices, state, trial.move, true, trial.allowed - trial.estimate)};
}

// Jobs that are on time can be shuffled for free, but only in order of due date do they leave others room.
DEVICE bool breaks_due_date_order(const SequencingData& data, const ChainState& state, const Move& move) {
  if (!(data.has_tardiness && is_within_machine(data, move)) || data.has_setup_time || data.has_setup_cost) {
    return false;
  }
  return data.wanted_by[state.order[move.other_end - 1]] > data.wanted_by[state.order[move.begin]];
}

DEVICE bool accepts(const SequencingData& data, const ChainState& state, const Trial& trial, Long price) {
  return price <= trial.allowed && !(price == 0 && breaks_due_date_order(data, state, trial.move));
}

DEVICE Outcome first_accepted(const SequencingData& data, const Prices& prices, const Proposal& proposal,
                              const ChainState& state, const Workspace& work, const Segment& segment,
                              const Round& tries) {
  const Trial own = draw_trial(data, prices, proposal, state, segment, tries, lane());
  unsigned hopeful = lanes_where(lane() < tries.steps && own.estimate <= own.allowed);
  for (; hopeful; hopeful = without_first(hopeful)) {
    const Trial trial = from_lane(own, first_lane(hopeful));
    const PricedMove priced = price_trial(data, prices, state, work, trial);
    if (accepts(data, state, trial, priced.change)) return {first_lane(hopeful) + 1, trial.move, priced};
  }
  return {tries.steps, no_move(), {}};
}
