// Longest paths through the machine orders, and the repair of orders that deadlock.
#pragma once
#include "jobshop/orders.cuh"

constexpr int UNSEEN = -1;
constexpr int FINISHED_NODE = 1 << 30;

// Those into one node: first the fixed ones, then those from the operation before it on its machine.
struct Arcs {
  int head;
  int fixed_from;
  int fixed;
  int total;
  int neighbour;
  Time setup;
  Time release;
};

struct Arc {
  int tail;
  Time length;
};

// A range of `Workspace.open` that holds a cycle. It is empty if there is none.
struct Cycle {
  int begin;
  int end;
};

DEVICE Arcs arcs_into(const JobShopData& data, const Orders& orders, int node) {
  const int begin = data.follows_from[node], entering = data.entering[node];
  const int fixed = data.follows_from[node + 1] - begin;
  const int neighbour = entering != NONE ? orders.before[entering] : NONE;
  const int exits =
      0 <= neighbour && neighbour < data.nodes ? data.exit_from[neighbour + 1] - data.exit_from[neighbour] : 0;
  if (!data.has_setup_time || neighbour == NONE)
    return {node, begin, fixed, fixed + exits, neighbour, 0, data.release[node]};
  const int option = option_of(data, orders, entering);
  const Time setup = setup_before(data, orders, neighbour, option);
  return {node, begin, fixed, fixed + exits, neighbour, setup, release_of(data, node, option, setup)};
}

// Its tail can be the node itself, where a job stays on its machine with no setup. Such an arc means nothing.
DEVICE Arc arc_at(const JobShopData& data, const Orders& orders, const Arcs& arcs, int index) {
  if (index < arcs.fixed) {
    const int tail = data.follows[arcs.fixed_from + index];
    return {tail, data.lag[option_of(data, orders, tail)]};
  }
  const int tail = data.exit[data.exit_from[arcs.neighbour] + index - arcs.fixed];
  const int option = option_of(data, orders, arcs.neighbour);
  if (arcs.setup > 0 && tail == arcs.head) return {arcs.neighbour, data.duration[option] + arcs.setup};
  return {tail, data.exit_delay[option] + arcs.setup};
}

// The earliest start that a machine's arc of this length allows, from the span of its tail.
DEVICE Time arrival_on_machine(const JobShopData& data, const Orders& orders, const Arcs& arcs, Time length,
                               const Span& tail) {
  const Time leaves = length > arcs.setup ? tail.end : tail.start;
  return end_of_setup(data, option_of(data, orders, arcs.neighbour), leaves, arcs.setup);
}

// The earliest start that it allows. Its length leaves out the breaks.
DEVICE Time arrival_by(const JobShopData& data, const Orders& orders, const Arcs& arcs, int index, const Arc& arc) {
  if (!data.has_breaks) return orders.start[arc.tail] + arc.length;
  if (index < arcs.fixed) return ready_after(data, orders, arc.tail);
  return arrival_on_machine(data, orders, arcs, arc.length, {orders.start[arc.tail], orders.end[arc.tail]});
}

// The first moment at which a range of `work.open` can all start, or NEVER.
DEVICE Time start_together(const JobShopData& data, const Workspace& work, int begin, int end, Time ready) {
  Time time = ready;
  for (int agreed = 0, member = begin; agreed < end - begin; member = member + 1 < end ? member + 1 : begin) {
    if (time > ready + data.patience) return NEVER;
    const Time start = start_from(data, work.now, work.open[member], time);
    agreed = start == time ? agreed + 1 : 1;
    time = start;
  }
  return time;
}

// Sort an unseen node and all that it waits for, by Tarjan's search for strong components, and count them as `done`.
//
// A component is a ring of jobs that swap machines at one instant, or a deadlock.
DEVICE Cycle search_from(const JobShopData& data, const Workspace& work, int node, int& done, bool timed = true) {
  const Orders orders = work.now;
  int* low = work.low;
  int height = 0, depth = 0, opened = 1;
  low[node] = 0;
  work.open[0] = node;
  while (depth >= 0) {
    const Arcs arcs = arcs_into(data, orders, node);
    Time start = arcs.release;
    int unseen = NONE;
    for (int index = 0; index < arcs.total; ++index) {
      const Arc arc = arc_at(data, orders, arcs, index);
      if (low[arc.tail] == FINISHED_NODE) {
        if (timed) start = greater(start, arrival_by(data, orders, arcs, index, arc));
      } else if (low[arc.tail] == UNSEEN) {
        unseen = arc.tail;
      } else if (arc.tail != node) {
        low[node] = lesser(low[node], low[arc.tail]);
        if (arc.length > 0 || !data.swaps) return {low[arc.tail], opened};
      }
    }
    if (unseen != NONE) {
      work.path[2 * depth] = node;
      work.path[2 * depth + 1] = height;
      node = unseen;
      height = opened;
      low[node] = opened;
      work.open[opened] = node;
      ++depth;
      ++opened;
      continue;
    }
    orders.start[node] = start;
    if (low[node] == height) {
      for (int member = height + 1; member < opened; ++member) {
        start = greater(start, orders.start[work.open[member]]);
      }
      if (data.has_breaks && timed && opened == height + 1) {
        start = start_from(data, orders, node, start);
      } else if (data.has_breaks && timed) {
        start = start_together(data, work, height, opened, start);
        if (start == NEVER) return {height, opened};
      }
      while (opened > height) {
        --opened;
        orders.start[work.open[opened]] = start;
        low[work.open[opened]] = FINISHED_NODE;
        orders.sorted[done] = work.open[opened];
        ++done;
      }
    }
    --depth;
    if (depth >= 0) {
      node = work.path[2 * depth];
      height = work.path[2 * depth + 1];
    }
  }
  return {0, 0};
}

// Sort the nodes, and if `timed` work out their earliest starts. They are taken in their last order, so after a small
// change nearly all find their predecessors finished.
ROUTINE Cycle traverse(const JobShopData& data, const Workspace& work, bool timed) {
  for (int index = 0; index < data.nodes; ++index) {
    work.low[index] = UNSEEN;
    work.roots[index] = work.now.sorted[index];
  }
  for (int root = 0, done = 0; root < data.nodes; ++root) {
    if (work.low[work.roots[root]] != UNSEEN) continue;
    const Cycle cycle = search_from(data, work, work.roots[root], done, timed);
    if (cycle.end > 0) return cycle;
  }
  return {0, 0};
}

DEVICE Cycle evaluate(const JobShopData& data, const Workspace& work) { return traverse(data, work, true); }

// If not, put back the order that `traverse` began with and left half rewritten.
DEVICE bool is_acyclic(const JobShopData& data, const Workspace& work, const Cycle& cycle) {
  for (int index = 0; index < (cycle.end > 0 ? data.nodes : 0); ++index) {
    work.now.sorted[index] = work.roots[index];
  }
  return cycle.end == 0;
}

DEVICE bool has_times(const JobShopData& data, const Workspace& work) {
  return is_acyclic(data, work, evaluate(data, work));
}

// Whether a member of the cycle is the second of two neighbours on it. Only the first is in `group`, or if not `later`
// only the second.
DEVICE bool is_overtaking(const JobShopData& data, const Workspace& work, const Cycle& cycle, int member, int group,
                          bool later) {
  const Arcs arcs = arcs_into(data, work.now, work.open[member]);
  for (int index = arcs.fixed; index < arcs.total; ++index) {
    const int entering = data.entering[work.open[member]], tail = arc_at(data, work.now, arcs, index).tail;
    const bool yields =
        (data.group_of[arcs.neighbour] == group) == later && (data.group_of[entering] == group) != later;
    if (yields && cycle.begin <= work.low[tail] && work.low[tail] < FINISHED_NODE) return true;
  }
  return false;
}

DEVICE int overtaking_operation(const JobShopData& data, const Workspace& work, const Cycle& cycle, int group,
                                bool later) {
  for (int member = cycle.begin; member < cycle.end; ++member) {
    if (is_overtaking(data, work, cycle, member, group, later)) return data.entering[work.open[member]];
  }
  return NONE;
}

// Break each deadlock by moving one of the group's operations a place later, or earlier.
ROUTINE bool break_deadlocks(const JobShopData& data, const Workspace& work, int group, bool later, int swaps,
                             bool timed) {
  for (int turn = 0; turn <= swaps; ++turn) {
    const Cycle cycle = traverse(data, work, timed);
    if (is_acyclic(data, work, cycle)) return true;
    const int overtaker = overtaking_operation(data, work, cycle, group, later);
    if (overtaker == NONE) break;
    relink(work.now, work.now.before[overtaker], overtaker);
  }
  return false;
}

DEVICE Time leaves_at(const JobShopData& data, const Orders& orders, int operation) {
  Time time = data.has_breaks && operation < data.nodes ? orders.end[operation] : 0;
  if (operation < data.nodes) {
    for (int index = data.exit_from[operation]; index < data.exit_from[operation + 1]; ++index) {
      time = greater(time, orders.start[data.exit[index]] + data.exit_delay[option_of(data, orders, operation)]);
    }
  }
  return time;
}

// By the nodes' starts, or by their latest starts.
DEVICE Time enters_at(const JobShopData& data, const Time* times, int operation) {
  Time time = NEVER;
  if (operation < data.nodes) {
    for (int index = data.entry_from[operation]; index < data.entry_from[operation + 1]; ++index) {
      time = lesser(time, times[data.entry[index]]);
    }
  }
  return time;
}

DEVICE void remove_group(const JobShopData& data, const Orders& orders, int begin, int end) {
  for (int index = begin; index < end; ++index) unlink(orders, data.grouped[index]);
}

// A range of `grouped`, wherever it was before, on its first machines.
DEVICE void append_group(const JobShopData& data, const Orders& orders, int begin, int end) {
  remove_group(data, orders, begin, end);
  for (int index = begin; index < end; ++index) {
    choose(data, orders, data.grouped[index]);
    append(data, orders, data.grouped[index]);
  }
}

DEVICE void link_by_time(const JobShopData& data, const Orders& orders, const Time* times, int operation) {
  int behind = orders.before[marker_of(data, orders, operation)];
  while (behind < data.nodes && times[behind] > times[operation]) behind = orders.before[behind];
  link(orders, operation, behind);
}

// Order each machine by `times`, ties as in `sequence`. If that deadlocks, add one group at a time and repair.
//
// The machines are chosen already.
DEVICE void arrange(const JobShopData& data, const Workspace& work, const int* sequence, const Time* times) {
  unlink_all(data, work.now);
  for (int index = 0; index < data.operations; ++index) {
    work.now.sorted[index] = data.operation_of[sequence[index]];
    link_by_time(data, work.now, times, work.now.sorted[index]);
  }
  if (has_times(data, work)) return;
  unlink_all(data, work.now);
  const bool needs_times = data.swaps && data.has_breaks;  // a ring deadlocks if its machines never work together
  for (int group = 0; group < data.groups; ++group) {
    const int begin = data.group_from[group], end = data.group_from[group + 1];
    for (int index = begin; index < end; ++index) link_by_time(data, work.now, times, data.grouped[index]);
    if (!break_deadlocks(data, work, group, true, data.scan, needs_times)) append_group(data, work.now, begin, end);
  }
  evaluate(data, work);
}

// Write out the orders and their score. They are `timed` if they do not deadlock.
DEVICE void write_individual(const JobShopData& data, const Workspace& work, const Individual& individual, bool timed) {
  store(data, work.now, individual.solution);
  if (timed) {
    write_score(data, work.now, individual.score);
  } else {
    for (int column = 0; column < data.columns; ++column) individual.score[column] = DEADLOCK;
  }
}
