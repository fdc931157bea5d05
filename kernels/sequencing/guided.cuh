// Draws moves as the annealing of the unrelated machines thesis does.
#pragma once
#include "random.cuh"
#include "sequencing/move.cuh"
#include "sequencing/costs.cuh"
#include "sequencing/state.cuh"

// One that has jobs: the first from a random one on, or the first of those that end last.
DEVICE int source_machine(const SequencingData& data, const ChainState& state, bool longest, Random& random) {
  int machine = below(random, machine_count(data)), chosen = -1;
  for (int turn = 0; turn < machine_count(data); ++turn) {
    if (state.stop[machine] > first_slot(data, machine) && (chosen < 0 || state.span[machine] > state.span[chosen])) {
      chosen = machine;
      if (!longest) break;
    }
    machine = machine + 1 < data.machines ? machine + 1 : 0;
  }
  return chosen;
}

// The slot after the machine's last late job, or after its last job if none is late.
DEVICE int after_last_tardy(const SequencingData& data, const ChainState& state, int machine) {
  for (int slot = state.stop[machine] - 1; slot >= first_slot(data, machine); --slot) {
    if (data.has_tardiness && state.end[state.order[slot]] > data.wanted_by[state.order[slot]]) return slot + 1;
  }
  return state.stop[machine];
}

DEVICE int guided_length(const Proposal& proposal, bool is_block, Random& random) {
  return is_block ? 2 + below(random, proposal.longest_block - 1) : 1;
}

DEVICE Move propose_guided(const SequencingData& data, const Proposal& proposal, const ChainState& state,
                           Random& random) {
  const bool between = chance(random, proposal.between);
  const bool swap = chance(random, proposal.swap), is_block = chance(random, proposal.block);
  const bool on_tardy = chance(random, proposal.on_tardy);
  const int machine = source_machine(data, state, chance(random, proposal.on_longest), random);
  const int low = first_slot(data, machine);
  const int begin =
      low + below(random, (on_tardy ? after_last_tardy(data, state, machine) : state.stop[machine]) - low);
  const int end = lesser(begin + guided_length(proposal, is_block, random), state.stop[machine]);
  const int first_option = data.eligible_from[state.order[begin]];
  int other = machine;
  const int options = data.eligible_from[state.order[begin] + 1] - first_option;
  if (between && options > 1) {
    other = data.eligible[first_option + below(random, options - 1)];
    other = other == machine ? data.eligible[first_option + options - 1] : other;
  }
  const int other_low = first_slot(data, other);
  int other_high = state.stop[other];
  if (swap) {
    const int at = other_low + below(random, other_high - other_low);
    return ordered(machine, begin, end, other, at, lesser(at + guided_length(proposal, is_block, random), other_high));
  }
  if (other == machine && on_tardy && begin > low) other_high = begin - 1;
  const int at = other_low + below(random, other_high - other_low + 1);
  return ordered(machine, begin, end, other, at, at);
}
