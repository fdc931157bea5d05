// A job shop instance as kernels see it, and the orders of its machines.
//
// Nodes are the operations and, under blocking, one for each merging job's move to the merge machine. That `u` comes
// just before `v` on a machine is an arc from each node that lets `u` leave to each node by which `v` enters.
// Maintenance is a job of one operation. A solution lists each machine's operations in order, padded with NONE.
#pragma once
#include "common.cuh"

constexpr int NONE = -1;
constexpr Long DEADLOCK = 1000000000000000000;  // the violation of orders that no times can satisfy

// `struct Floor` is declared from its description in cpu_fallback/jobshop/floor.py.
using Cost = decltype(Floor::zero);

// A ring for each machine, through a marker numbered `nodes + machine`. Unplaced operations have NONE.
struct Orders {
  int* before;
  int* after;
  int* sorted;  // the nodes, each after those that it waits for
  Time* start;
};

// Scratch memory for one row.
struct Bench {
  Orders now;
  Orders saved;
  int* low;  // [node], for `evaluate`
  int* open;
  int* path;
  int* roots;
  int* listed;   // [node], for its callers
  int* counted;  // [node + machine]
  Time* latest;  // [node + machine]
  int* spare_ints;
  Time* spare_times;
  Cost* score;
};

DEVICE Bench bench_of(const Floor& floor, int* ints, Time* times, Cost* costs, int row) {
  const int size = floor.nodes + floor.machines + 1;
  int* own = scratch_of(ints, row, floor.scratch_ints);
  Time* own_times = scratch_of(times, row, floor.scratch_times);
  return {Orders{own, own + size, own + 2 * size, own_times},
          Orders{own + 3 * size, own + 4 * size, own + 5 * size, own_times + size},
          own + 6 * size,
          own + 7 * size,
          own + 8 * size,
          own + 10 * size,
          own + 11 * size,
          own + 12 * size,
          own_times + 2 * size,
          own + 13 * size,
          own_times + 3 * size,
          scratch_of(costs, row, floor.columns)};
}

DEVICE void copy_orders(const Floor& floor, const Orders& target, const Orders& source) {
  const int size = floor.nodes + floor.machines + 1;
  for (int index = 0; index < 3 * size; ++index) target.before[index] = source.before[index];
  for (int index = 0; index < size; ++index) target.start[index] = source.start[index];
}

DEVICE int marker_of(const Floor& floor, int operation) { return floor.nodes + floor.machine_of[operation]; }

DEVICE void link(const Orders& orders, int operation, int behind) {
  orders.before[operation] = behind;
  orders.after[operation] = orders.after[behind];
  orders.before[orders.after[behind]] = operation;
  orders.after[behind] = operation;
}

DEVICE void append(const Floor& floor, const Orders& orders, int operation) {
  link(orders, operation, orders.before[marker_of(floor, operation)]);
}

DEVICE void unlink(const Orders& orders, int operation) {
  if (orders.before[operation] != NONE) {
    orders.after[orders.before[operation]] = orders.after[operation];
    orders.before[orders.after[operation]] = orders.before[operation];
    orders.before[operation] = NONE;
  }
}

DEVICE void relink(const Orders& orders, int operation, int behind) {
  unlink(orders, operation);
  link(orders, operation, behind);
}

DEVICE void clear(const Floor& floor, const Orders& orders) {
  for (int node = 0; node < floor.nodes; ++node) {
    orders.before[node] = NONE;
    orders.sorted[node] = node;
  }
  for (int marker = floor.nodes; marker < floor.nodes + floor.machines; ++marker) {
    orders.before[marker] = marker;
    orders.after[marker] = marker;
    orders.start[marker] = 0;
  }
}

DEVICE void load(const Floor& floor, const Orders& orders, const int* solution) {
  clear(floor, orders);
  for (int index = 0; index < floor.operations; ++index) {
    if (solution[index] != NONE) append(floor, orders, solution[index]);
  }
}

DEVICE void store(const Floor& floor, const Orders& orders, int* solution) {
  for (int machine = 0; machine < floor.machines; ++machine) {
    int operation = orders.after[floor.nodes + machine];
    for (int index = floor.machine_from[machine]; index < floor.machine_from[machine + 1]; ++index) {
      solution[index] = operation < floor.nodes ? operation : NONE;
      operation = operation < floor.nodes ? orders.after[operation] : operation;
    }
  }
}

DEVICE Time scored_time(const Floor& floor, const Orders& orders, int job) {
  return orders.start[floor.scored[job]] + floor.scored_delay[job];
}

DEVICE Time makespan_of(const Floor& floor, const Orders& orders) {
  Time makespan = 0;
  for (int job = 0; job < floor.real_jobs; ++job) makespan = greater(makespan, scored_time(floor, orders, job));
  return makespan;
}

DEVICE void write_score(const Floor& floor, const Orders& orders, Cost* score) {
  const Time makespan = floor.counts_makespan ? makespan_of(floor, orders) : 0;
  for (int column = 0; column < floor.columns; ++column) score[column] = floor.makespan_weight[column] * makespan;
  for (int job = 0; job < floor.jobs; ++job) {
    const Time time = scored_time(floor, orders, job);
    int kink = floor.kink_from[job];
    while (kink < floor.kink_from[job + 1] && time > floor.kink_at[kink]) {
      for (int column = 0; column < floor.columns; ++column) {
        const int entry = kink * floor.columns + column;
        score[column] += floor.kink_slope[entry] * (time - floor.kink_at[kink]) + floor.kink_jump[entry];
      }
      ++kink;
    }
  }
  for (int pin = 0; pin < floor.pins; ++pin) {
    if (orders.start[floor.pinned[pin]] > floor.release[floor.pinned[pin]]) score[0] += floor.pin_fee;
  }
}

// `strictness` scales the price of violations and of misses.
DEVICE double blended(const Floor& floor, const Cost* score, double strictness) {
  double total = 0.0;
  for (int column = 0; column < floor.columns; ++column) {
    total += floor.blend[column] * score[column] * (column < floor.miss_columns ? strictness : 1.0);
  }
  return total;
}
