// Threads a whole job through the gaps of a schedule.
//
// Each gap on a machine opens when the operation before it leaves, and should close by the latest start of the one
// after it. A beam search over the job's operations finds the gaps that overrun those latest starts least.
#pragma once
#include "common.cuh"
#include "jobshop/floor.cuh"
#include "jobshop/graph.cuh"
#include "random.cuh"

constexpr int BEAM = 6;

// What the beam keeps of a state, in `spare_times`.
constexpr int BEHIND = 0;
constexpr int PARENT = 1;
constexpr int START = 2;
constexpr int OVERRUN = 3;
constexpr int DELAY = 4;  // that it causes others within their slack, and noise
constexpr int MUST_LEAVE = 5;
constexpr int SHOULD_LEAVE = 6;
constexpr int MERIT = 7;
constexpr int NEXT_RANK = 8;  // in the topological order, of the operation that it goes before
constexpr int STATE = 9;

// Delays within others' slack, and the job's own, weigh this many times less than an overrun.
constexpr int DELAY_DISCOUNT = 8;
constexpr int DEADLOCK_OVERRUN = 8;  // in mean durations
constexpr int MOST_PUSHES = 12;      // by which a move may be freed of deadlock

// The first at or after `time`.
DEVICE Time next_kink(const Floor& floor, int job, Time time) {
  int kink = floor.kink_from[job];
  while (kink < floor.kink_from[job + 1] && floor.kink_at[kink] < time) ++kink;
  return kink < floor.kink_from[job + 1] ? floor.kink_at[kink] : NEVER;
}

// Those that raise neither the makespan nor any job's cost much.
//
// If `lenient`, a job that is late anyway may slip to its next date, and the group `victim` may miss its first.
DEVICE void find_latest_starts(const Floor& floor, const Bench& bench, bool lenient, int victim) {
  const Orders orders = bench.now;
  Time* latest = bench.latest;
  const Time makespan = floor.counts_makespan ? makespan_of(floor, orders) : NEVER;
  for (int node = 0; node < floor.nodes; ++node) latest[node] = NEVER;
  for (int job = 0; job < floor.jobs; ++job) {
    const Time time = scored_time(floor, orders, job);
    Time limit = floor.wanted_by[job];
    if (lenient && (time > limit || job >= floor.real_jobs || floor.group_of[floor.first_operation[job]] == victim)) {
      limit = next_kink(floor, job, greater(time, limit + 1));
    }
    limit = lesser(job < floor.real_jobs ? makespan : NEVER, limit);
    latest[floor.scored[job]] = greater(limit, time) - floor.scored_delay[job];
  }
  for (int position = floor.nodes - 1; position >= 0; --position) {
    const int node = orders.sorted[position];
    const Arcs arcs = arcs_into(floor, orders, node);
    for (int index = 0; index < arcs.total; ++index) {
      const Arc arc = arc_at(floor, arcs, index);
      latest[arc.tail] = lesser(latest[arc.tail], latest[node] - arc.length);
    }
  }
}

// For each node and machine, the rank of the last entry into that machine that the node waits for.
DEVICE void trace_ancestors(const Floor& floor, const Bench& bench) {
  const Orders orders = bench.now;
  const int machines = floor.machines;
  for (int rank = 0; rank < floor.nodes; ++rank) bench.counted[orders.sorted[rank]] = rank;
  for (int rank = 0; rank < floor.nodes; ++rank) {
    const int node = orders.sorted[rank];
    int* own = bench.spare_ints + node * machines;
    const Arcs arcs = arcs_into(floor, orders, node);
    for (int machine = 0; machine < machines; ++machine) own[machine] = NONE;
    for (int index = 0; index < arcs.total; ++index) {
      const int tail = arc_at(floor, arcs, index).tail;
      // Within a ring of swaps, a tail may not have had its turn.
      for (int machine = 0, stop = bench.counted[tail] < rank ? machines : 0; machine < stop; ++machine) {
        own[machine] = greater(own[machine], bench.spare_ints[tail * machines + machine]);
      }
    }
    if (arcs.neighbour != NONE) own[floor.machine_of[floor.gate[node]]] = rank;
  }
}

DEVICE int entry_rank(const Floor& floor, const Bench& bench, int operation) {
  int rank = floor.nodes;
  if (floor.traces && operation < floor.nodes) {
    for (int index = floor.entry_from[operation]; index < floor.entry_from[operation + 1]; ++index) {
      rank = lesser(rank, bench.counted[floor.entry[index]]);
    }
  }
  return rank;
}

// Of the last entry into `machine` that must happen before `operation` can leave.
DEVICE int awaited_rank(const Floor& floor, const Bench& bench, int operation, int machine) {
  int rank = NONE;
  if (floor.traces && operation < floor.nodes) {
    for (int index = floor.exit_from[operation]; index < floor.exit_from[operation + 1]; ++index) {
      rank = greater(rank, bench.spare_ints[floor.exit[index] * floor.machines + machine]);
    }
  }
  return rank;
}

DEVICE Time merit_of(Time overrun, Time delay, Time start) { return DELAY_DISCOUNT * overrun + delay + start; }

// Try the operation in every gap of its machine. Returns how many states its layer keeps.
DEVICE int extend_beam(const Floor& floor, const Bench& bench, int operation, int layer, int parents, int noise,
                       Random& random) {
  const Orders orders = bench.now;
  Time* states = bench.spare_times + layer * BEAM * STATE;
  int kept = 0;
  Time* earlier = bench.spare_times + greater(0, layer - 1) * BEAM * STATE;
  const Time duration = floor.duration[operation];
  const Time must_enter = enters_at(floor, bench.latest, operation);
  int behind = marker_of(floor, operation), worst = 0;
  const Time held_until = leaves_at(floor, orders, operation);  // by the jobs that it merges or splits into
  while (true) {
    const Time opens = leaves_at(floor, orders, behind);
    const Time ready = greater(opens, orders.start[operation]);
    if (kept == BEAM && merit_of(greater(0, opens - must_enter), 0, ready) >= states[worst * STATE + MERIT]) {
      break;  // later gaps only open later
    }
    int parent = 0;
    Time start = ready, overrun = greater(0, opens - must_enter);
    Time delay = 0;
    const int awaited = layer > 0 ? awaited_rank(floor, bench, behind, floor.machine_of[operation - 1]) : NONE;
    for (int index = 0; index < parents; ++index) {
      Time* state = earlier + index * STATE;
      const Time end = state[START] + floor.duration[operation - 1];
      const Time own_start = greater(ready, end);
      const Time leaves = floor.blocking ? own_start : end;
      Time own_overrun = greater(greater(opens - must_enter, state[OVERRUN]), leaves - state[MUST_LEAVE]);
      // The job would hold its last machine until this one is free, which waits for that machine.
      if (state[NEXT_RANK] <= awaited && !(floor.swaps && opens == state[SHOULD_LEAVE])) {
        own_overrun += Long(DEADLOCK_OVERRUN * floor.mean_duration);
      }
      const Time own_delay = state[DELAY] + greater(0, leaves - state[SHOULD_LEAVE]);
      if (index == 0 || merit_of(own_overrun, own_delay, own_start) < merit_of(overrun, delay, start)) {
        parent = index;
        start = own_start;
        overrun = own_overrun;
        delay = own_delay;
      }
    }
    const Time must_leave = enters_at(floor, bench.latest, orders.after[behind]);
    const Time should_leave = enters_at(floor, orders.start, orders.after[behind]);
    const Time leaves = greater(start + duration, held_until);
    overrun = greater(greater(overrun, start - bench.latest[operation]), leaves - must_leave);
    delay += below(random, noise);
    const Time merit = merit_of(overrun, delay + greater(0, leaves - should_leave), start);
    if (kept < BEAM || merit < states[worst * STATE + MERIT]) {
      Time* state = states + (kept < BEAM ? kept : worst) * STATE;
      state[BEHIND] = behind;
      state[PARENT] = parent;
      state[START] = start;
      state[OVERRUN] = overrun;
      state[DELAY] = delay;
      state[MUST_LEAVE] = must_leave;
      state[SHOULD_LEAVE] = should_leave;
      state[MERIT] = merit;
      state[NEXT_RANK] = entry_rank(floor, bench, orders.after[behind]);
      kept = lesser(BEAM, kept + 1);
      for (int index = 0; index < kept; ++index) {
        worst = states[index * STATE + MERIT] > states[worst * STATE + MERIT] ? index : worst;
      }
    }
    behind = orders.after[behind];
    if (behind >= floor.nodes) break;
  }
  return kept;
}

// Into orders that have their times. False if no repair frees the result of deadlock.
ROUTINE bool insert_job(const Floor& floor, const Bench& bench, int job, int noise, bool lenient, Random& random) {
  const int begin = floor.first_operation[job], end = floor.first_operation[job + 1];
  int kept = 0;
  find_latest_starts(floor, bench, lenient, below(random, 3) == 0 ? floor.group_of[begin] : NONE);
  if (floor.traces) trace_ancestors(floor, bench);
  for (int operation = begin; operation < end; ++operation) {
    kept = extend_beam(floor, bench, operation, operation - begin, kept, noise, random);
  }
  const Time* states = bench.spare_times + (end - begin - 1) * BEAM * STATE;
  int chosen = 0;
  for (int index = 0; index < kept; ++index) {
    chosen = states[index * STATE + MERIT] < states[chosen * STATE + MERIT] ? index : chosen;
  }
  // Backwards, so that two visits to one gap end up in their order.
  for (int operation = end - 1; operation >= begin; --operation) {
    const Time* state = bench.spare_times + ((operation - begin) * BEAM + chosen) * STATE;
    link(bench.now, operation, int(state[BEHIND]));
    chosen = int(state[PARENT]);
  }
  return untangle(floor, bench, floor.group_of[begin], true, MOST_PUSHES);
}
