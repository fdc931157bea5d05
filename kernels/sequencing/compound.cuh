// A compound move: a few kicks at any price, then a descent around them. It is accepted or undone as one move.
//
// That crosses barriers which would take single moves far too high a temperature.
#pragma once
#include "random.cuh"
#include "sequencing/costs.cuh"
#include "sequencing/move.cuh"
#include "team.cuh"

constexpr int NO_COMPOUND = 0x7FFFFFFF;

struct Compound {
  int begins_at;  // a step
  int patience;   // failures that it has left; 0 until it has begun
  int kicks;      // that it has yet to make
  int touched;    // jobs so far, of which the latest are in `state.touched`
  Long change;
};

DEVICE Compound next_compound(const Proposal& proposal, int step, Random& random) {
  const Long wait = proposal.patience > 0 ? below(random, proposal.between_compounds) : NO_COMPOUND;
  return {int(lesser(step + wait, NO_COMPOUND)), 0, 0, 0, 0};
}

DEVICE Compound begun(const Proposal& proposal, Random& random) {
  return {NO_COMPOUND, proposal.patience, 1 + below(random, proposal.kicks), 0, 0};
}

// Remember the jobs that the move is about to give a new predecessor.
DEVICE Compound with_move(const SequencingData& data, const ChainState& state, const Compound& compound,
                          const Move& move, Long change, int patience) {
  const int edge = lane();
  const int slot = edge == 0 ? move.begin : edge == 1 ? move.end : edge == 2 ? move.other_begin : move.other_end;
  const bool has_job = edge < 4 && state.order[slot] != data.jobs;
  const unsigned edges = lanes_where(has_job);
  __syncwarp();
  if (has_job) state.touched[(compound.touched + lanes_before(edges)) % MOST_TOUCHED] = state.order[slot];
  return {compound.begins_at, patience, greater(0, compound.kicks - 1), compound.touched + __popc(edges),
          compound.change + change};
}

DEVICE void save_compound(const ChainState& state, const Compound& compound) {
  if (is_leader()) *reinterpret_cast<Compound*>(state.compound) = compound;
}

DEVICE Compound saved_compound(const ChainState& state) { return *reinterpret_cast<const Compound*>(state.compound); }
