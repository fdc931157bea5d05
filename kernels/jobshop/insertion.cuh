// Threads a whole job through the gaps of a schedule.
//
// Each gap on a machine opens when the operation before it has left and the setup is done, and should close by the
// latest start of the one after it. A beam search over the job's operations finds the gaps that overrun those latest
// starts least.
#pragma once
#include "jobshop/slack.cuh"
#include "jobshop/team_graph.cuh"
#include "random.cuh"
#include "team.cuh"

// In `Workspace.beam`, a layer is in order of merit, and equals in that of their gaps.
struct State {
  Long behind;
  Long parent;
  Time start;
  Time overrun;
  Time delay;  // that it causes others within their slack, and noise
  Time must_leave;
  Time should_leave;
  Time merit;
  Long next_rank;  // in the topological order, of the operation that it goes before
  Long option;
};
static_assert(sizeof(State) == STATE * sizeof(Time));

// Delays within others' slack, and the job's own, weigh this many times less than an overrun.
constexpr int DELAY_DISCOUNT = 8;
constexpr int DEADLOCK_OVERRUN = 8;  // in mean durations
constexpr int MOST_SWAPS = 12;       // by which a move may be freed of deadlock

DEVICE Time merit_of(Time overrun, Time delay, Time start) { return DELAY_DISCOUNT * overrun + delay + start; }

DEVICE State* layer_of(const Workspace& work, int layer) { return reinterpret_cast<State*>(work.beam) + layer * BEAM; }

DEVICE Time setup_after(const JobShopData& data, int option, int following) {
  const int family = data.has_setup_time ? data.family[data.operation_of[option]] : NONE;
  if (family == NONE) return 0;
  return data.setup_time[changeover_entry(data, data.machine_of[option], family, data.family[following])];
}

// Of the option in the gap that follows `behind`, after the best of so many parents. `least` bounds later gaps.
DEVICE State state_in_gap(const JobShopData& data, const Workspace& work, int option, int behind, int layer,
                          int parents, Time noise, Time& least) {
  const Orders orders = work.now;
  const int operation = data.operation_of[option];
  const Time must_enter = enters_at(data, work.latest, operation), left = leaves_at(data, orders, behind);
  least = merit_of(greater(0, left - must_enter), 0, greater(left, orders.start[operation]));
  const Time opens = left + setup_before(data, orders, behind, option), ready = greater(opens, orders.start[operation]);
  const Time too_late = opens - must_enter;
  State own{behind, 0, ready, greater(0, too_late), 0};
  for (int index = 0, awaited = NONE; index < parents; ++index) {
    const State parent = layer_of(work, layer - 1)[index];
    const Time start = greater(ready, parent.start + data.lag[parent.option]);
    const Time leaves = data.blocking ? start : parent.start + data.duration[parent.option];
    const Time delay = parent.delay + greater(0, leaves - parent.should_leave);
    Time overrun = greater(greater(too_late, parent.overrun), leaves - parent.must_leave);
    if (index == 0 || data.flexible) awaited = awaited_rank(data, work, behind, data.machine_of[parent.option]);
    // The job would hold its last machine until this one is free, which waits for that machine.
    if (parent.next_rank <= awaited && !(data.swaps && opens == parent.should_leave)) {
      overrun += Long(DEADLOCK_OVERRUN * data.mean_duration);
    }
    if (index == 0 || merit_of(overrun, delay, start) < merit_of(own.overrun, own.delay, own.start)) {
      own = {behind, index, start, overrun, delay};
    }
  }
  // It may be held by the jobs that it merges or splits into.
  const Time leaves = greater(own.start + data.duration[option], leaves_at(data, orders, operation));
  const Time setup = setup_after(data, option, orders.after[behind]);
  // Over its first option, which the other times assume.
  const Time excess = greater(0, data.duration[option] - data.duration[operation]);
  own.must_leave = enters_at(data, work.latest, orders.after[behind]) - setup;
  own.should_leave = enters_at(data, orders.start, orders.after[behind]) - setup;
  own.overrun = greater(greater(own.overrun, own.start + excess - work.latest[operation]), leaves - own.must_leave);
  own.delay += noise;
  own.merit = merit_of(own.overrun, own.delay + greater(0, leaves - own.should_leave), own.start + excess);
  own.next_rank = entry_rank(data, work, orders.after[behind]);
  own.option = option;
  return own;
}

// Try the option in every gap of its machine. Its layer holds `kept` states, and the new count is returned.
//
// The first lanes hold the states kept so far, and the others take the next gaps.
DEVICE int extend_beam(const JobShopData& data, const Workspace& work, int option, int layer, int parents, int kept,
                       int noise, Seed seed) {
  State* states = layer_of(work, layer);
  const int marker = data.nodes + data.machine_of[option];
  int next = marker;
  do {
    int behind = next, count = kept;
    do {
      behind = lane() == count ? next : behind;
      next = work.now.after[next];
    } while (++count < WARP && next != marker);
    Time least;
    const Time own_noise = (Long(gene_bits(seed, behind)) * noise) >> 32;
    State own = state_in_gap(data, work, option, behind, layer, parents, own_noise, least);
    if (lane() < kept) own = states[lane()];
    int rank = 0;
#pragma unroll 4
    for (int other = 0; other < count; ++other) rank += int(from_lane(own.merit, other) < own.merit + (other < lane()));
    __syncwarp();
    if (lane() < count && rank < BEAM) states[rank] = own;
    __syncwarp();
    kept = lesser(BEAM, count);
    if (next != marker && from_lane(least, WARP - 1) >= states[BEAM - 1].merit) break;  // later gaps only open later
  } while (next != marker);
  return kept;
}

// Into orders that have their times. False if no repair frees the result of deadlock.
DEVICE bool insert_job(const JobShopData& data, const Workspace& work, int job, int noise, bool lenient,
                       Random& random) {
  const int begin = data.first_operation[job], end = data.first_operation[job + 1];
  find_latest_starts(data, work, lenient, below(random, 3) == 0 ? data.group_of[begin] : NONE);
  if (data.tracks_ancestors) find_ancestors(data, work);
  for (int operation = begin, kept = 0; operation < end; ++operation) {
    const int parents = kept;
    const Seed seed = next_bits(random);
    kept = 0;
    for (int index = data.options_from[operation]; index < data.options_from[operation + 1]; ++index) {
      kept = extend_beam(data, work, data.options[index], operation - begin, parents, kept, noise, seed);
    }
  }
  by_leader([&] {
    // Backwards, so that two visits to one gap end up in their order.
    for (int operation = end - 1, chosen = 0; operation >= begin; --operation) {
      const State& state = layer_of(work, operation - begin)[chosen];
      choose(data, work.now, int(state.option));
      link(work.now, operation, int(state.behind));
      chosen = int(state.parent);
    }
  });
  return team_break_deadlocks(data, work, data.group_of[begin], true, MOST_SWAPS);
}
