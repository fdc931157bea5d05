// Threads a whole job through the gaps of a schedule.
//
// Each gap on a machine opens when the operation before it leaves, and should close by the latest start of the one
// after it. A beam search over the job's operations finds the gaps that overrun those latest starts least.
#pragma once
#include "jobshop/orders.cuh"
#include "jobshop/graph.cuh"
#include "random.cuh"

// What the beam keeps of a state, in `Workspace.beam`.
constexpr int BEHIND = 0;
constexpr int PARENT = 1;
constexpr int START = 2;
constexpr int OVERRUN = 3;
constexpr int DELAY = 4;  // that it causes others within their slack, and noise
constexpr int MUST_LEAVE = 5;
constexpr int SHOULD_LEAVE = 6;
constexpr int MERIT = 7;
constexpr int NEXT_RANK = 8;  // in the topological order, of the operation that it goes before

// Delays within others' slack, and the job's own, weigh this many times less than an overrun.
constexpr int DELAY_DISCOUNT = 8;
constexpr int DEADLOCK_OVERRUN = 8;  // in mean durations
constexpr int MOST_SWAPS = 12;       // by which a move may be freed of deadlock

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
  Time* latest = work.latest;
  const Time makespan = data.counts_makespan ? makespan_of(data, orders) : NEVER;
  for (int node = 0; node < data.nodes; ++node) latest[node] = NEVER;
  for (int job = 0; job < data.jobs; ++job) {
    const Time time = scored_time(data, orders, job);
    Time limit = data.wanted_by[job];
    if (lenient &&
        (time > limit || job >= data.real_jobs || data.group_of[data.first_operation[job]] == relaxed_group)) {
      limit = next_kink(data, job, greater(time, limit + 1));
    }
    limit = lesser(job < data.real_jobs ? makespan : NEVER, limit);
    latest[data.scored[job]] = greater(limit, time) - data.scored_delay[job];
  }
  for (int position = data.nodes - 1; position >= 0; --position) {
    const int node = orders.sorted[position];
    const Arcs arcs = arcs_into(data, orders, node);
    for (int index = 0; index < arcs.total; ++index) {
      const Arc arc = arc_at(data, arcs, index);
      latest[arc.tail] = lesser(latest[arc.tail], latest[node] - arc.length);
    }
  }
}

// For each node and machine, the rank of the last entry into that machine that the node waits for.
DEVICE void find_ancestors(const JobShopData& data, const Workspace& work) {
  const Orders orders = work.now;
  const int machines = data.machines;
  for (int rank = 0; rank < data.nodes; ++rank) work.rank[orders.sorted[rank]] = rank;
  for (int rank = 0; rank < data.nodes; ++rank) {
    const int node = orders.sorted[rank];
    int* own = work.ancestors + node * machines;
    const Arcs arcs = arcs_into(data, orders, node);
    for (int machine = 0; machine < machines; ++machine) own[machine] = NONE;
    for (int index = 0; index < arcs.total; ++index) {
      const int tail = arc_at(data, arcs, index).tail;
      // Within a ring of swaps, a tail may not have had its turn.
      for (int machine = 0, stop = work.rank[tail] < rank ? machines : 0; machine < stop; ++machine) {
        own[machine] = greater(own[machine], work.ancestors[tail * machines + machine]);
      }
    }
    if (arcs.neighbour != NONE) own[data.machine_of[data.entering[node]]] = rank;
  }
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

DEVICE Time merit_of(Time overrun, Time delay, Time start) { return DELAY_DISCOUNT * overrun + delay + start; }

// Try the operation in every gap of its machine. Returns how many states its layer keeps.
DEVICE int extend_beam(const JobShopData& data, const Workspace& work, int operation, int layer, int parents, int noise,
                       Random& random) {
  const Orders orders = work.now;
  Time* states = work.beam + layer * BEAM * STATE;
  int kept = 0;
  Time* earlier = work.beam + greater(0, layer - 1) * BEAM * STATE;
  const Time duration = data.duration[operation];
  const Time must_enter = enters_at(data, work.latest, operation);
  int behind = marker_of(data, operation), worst = 0;
  const Time held_until = leaves_at(data, orders, operation);  // by the jobs that it merges or splits into
  while (true) {
    const Time opens = leaves_at(data, orders, behind);
    const Time ready = greater(opens, orders.start[operation]);
    if (kept == BEAM && merit_of(greater(0, opens - must_enter), 0, ready) >= states[worst * STATE + MERIT]) {
      break;  // later gaps only open later
    }
    int parent = 0;
    Time start = ready, overrun = greater(0, opens - must_enter);
    Time delay = 0;
    const int awaited = layer > 0 ? awaited_rank(data, work, behind, data.machine_of[operation - 1]) : NONE;
    for (int index = 0; index < parents; ++index) {
      Time* state = earlier + index * STATE;
      const Time end = state[START] + data.duration[operation - 1];
      const Time own_start = greater(ready, end);
      const Time leaves = data.blocking ? own_start : end;
      Time own_overrun = greater(greater(opens - must_enter, state[OVERRUN]), leaves - state[MUST_LEAVE]);
      // The job would hold its last machine until this one is free, which waits for that machine.
      if (state[NEXT_RANK] <= awaited && !(data.swaps && opens == state[SHOULD_LEAVE])) {
        own_overrun += Long(DEADLOCK_OVERRUN * data.mean_duration);
      }
      const Time own_delay = state[DELAY] + greater(0, leaves - state[SHOULD_LEAVE]);
      if (index == 0 || merit_of(own_overrun, own_delay, own_start) < merit_of(overrun, delay, start)) {
        parent = index;
        start = own_start;
        overrun = own_overrun;
        delay = own_delay;
      }
    }
    const Time must_leave = enters_at(data, work.latest, orders.after[behind]);
    const Time should_leave = enters_at(data, orders.start, orders.after[behind]);
    const Time leaves = greater(start + duration, held_until);
    overrun = greater(greater(overrun, start - work.latest[operation]), leaves - must_leave);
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
      state[NEXT_RANK] = entry_rank(data, work, orders.after[behind]);
      kept = lesser(BEAM, kept + 1);
      for (int index = 0; index < kept; ++index) {
        worst = states[index * STATE + MERIT] > states[worst * STATE + MERIT] ? index : worst;
      }
    }
    behind = orders.after[behind];
    if (behind >= data.nodes) break;
  }
  return kept;
}

// Into orders that have their times. False if no repair frees the result of deadlock.
ROUTINE bool insert_job(const JobShopData& data, const Workspace& work, int job, int noise, bool lenient,
                        Random& random) {
  const int begin = data.first_operation[job], end = data.first_operation[job + 1];
  int kept = 0;
  find_latest_starts(data, work, lenient, below(random, 3) == 0 ? data.group_of[begin] : NONE);
  if (data.tracks_ancestors) find_ancestors(data, work);
  for (int operation = begin; operation < end; ++operation) {
    kept = extend_beam(data, work, operation, operation - begin, kept, noise, random);
  }
  const Time* states = work.beam + (end - begin - 1) * BEAM * STATE;
  int chosen = 0;
  for (int index = 0; index < kept; ++index) {
    chosen = states[index * STATE + MERIT] < states[chosen * STATE + MERIT] ? index : chosen;
  }
  // Backwards, so that two visits to one gap end up in their order.
  for (int operation = end - 1; operation >= begin; --operation) {
    const Time* state = work.beam + ((operation - begin) * BEAM + chosen) * STATE;
    link(work.now, operation, int(state[BEHIND]));
    chosen = int(state[PARENT]);
  }
  return break_deadlocks(data, work, data.group_of[begin], true, MOST_SWAPS);
}
