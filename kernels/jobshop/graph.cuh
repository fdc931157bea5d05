// Longest paths through the machine orders, and the repair of orders that deadlock.
#pragma once
#include "common.cuh"
#include "jobshop/floor.cuh"

constexpr int UNSEEN = -1;
constexpr int FINISHED = 1 << 30;

// Those into one node: first the fixed ones, then those from the operation before it on its machine.
struct Arcs {
  int fixed_from;
  int fixed;
  int total;
  int neighbour;
};

struct Arc {
  int tail;
  Time length;
};

// A range of `Bench.open` that holds a cycle. It is empty if there is none.
struct Cycle {
  int begin;
  int end;
};

DEVICE Arcs arcs_into(const Floor& floor, const Orders& orders, int node) {
  const int begin = floor.follows_from[node], gate = floor.gate[node];
  const int fixed = floor.follows_from[node + 1] - begin;
  const int neighbour = gate != NONE ? orders.before[gate] : NONE;
  const int exits =
      0 <= neighbour && neighbour < floor.nodes ? floor.exit_from[neighbour + 1] - floor.exit_from[neighbour] : 0;
  return {begin, fixed, fixed + exits, neighbour};
}

// Its tail can be the node itself, where a job stays on its machine. Such an arc means nothing.
DEVICE Arc arc_at(const Floor& floor, const Arcs& arcs, int index) {
  if (index < arcs.fixed) {
    return {floor.follows[arcs.fixed_from + index], floor.duration[floor.follows[arcs.fixed_from + index]]};
  }
  return {floor.exit[floor.exit_from[arcs.neighbour] + index - arcs.fixed], floor.exit_delay[arcs.neighbour]};
}

// Work out the earliest starts, by Tarjan's search for strong components.
//
// A component is a ring of jobs that swap machines at one instant, or a deadlock. Nodes are taken in their last
// order, so after a small change nearly all find their predecessors finished.
ROUTINE Cycle evaluate(const Floor& floor, const Bench& bench) {
  const Orders orders = bench.now;
  int* low = bench.low;
  int done = 0;
  for (int index = 0; index < floor.nodes; ++index) {
    low[index] = UNSEEN;
    bench.roots[index] = orders.sorted[index];
  }
  for (int root = 0; root < floor.nodes; ++root) {
    int node = bench.roots[root], height = 0, depth = 0, opened = 1;
    if (low[node] != UNSEEN) continue;
    low[node] = 0;
    bench.open[0] = node;
    while (depth >= 0) {
      const Arcs arcs = arcs_into(floor, orders, node);
      Time start = floor.release[node];
      int unseen = NONE;
      for (int index = 0; index < arcs.total; ++index) {
        const Arc arc = arc_at(floor, arcs, index);
        if (low[arc.tail] == FINISHED) {
          start = greater(start, orders.start[arc.tail] + arc.length);
        } else if (low[arc.tail] == UNSEEN) {
          unseen = arc.tail;
        } else if (arc.tail != node) {
          low[node] = lesser(low[node], low[arc.tail]);
          if (arc.length > 0 || !floor.swaps) return {low[arc.tail], opened};
        }
      }
      if (unseen != NONE) {
        bench.path[2 * depth] = node;
        bench.path[2 * depth + 1] = height;
        node = unseen;
        height = opened;
        low[node] = opened;
        bench.open[opened] = node;
        ++depth;
        ++opened;
        continue;
      }
      orders.start[node] = start;
      if (low[node] == height) {
        for (int member = height + 1; member < opened; ++member) {
          start = greater(start, orders.start[bench.open[member]]);
        }
        while (opened > height) {
          --opened;
          orders.start[bench.open[opened]] = start;
          low[bench.open[opened]] = FINISHED;
          orders.sorted[done] = bench.open[opened];
          ++done;
        }
      }
      --depth;
      if (depth >= 0) {
        node = bench.path[2 * depth];
        height = bench.path[2 * depth + 1];
      }
    }
  }
  return {0, 0};
}

// If not, put back the order that `evaluate` began with and left half rewritten.
DEVICE bool is_acyclic(const Floor& floor, const Bench& bench, const Cycle& cycle) {
  for (int index = 0; index < (cycle.end > 0 ? floor.nodes : 0); ++index) {
    bench.now.sorted[index] = bench.roots[index];
  }
  return cycle.end == 0;
}

DEVICE bool has_times(const Floor& floor, const Bench& bench) {
  return is_acyclic(floor, bench, evaluate(floor, bench));
}

// The second of two neighbours on the cycle. Only the first is in `group`, or if not `later` only the second.
DEVICE int culprit(const Floor& floor, const Bench& bench, const Cycle& cycle, int group, bool later) {
  for (int member = cycle.begin; member < cycle.end; ++member) {
    const Arcs arcs = arcs_into(floor, bench.now, bench.open[member]);
    for (int index = arcs.fixed; index < arcs.total; ++index) {
      const int gate = floor.gate[bench.open[member]], tail = arc_at(floor, arcs, index).tail;
      const bool yields =
          (floor.group_of[arcs.neighbour] == group) == later && (floor.group_of[gate] == group) != later;
      if (yields && cycle.begin <= bench.low[tail] && bench.low[tail] < FINISHED) return gate;
    }
  }
  return NONE;
}

// Break each deadlock by moving one of the group's operations a place later, or earlier.
ROUTINE bool untangle(const Floor& floor, const Bench& bench, int group, bool later, int pushes) {
  for (int turn = 0; turn <= pushes; ++turn) {
    const Cycle cycle = evaluate(floor, bench);
    if (is_acyclic(floor, bench, cycle)) return true;
    const int overtaker = culprit(floor, bench, cycle, group, later);
    if (overtaker == NONE) break;
    relink(bench.now, bench.now.before[overtaker], overtaker);
  }
  return false;
}

DEVICE Time leaves_at(const Floor& floor, const Orders& orders, int operation) {
  Time time = 0;
  if (operation < floor.nodes) {
    for (int index = floor.exit_from[operation]; index < floor.exit_from[operation + 1]; ++index) {
      time = greater(time, orders.start[floor.exit[index]] + floor.exit_delay[operation]);
    }
  }
  return time;
}

// By the nodes' starts, or by their latest starts.
DEVICE Time enters_at(const Floor& floor, const Time* times, int operation) {
  Time time = NEVER;
  if (operation < floor.nodes) {
    for (int index = floor.entry_from[operation]; index < floor.entry_from[operation + 1]; ++index) {
      time = lesser(time, times[floor.entry[index]]);
    }
  }
  return time;
}

DEVICE void lift_group(const Floor& floor, const Orders& orders, int begin, int end) {
  for (int index = begin; index < end; ++index) unlink(orders, floor.grouped[index]);
}

// A range of `grouped`, wherever it was before.
DEVICE void append_group(const Floor& floor, const Orders& orders, int begin, int end) {
  lift_group(floor, orders, begin, end);
  for (int index = begin; index < end; ++index) append(floor, orders, floor.grouped[index]);
}

DEVICE void link_by_key(const Floor& floor, const Orders& orders, const Time* keys, int operation) {
  int behind = orders.before[marker_of(floor, operation)];
  while (behind < floor.nodes && keys[behind] > keys[operation]) behind = orders.before[behind];
  link(orders, operation, behind);
}

// Order each machine by `keys`, ties as in `sequence`. If that deadlocks, add one group at a time and repair.
DEVICE void arrange(const Floor& floor, const Bench& bench, const int* sequence, const Time* keys) {
  clear(floor, bench.now);
  for (int index = 0; index < floor.operations; ++index) {
    link_by_key(floor, bench.now, keys, sequence[index]);
    bench.now.sorted[index] = sequence[index];
  }
  if (has_times(floor, bench)) return;
  clear(floor, bench.now);
  for (int group = 0; group < floor.groups; ++group) {
    const int begin = floor.group_from[group], end = floor.group_from[group + 1];
    for (int index = begin; index < end; ++index) link_by_key(floor, bench.now, keys, floor.grouped[index]);
    if (!untangle(floor, bench, group, true, floor.scan)) append_group(floor, bench.now, begin, end);
  }
  evaluate(floor, bench);
}

// Write out the orders and their score. They are `timed` if they do not deadlock.
DEVICE void hand_in(const Floor& floor, const Bench& bench, int* solution, Cost* score, bool timed) {
  store(floor, bench.now, solution);
  if (timed) {
    write_score(floor, bench.now, score);
  } else {
    for (int column = 0; column < floor.columns; ++column) score[column] = DEADLOCK;
  }
}
