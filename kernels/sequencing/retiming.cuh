// Prices a move under `best` timing, where jobs before it may shift too.
//
// Busy periods, which idle time separates, are timed independently. So only those that a move touches are timed
// again, and their neighbours as well if the new times bump into them.
#pragma once
#include "sequencing/clocks.cuh"
#include "sequencing/move.cuh"
#include "sequencing/pricing.cuh"
#include "sequencing/state.cuh"
#include "sequencing/team_timing.cuh"
#include "team.cuh"

// On one machine, the slots from `begin` to `end` give way to `length` jobs.
struct Splice {
  int machine;
  int begin;
  int end;
  int* jobs;
  int length;
};

// The old slots that were timed again. Their jobs and ends are in the workspace, from `offset`.
struct Retimed {
  int begin;
  int end;
  int offset;
  Long change;
  Time span;
};

// Append to the `count` jobs in `target`. Returns the new count.
DEVICE int copy_slots(const ChainState& state, int* target, int count, int begin, int end) {
  team_copy(target + count, state.order + begin, end - begin);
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
  int low = first_slot(data, machine), high = slot - 1;
  while (low < high) {
    const int middle = (low + high) >> 1;
    const bool is_inside = state.busy_end[state.order[middle]] >= slot;
    low = is_inside ? low : middle + 1;
    high = is_inside ? middle : high;
  }
  return low;
}

DEVICE int busy_end(const ChainState& state, int machine, int slot) {
  return slot == state.stop[machine] ? slot : state.busy_end[state.order[slot]];
}

DEVICE Retimed retime(const SequencingData& data, const Prices& prices, const ChainState& state, const Workspace& work,
                      const Splice& splice, int offset) {
  const int machine = splice.machine;
  int* order = state.retimed + offset;
  Time* ends = work.ends + offset;
  int begin = busy_begin(data, state, machine, splice.begin);
  int end = busy_end(state, machine, splice.end);
  if (is_irregular(data)) {  // then idle time does not keep busy periods apart
    begin = first_slot(data, machine);
    end = state.stop[machine];
  }
  int count = 0;
  bool fits = false;
  while (!fits) {
    __syncwarp();
    count = copy_slots(state, order, 0, begin, splice.begin);
    team_copy(order + count, splice.jobs, splice.length);
    count = copy_slots(state, order, count + splice.length, splice.end, end);
    const int predecessor = state.order[begin - 1], successor = state.order[end];
    team_best_ends(data, machine, predecessor, order, count, ends, work.heap);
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
  Long change = 0;
  for (int index = lane(); index < count; index += WARP) {
    const int job = order[index], before = index > 0 ? order[index - 1] : state.order[begin - 1];
    change += date_price(data, prices, state, machine, job, ends[index]) - state.price[job];
    change += arc_change(data, prices, state, machine, before, job);
  }
  change = team_sum(change);
  const int last = count > 0 ? order[count - 1] : state.order[begin - 1];
  Time span = state.span[machine];
  if (end == state.stop[machine]) {
    span = span_of(data, machine, last, count > 0 ? ends[count - 1] : 0);
  } else {
    change += arc_change(data, prices, state, machine, last, state.order[end]);
  }
  return {begin, end, offset, change, span};
}

struct PricedMove {
  Retimed first;
  Retimed second;
  Long change;
};

DEVICE bool is_eligible(const SequencingData& data, const Splice& splice) {
  const auto is_barred = [&](int index) { return duration_on(data, splice.machine, splice.jobs[index]) < 0; };
  return !data.parallel || team_find(0, splice.length, is_barred) == splice.length;
}

DEVICE PricedMove retime_move(const SequencingData& data, const Prices& prices, const ChainState& state,
                              const Workspace& work, const Move& move) {
  const bool within = is_within_machine(data, move);
  int offset = 0;
  Retimed first{};
  Retimed second = first;
  for (int side = 0; side < (within ? 1 : 2); ++side) {
    __syncwarp();
    const Splice splice = splice_of(data, state, move, side);
    __syncwarp();
    if (!is_eligible(data, splice)) return {first, second, REFUSED};
    first = second;
    second = retime(data, prices, state, work, splice, offset);
    offset = second.end - second.begin + splice.length - (splice.end - splice.begin);
  }
  const Long change = first.change + second.change + spans_change(data, prices, state, move, first.span, second.span);
  return {within ? second : first, second, change};
}
