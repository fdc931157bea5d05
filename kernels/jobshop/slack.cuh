// How late each node may start, and what it waits for, by which insertion judges a gap.
#pragma once
#include "jobshop/team_graph.cuh"
#include "team.cuh"

// The first at or after `time`.
DEVICE Time next_kink(const JobShopData& data, int job, Time time) {
  int kink = data.kink_from[job];
  while (kink < data.kink_from[job + 1] && data.kink_at[kink] < time) ++kink;
  return kink < data.kink_from[job + 1] ? data.kink_at[kink] : NEVER;
}

// Those that raise neither the makespan nor any job's cost much.
//
// If `lenient`, a job that is late anyway may slip to its next date, and the group `relaxed_group` may miss its first.
DEVICE void find_latest_starts(const JobShopData& data, const Workspace& work, bool lenient, int relaxed_group) {
  const Orders orders = work.now;
  const Time makespan = data.counts_makespan ? team_makespan(data, orders) : NEVER;
  __syncwarp();
  for (int rank = lane(); rank < data.nodes; rank += WARP) {
    work.rank[orders.sorted[rank]] = rank;
    work.latest[rank] = NEVER;
  }
  __syncwarp();
  for (int job = lane(); job < data.jobs; job += WARP) {
    const Time time = scored_time(data, orders, job);
    Time limit = data.wanted_by[job];
    if (lenient &&
        (time > limit || job >= data.real_jobs || data.group_of[data.first_operation[job]] == relaxed_group)) {
      limit = next_kink(data, job, greater(time, limit + 1));
    }
    limit = lesser(job < data.real_jobs ? makespan : NEVER, limit);
    work.latest[data.scored[job]] = orders.start[data.scored[job]] + greater(0, limit - time);
  }
  __syncwarp();
  // Backwards through the topological order, as `finish_in_order` goes forwards.
  for (int highest = data.nodes - 1; highest >= 0; highest -= WARP) {
    const int count = lesser(WARP, highest + 1), node = orders.sorted[greater(0, highest - lane())];
    const Arcs arcs = lane() < count ? arcs_into(data, orders, node) : Arcs{};
    const auto lane_of = [&](const Arc& arc) { return unsigned(highest - work.rank[arc.tail]); };
    const Time lag = data.lag[option_of(data, orders, node)];
    LaneArcs inner{};
    for (int index = 0; index < arcs.total; ++index) {
      const Arc arc = arc_at(data, work.now, arcs, index);
      if (lane_of(arc) < WARP) inner.add(arcs, index, arc, lane_of(arc));
    }
    Time latest = work.latest[node], handed_on = 0;
#pragma unroll 4
    for (int head_lane = 0; head_lane < count; ++head_lane) {
      const Time length = from_lane(inner, head_lane).length_from(lane(), lag);
      handed_on = lane() == head_lane ? latest : handed_on;
      const Time head_latest = from_lane(latest, head_lane);
      if (length >= 0) latest = lesser(latest, head_latest - length);
    }
    __syncwarp();
    if (lane() < count) work.latest[node] = latest;
    for (int index = 0; index < arcs.total; ++index) {
      const Arc arc = arc_at(data, work.now, arcs, index);
      if (lane_of(arc) >= WARP) atomicMin(work.latest + arc.tail, handed_on - arc.length);
    }
    __syncwarp();
  }
}

// For each node and machine, the rank of the last entry into that machine that the node waits for.
//
// Lanes load the arcs of 32 nodes at once, and then take a machine each. `find_latest_starts` has ranked the nodes.
DEVICE void find_ancestors(const JobShopData& data, const Workspace& work) {
  struct Waits {
    int node;
    int machine;  // that it enters, or NONE
    int tails[2];
    bool has_more;
  };
  // Within a ring of swaps, a tail may not have had its turn.
  const auto tail_at = [&](const Arcs& arcs, int index, int rank) {
    const int tail = index < arcs.total ? arc_at(data, work.now, arcs, index).tail : NONE;
    return tail != NONE && work.rank[tail] < rank ? tail : NONE;
  };
  for (int first = 0; first < data.nodes; first += WARP) {
    const int own_rank = lesser(first + lane(), data.nodes - 1), own_node = work.now.sorted[own_rank];
    const Arcs own_arcs = arcs_into(data, work.now, own_node);
    const Waits own{
        own_node,
        own_arcs.neighbour != NONE ? data.machine_of[option_of(data, work.now, data.entering[own_node])] : NONE,
        {tail_at(own_arcs, 0, own_rank), tail_at(own_arcs, 1, own_rank)},
        own_arcs.total > 2};
    for (int rank = first; rank < lesser(first + WARP, data.nodes); ++rank) {
      const Waits waits = from_lane(own, rank - first);
      for (int machine = lane(); machine < data.machines; machine += WARP) {
        const auto through = [&](int tail) {
          return tail != NONE ? work.ancestors[tail * data.machines + machine] : NONE;
        };
        int last = greater(through(waits.tails[0]), through(waits.tails[1]));
        const Arcs arcs = waits.has_more ? arcs_into(data, work.now, waits.node) : Arcs{};
        for (int index = 2; index < arcs.total; ++index) last = greater(last, through(tail_at(arcs, index, rank)));
        work.ancestors[waits.node * data.machines + machine] = machine == waits.machine ? rank : last;
      }
    }
  }
  __syncwarp();
}

DEVICE int entry_rank(const JobShopData& data, const Workspace& work, int operation) {
  int rank = data.nodes;
  if (data.tracks_ancestors && operation < data.nodes) {
    for (int index = data.entry_from[operation]; index < data.entry_from[operation + 1]; ++index) {
      rank = lesser(rank, work.rank[data.entry[index]]);
    }
  }
  return rank;
}

// Of the last entry into `machine` that must happen before `operation` can leave.
DEVICE int awaited_rank(const JobShopData& data, const Workspace& work, int operation, int machine) {
  int rank = NONE;
  if (data.tracks_ancestors && operation < data.nodes) {
    for (int index = data.exit_from[operation]; index < data.exit_from[operation + 1]; ++index) {
      rank = greater(rank, work.ancestors[data.exit[index] * data.machines + machine]);
    }
  }
  return rank;
}
