// Moves on orders that have their times. After one that returns 0 the orders must be restored.
#pragma once
#include "common.cuh"
#include "jobshop/floor.cuh"
#include "jobshop/graph.cuh"
#include "jobshop/insertion.cuh"
#include "random.cuh"

constexpr int CRITICAL = 0;
constexpr int SHIFT = 1;
constexpr int REINSERT = 2;

constexpr int MOST_LIFTED = 5;

// A late job or one that ends last, or now and then any.
DEVICE int costly_job(const Floor& floor, const Bench& bench, Random& random) {
  int chosen = below(random, floor.jobs), seen = 0;
  if (!floor.counts_makespan && below(random, 4) == 0) return chosen;
  const Time makespan = floor.counts_makespan ? makespan_of(floor, bench.now) : -1;
  for (int job = 0; job < floor.jobs; ++job) {
    const Time time = scored_time(floor, bench.now, job);
    if (time == makespan || time > floor.wanted_by[job]) {
      ++seen;
      chosen = below(random, seen) == 0 ? job : chosen;
    }
  }
  return chosen;
}

// One that waits for its machine, on a longest path to a costly job. NONE if that path has none.
DEVICE int critical_operation(const Floor& floor, const Bench& bench, Random& random) {
  const Orders orders = bench.now;
  int node = floor.scored[costly_job(floor, bench, random)], chosen = NONE, seen = 0;
  for (int turn = 0; turn < floor.nodes; ++turn) {
    const Arcs arcs = arcs_into(floor, orders, node);
    int tight = 0, binding = NONE;
    for (int index = 0; index < arcs.total; ++index) {
      const Arc arc = arc_at(floor, arcs, index);
      if (arc.tail != node && orders.start[arc.tail] + arc.length == orders.start[node]) {
        ++tight;
        binding = tight == 1 || below(random, tight) == 0 ? index : binding;
      }
    }
    if (binding == NONE) break;
    if (binding >= arcs.fixed && floor.job_of[arcs.neighbour] != floor.job_of[floor.gate[node]]) {
      ++seen;
      chosen = below(random, seen) == 0 ? floor.gate[node] : chosen;
    }
    node = arc_at(floor, arcs, binding).tail;
  }
  return chosen;
}

// Move an operation along its machine, and the rest of its group as far as deadlock requires.
DEVICE Key shift(const Floor& floor, const Bench& bench, int operation, bool later, int places) {
  const Orders orders = bench.now;
  const int* step = later ? orders.after : orders.before;
  int passed = step[operation];
  if (passed >= floor.nodes) return 0;
  const Key mark = mix(operation + 1) ^ mix(passed + 1);
  for (int turn = 0; turn < places - 1; ++turn) passed = step[passed] < floor.nodes ? step[passed] : passed;
  relink(orders, operation, later ? passed : orders.before[passed]);
  return untangle(floor, bench, floor.group_of[operation], later, MOST_PUSHES) ? mark : 0;
}

// Take a job out and add it to the `count` in `bench.listed`. Returns the new count.
DEVICE int lift_job(const Floor& floor, const Bench& bench, int job, int count) {
  if (bench.now.before[floor.first_operation[job]] == NONE) return count;
  for (int operation = floor.first_operation[job]; operation < floor.first_operation[job + 1]; ++operation) {
    unlink(bench.now, operation);
  }
  bench.listed[count] = job;
  return count + 1;
}

// Also take out that of the lifted jobs' machines, since it cuts their gaps in two. Returns the new count.
DEVICE int lift_maintenance(const Floor& floor, const Bench& bench, int count) {
  for (int index = 0, stop = floor.jobs > floor.real_jobs ? count : 0; index < stop; ++index) {
    const int job = bench.listed[index];
    for (int operation = floor.first_operation[job]; operation < floor.first_operation[job + 1]; ++operation) {
      for (int service = floor.real_jobs; service < floor.jobs; ++service) {
        const bool same_machine = floor.machine_of[floor.first_operation[service]] == floor.machine_of[operation];
        if (same_machine && floor.duration[operation] > floor.mean_duration) {
          count = lift_job(floor, bench, service, count);
        }
      }
    }
  }
  return count;
}

// Take out a few jobs or groups that get in each other's way, and thread them in again.
DEVICE Key reinsert(const Floor& floor, const Bench& bench, Random& random) {
  int operation = below(random, 2) == 0 ? critical_operation(floor, bench, random) : NONE;
  int count = 0;
  for (int turn = 0, stop = 1 + below(random, MOST_LIFTED); turn < stop; ++turn) {
    if (operation == NONE || operation >= floor.nodes || bench.now.before[operation] == NONE) {
      operation = below(random, floor.operations);
    }
    const int job = floor.job_of[operation], group = floor.group_of[operation];
    const int own =
        floor.first_operation[job] + below(random, floor.first_operation[job + 1] - floor.first_operation[job]);
    const int* step = below(random, 2) == 0 ? bench.now.before : bench.now.after;
    operation = bench.now.before[own] != NONE && below(random, 4) > 0 ? step[own] : NONE;
    if (floor.has_precedence && below(random, 4) > 0) {
      for (int index = floor.group_from[group]; index < floor.group_from[group + 1]; ++index) {
        count = lift_job(floor, bench, floor.job_of[floor.grouped[index]], count);
      }
    }
    count = lift_job(floor, bench, job, count);
  }
  for (int index = 0, stop = below(random, 2) == 0 ? count / 2 : 0; index < stop; ++index) {
    swap(bench.listed[index], bench.listed[count - 1 - index]);
  }
  if (below(random, 2) == 0) count = lift_maintenance(floor, bench, count);
  evaluate(floor, bench);
  const int noise = int(lesser(floor.mean_duration * log_uniform(random, 64) / 4, 1e9));
  const bool lenient = below(random, 4) > 0;
  for (int index = 0; index < count; ++index) {
    if (!insert_job(floor, bench, bench.listed[index], noise, lenient, random)) return 0;
  }
  return mix(-1 - bench.listed[0]);
}

// Returns a mark that the move shares with its reversal, or 0.
DEVICE Key apply_move(const Floor& floor, const Bench& bench, int kind, Random& random) {
  if (floor.operations == 0) return 0;
  if (kind == REINSERT) return reinsert(floor, bench, random);
  const bool later = below(random, 2) == 0;
  const int places = log_uniform(random, 4);
  const int operation = kind == CRITICAL ? critical_operation(floor, bench, random) : below(random, floor.operations);
  if (operation == NONE) return 0;
  return shift(floor, bench, kind == CRITICAL && later ? bench.now.before[operation] : operation, later, places);
}
