// What `graph.cuh` does for one thread, by a whole team and between barriers. A CPU needs only the one form.
#pragma once
#include "jobshop/graph.cuh"
#include "jobshop/team_orders.cuh"
#include "team.cuh"

// The arcs into one lane's node from the nodes of other lanes. Each kind has its own length.
struct LaneArcs {
  unsigned fixed;  // the tail's lag
  unsigned exits;  // `exit_delay`, which includes the setup
  Time exit_delay;

  DEVICE void add(const Arcs& arcs, int index, const Arc& arc, int tail_lane) {
    (index < arcs.fixed ? fixed : exits) |= 1u << tail_lane;
    if (index >= arcs.fixed) exit_delay = arc.length;
  }

  // Far below zero if there is no such arc.
  DEVICE Time length_from(int tail_lane, Time tail_lag) const {
    return greater(fixed >> tail_lane & 1 ? tail_lag : -NEVER, exits >> tail_lane & 1 ? exit_delay : -NEVER);
  }
};

// The span of each of so many lanes' nodes, which with breaks each must work out in turn.
DEVICE Span hand_on_spans(const JobShopData& data, const Orders& orders, const Arcs& arcs, const LaneArcs& inner,
                          Time ready, int count) {
  const int option = option_of(data, orders, arcs.head);
  const Time wait = wait_after(data, option);
  Span own{};
  for (int tail_lane = 0; tail_lane < count; ++tail_lane) {
    if (lane() == tail_lane) own = span_of(data, option, ready);
    const Span tail = from_lane(own, tail_lane);
    const Time tail_wait = from_lane(wait, tail_lane);
    if (inner.fixed >> tail_lane & 1) ready = greater(ready, tail.end + tail_wait);
    if (inner.exits >> tail_lane & 1)
      ready = greater(ready, arrival_on_machine(data, orders, arcs, inner.exit_delay, tail));
  }
  return own;
}

// Finishes the roots from `first` on, a lane to each, up to one that waits for a later one. Returns how many there
// were.
//
// Lanes load their arcs at once. What remains in sequence is one shuffle for each node, which hands on its start.
DEVICE int finish_in_order(const JobShopData& data, const Workspace& work, int first, int& done) {
  const int node = work.roots[lesser(first + lane(), data.nodes - 1)];
  const bool is_unseen = first + lane() < data.nodes && work.low[node] == UNSEEN;
  const Arcs arcs = arcs_into(data, work.now, node);
  const Time lag = data.lag[option_of(data, work.now, node)];
  Time start = arcs.release;
  LaneArcs inner{};
  bool waits = false;
  for (int index = 0; index < (is_unseen ? arcs.total : 0); ++index) {
    const Arc arc = arc_at(data, work.now, arcs, index);
    const int tail_lane = work.rank[arc.tail] - first;
    if (work.low[arc.tail] == FINISHED_NODE) {
      start = greater(start, arrival_by(data, work.now, arcs, index, arc));
    } else if (tail_lane < lane()) {
      inner.add(arcs, index, arc, tail_lane);
    } else {
      waits |= arc.tail != node;
    }
  }
  const unsigned waiting = lanes_where(waits);
  const int count = waiting ? first_lane(waiting) : lesser(WARP, data.nodes - first);
#pragma unroll 4
  for (int tail_lane = 0; tail_lane < (data.has_breaks ? 0 : count - 1); ++tail_lane) {
    const Time length = inner.length_from(tail_lane, from_lane(lag, tail_lane));
    start = greater(start, from_lane(start, tail_lane) + length);
  }
  const Span span = data.has_breaks ? hand_on_spans(data, work.now, arcs, inner, start, count) : Span{start};
  const unsigned finished = lanes_where(is_unseen && lane() < count);
  __syncwarp();
  if (finished >> lane() & 1) {
    set_span(data, work.now, node, span);
    work.low[node] = FINISHED_NODE;
    work.now.sorted[done + lanes_before(finished)] = node;
  }
  __syncwarp();
  done += __popc(finished);
  return count;
}

// As `evaluate`, to the last detail. Only a root that waits for a later one needs the search.
DEVICE Cycle team_evaluate(const JobShopData& data, const Workspace& work) {
  __syncwarp();
  for (int index = lane(); index < data.nodes; index += WARP) {
    const int node = work.now.sorted[index];
    work.low[index] = UNSEEN;
    work.roots[index] = node;
    work.rank[node] = index;
  }
  __syncwarp();
  for (int first = 0, done = 0; first < data.nodes;) {
    const int count = finish_in_order(data, work, first, done);
    first += count;
    if (count == WARP || first == data.nodes) continue;
    Cycle cycle{};
    by_leader([&] { cycle = search_from(data, work, work.roots[first], done); });
    done = from_lane(done, 0);
    if (from_lane(cycle.end, 0) > 0) return from_lane(cycle, 0);
  }
  return {0, 0};
}

DEVICE bool team_is_acyclic(const JobShopData& data, const Workspace& work, const Cycle& cycle) {
  if (cycle.end > 0) team_copy(work.now.sorted, work.roots, data.nodes);
  __syncwarp();
  return cycle.end == 0;
}

ROUTINE bool team_has_times(const JobShopData& data, const Workspace& work) {
  return team_is_acyclic(data, work, team_evaluate(data, work));
}

DEVICE bool team_break_deadlocks(const JobShopData& data, const Workspace& work, int group, bool later, int swaps) {
  for (int turn = 0; turn <= swaps; ++turn) {
    const Cycle cycle = team_evaluate(data, work);
    if (team_is_acyclic(data, work, cycle)) return true;
    const auto overtakes = [&](int member) { return is_overtaking(data, work, cycle, member, group, later); };
    const int member = team_find(cycle.begin, cycle.end, overtakes);
    if (member == cycle.end) break;
    const int overtaker = data.entering[work.open[member]];
    by_leader([&] { relink(work.now, work.now.before[overtaker], overtaker); });
  }
  return false;
}

DEVICE void team_write_individual(const JobShopData& data, const Workspace& work, const Individual& individual,
                                  bool timed) {
  team_store(data, work.now, individual.solution);
  timed ? team_write_score(data, work.now, individual.score)
        : team_fill(individual.score, Cost(DEADLOCK), data.columns);
}
