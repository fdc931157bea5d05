// Prices a move under `best` timing, where jobs before it may shift too.
//
// Busy periods, which idle time separates, are timed independently. So only those that a move touches are timed
// again, and their neighbours as well if the new times bump into them.
#pragma once
#include "sequencing/move.cuh"
#include "sequencing/pricing.cuh"
#include "sequencing/costs.cuh"
#include "sequencing/totals.cuh"
#include "sequencing/timing.cuh"
#include "sequencing/state.cuh"

// On one machine, the slots from `begin` to `end` give way to `length` jobs.
struct Splice {
  int machine;
  int begin;
  int end;
  int* jobs;
  int length;
};

// The old slots that were timed again. Their jobs and ends are in the workspace, from `offset`.
struct Window {
  int begin;
  int end;
  int offset;
  double change;
  Time span;
};

// Append to the `count` jobs in `target`. Returns the new count.
DEVICE int copy_slots(const ChainState& state, int* target, int count, int begin, int end) {
  for (int slot = begin; slot < end; ++slot) target[count + slot - begin] = state.order[slot];
  return count + end - begin;
}

// What a move does to its first machine, or on side 1 to its other one.
DEVICE Splice splice_of(const SequencingData& data, const ChainState& state, const Move& move, int side) {
  if (side == 1) {
    int* jobs = state.spliced + (move.other_end - move.other_begin);
    return {move.other_machine, move.other_begin, move.other_end, jobs,
            copy_slots(state, jobs, 0, move.begin, move.end)};
  }
  int count = copy_slots(state, state.spliced, 0, move.other_begin, move.other_end);
  if (!is_within_machine(data, move)) return {move.machine, move.begin, move.end, state.spliced, count};
  count = copy_slots(state, state.spliced, count, move.end, move.other_begin);
  count = copy_slots(state, state.spliced, count, move.begin, move.end);
  return {move.machine, move.begin, move.other_end, state.spliced, count};
}

// Where the busy period begins that holds the slot before `slot`.
DEVICE int busy_begin(const SequencingData& data, const ChainState& state, int machine, int slot) {
  slot = greater(slot - 1, first_slot(data, machine));
  while (slot > first_slot(data, machine) && state.busy_end[state.order[slot - 1]] > slot) --slot;
  return slot;
}

DEVICE int busy_end(const ChainState& state, int machine, int slot) {
  return slot == state.stop[machine] ? slot : state.busy_end[state.order[slot]];
}

DEVICE Window retime(const SequencingData& data, const Prices& prices, const ChainState& state, const Workspace& work,
                     const Splice& splice, int offset) {
  const int machine = splice.machine;
  int* order = state.retimed + offset;
  Time* ends = work.ends + offset;
  int begin = busy_begin(data, state, machine, splice.begin);
  int end = busy_end(state, machine, splice.end);
  int count = 0;
  bool fits = false;
  while (!fits) {
    count = copy_slots(state, order, 0, begin, splice.begin);
    for (int index = 0; index < splice.length; ++index) order[count + index] = splice.jobs[index];
    count = copy_slots(state, order, count + splice.length, splice.end, end);
    const int predecessor = state.order[begin - 1], successor = state.order[end];
    best_ends(data, machine, predecessor, order, count, ends, work.heap);
    fits = true;
    if (predecessor != data.jobs &&
        ends[0] - lead_time(data, machine, predecessor, order[0]) < state.end[predecessor]) {
      begin = busy_begin(data, state, machine, begin);
      fits = false;
    }
    if (successor != data.jobs &&
        ends[count - 1] + lead_time(data, machine, order[count - 1], successor) > state.end[successor]) {
      end = busy_end(state, machine, end);
      fits = false;
    }
  }
  double change = 0.0;
  int before = state.order[begin - 1];
  for (int index = 0; index < count; ++index) {
    const int job = order[index];
    change += date_price(data, prices, machine, job, ends[index]) - state.price[job];
    change += arc_price(data, prices, machine, before, job) - state.arc[job];
    before = job;
  }
  Time span = state.span[machine];
  if (end == state.stop[machine]) {
    span = span_of(data, machine, before, count > 0 ? ends[count - 1] : 0);
  } else {
    change += arc_price(data, prices, machine, before, state.order[end]) - state.arc[state.order[end]];
  }
  return {begin, end, offset, change, span};
}

struct PricedMove {
  Window first;
  Window second;
  double change;
};

DEVICE bool is_eligible(const SequencingData& data, const Splice& splice) {
  bool eligible = true;
  for (int index = 0; index < (data.parallel ? splice.length : 0); ++index) {
    eligible = eligible && duration_on(data, splice.machine, splice.jobs[index]) >= 0;
  }
  return eligible;
}

DEVICE PricedMove retime_move(const SequencingData& data, const Prices& prices, const ChainState& state,
                              const Workspace& work, const Move& move) {
  const bool within = is_within_machine(data, move);
  int offset = 0;
  Window first{0, 0, 0, 0.0, 0};
  Window second = first;
  for (int side = 0; side < (within ? 1 : 2); ++side) {
    const Splice splice = splice_of(data, state, move, side);
    if (!is_eligible(data, splice)) return {first, second, REFUSED};
    first = second;
    second = retime(data, prices, state, work, splice, offset);
    offset = second.end - second.begin + splice.length - (splice.end - splice.begin);
  }
  const double change = first.change + second.change + spans_change(data, prices, state, move, first.span, second.span);
  return {within ? second : first, second, change};
}
