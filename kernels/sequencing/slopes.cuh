// Sums up what it costs to delay the rest of a machine by one tick, from which moves are estimated.
//
// Both sums follow a change of the slots from `begin` to `end`. Lanes run backwards through the slots.
#pragma once
#include "sequencing/clocks.cuh"
#include "sequencing/state.cuh"
#include "sequencing/timing.cuh"
#include "team.cuh"

// Where a machine never stands idle.
DEVICE void sum_slopes(const SequencingData& data, const ChainState& state, int machine, int begin, int end) {
  const int first = first_slot(data, machine), stop = state.stop[machine];
  const Long old_slope = begin > first ? state.tail_slope[begin] : 0;
  Long tail_slope = end < stop ? state.tail_slope[end] : 0;
  __syncwarp();
  if (is_leader()) state.tail_slope[stop] = 0;
  for (int slot = end - 1 - lane(); slot + lane() >= begin; slot -= WARP) {
    tail_slope += team_prefix_sum(slot >= begin ? state.slope[state.order[slot]] : 0);
    if (slot >= begin) state.tail_slope[slot] = tail_slope;
    tail_slope = from_lane(tail_slope, WARP - 1);
  }
  for (int slot = first + lane(); slot < begin && tail_slope != old_slope; slot += WARP) {
    state.tail_slope[slot] += tail_slope - old_slope;
  }
}

// Waiting for a gap does not: on average a delay passes through that, as it pushes other jobs over a break.
DEVICE bool ends_busy_period(const SequencingData& data, const ChainState& state, int machine, int slot) {
  const int job = state.order[slot], follower = state.order[slot + 1];
  if (follower == data.jobs) return true;
  Time end = state.end[follower];
  if (is_irregular(data) && !data.best_timing) end = data.no_idle ? 0 : released_end(data, machine, follower);
  return end > state.end[job] + lead_time(data, machine, job, follower);
}

// A busy period that is free to move either way has no slope: its job that ends on time takes up the rest.
DEVICE void balance_busy_period(const SequencingData& data, const ChainState& state, int machine, int begin) {
  const int head = state.order[begin], stop = state.busy_end[head];
  const Long rest = state.tail_slope[begin];
  if (state.end[head] > greater(released_end(data, machine, head), lead_time(data, machine, data.jobs, head))) {
    const auto is_on_time = [&](int slot) {
      return state.end[state.order[slot]] == due_end(data, machine, state.order[slot]);
    };
    const int end = lesser(team_find(begin, stop, is_on_time) + 1, stop);
    __syncwarp();
    for (int slot = begin + lane(); slot < end; slot += WARP) {
      state.tail_slope[slot] = greater(0, state.tail_slope[slot] - rest);
    }
  }
}

// Past `begin` to the start of its busy period.
DEVICE void sum_slopes_by_busy_period(const SequencingData& data, const ChainState& state, int machine, int begin,
                                      int end) {
  const int stop = state.stop[machine];
  int first = first_slot(data, machine), busy_end = end == stop ? stop : state.busy_end[state.order[end]];
  Long tail_slope = data.dated && end < stop ? state.tail_slope[end] : 0;
  if (data.dated && is_leader()) state.tail_slope[stop] = 0;
  for (int highest = end - 1; highest >= first; highest -= WARP) {
    const int slot = highest - lane();
    const bool is_last = slot >= first && ends_busy_period(data, state, machine, slot);
    const unsigned lasts = lanes_where(is_last), unchanged = lanes_where(is_last && slot + 1 < begin);
    if (unchanged) first = highest - first_lane(unchanged) + 1;
    const int own_last = last_lane(lasts & (WHOLE_WARP >> (WARP - 1 - lane())));
    if (slot >= first) state.busy_end[state.order[slot]] = own_last == NO_LANE ? busy_end : highest - own_last + 1;
    if (lasts) busy_end = highest - last_lane(lasts) + 1;
    if (data.dated) {
      tail_slope = team_segmented_sum(slot >= first ? state.slope[state.order[slot]] : 0, lasts, tail_slope);
      if (slot >= first) state.tail_slope[slot] = tail_slope;
      tail_slope = from_lane(tail_slope, WARP - 1);
    }
  }
  __syncwarp();
  for (int slot = first; data.best_timing && slot < end; slot = state.busy_end[state.order[slot]]) {
    balance_busy_period(data, state, machine, slot);
  }
}
