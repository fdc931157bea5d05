// What `timing.cuh` does for one thread, by a whole team and between barriers. A CPU needs only the one form.
//
// The heap is sequential. But where most jobs are late, scans can show that all but the first few start as soon as they
// can, and only those few go through it.
#pragma once
#include "sequencing/clocks.cuh"
#include "sequencing/team_ends.cuh"
#include "sequencing/timing.cuh"
#include "team.cuh"

DEVICE void write_earliest_ends(const SequencingData& data, int machine, int predecessor, const int* order, int count,
                                Time* ends) {
  Time clock = 0;
  for (int position = lane(); position - lane() < count; position += WARP) {
    const bool has_job = position < count;
    const int before = has_job && position > 0 ? order[position - 1] : predecessor;
    const Time end = scanned_end(data, machine, before, has_job ? order[position] : 0, has_job, clock);
    if (has_job) ends[position] = end;
    clock = from_lane(end, WARP - 1);
  }
}

// The cost of ending one tick later.
DEVICE Cost slope_of(const SequencingData& data, int machine, int job, Time end) {
  return end < due_end(data, machine, job) ? -data.weights[EARLINESS] * data.earliness_weight[job]
                                           : data.weights[TARDINESS] * data.tardiness_weight[job];
}

// A position from which on the earliest `ends` are the best: no job there gains by waiting, and all those before it
// together gain less by pushing it than that costs.
DEVICE int first_settled(const SequencingData& data, int machine, const int* order, int count, const Time* ends) {
  Highest<Cost> own;
  Cost tail_slope = data.zero;
  unsigned gaining = 0;
  for (int position = count - 1 - lane(); position + lane() >= 0 && !gaining; position -= WARP) {
    const bool is_before_idle =
        0 <= position && position + 1 < count &&
        ends[position + 1] > ends[position] + lead_time(data, machine, order[position], order[position + 1]);
    const Cost slope = position >= 0 ? slope_of(data, machine, order[position], ends[position]) : data.zero;
    tail_slope = team_segmented_sum(slope, lanes_where(is_before_idle), tail_slope);
    gaining = lanes_where(tail_slope < 0);
    if (position >= 0 && (!gaining || lane() < first_lane(gaining))) own.offer(position, tail_slope);
    tail_slope = from_lane(tail_slope, WARP - 1);
  }
  if (!gaining) return 0;
  const auto [firmest, resistance] = team_highest(own);
  Cost push = data.zero;
  for (int position = lane(); position < firmest; position += WARP) {
    push -= lesser(data.zero, slope_of(data, machine, order[position], ends[position]));
  }
  return firmest >= 0 && team_sum(push) <= resistance ? firmest : count;
}

DEVICE void team_best_ends(const SequencingData& data, int machine, int predecessor, const int* order, int count,
                           Time* ends, const Kinks& heap) {
  __syncwarp();
  write_earliest_ends(data, machine, predecessor, order, count, ends);
  __syncwarp();
  const int settled = FLOAT_COSTS || is_irregular(data) ? count : first_settled(data, machine, order, count, ends);
  by_leader([&] {
    const bool is_bounded = 0 < settled && settled < count;
    const Time latest_end =
        is_bounded ? ends[settled] - lead_time(data, machine, order[settled - 1], order[settled]) : NEVER;
    best_ends(data, machine, predecessor, order, settled, ends, heap, latest_end);
  });
}
