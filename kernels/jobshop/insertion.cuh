// Threads a whole job through the gaps of a schedule.
//
// Each gap on a machine opens when the operation before it leaves, and should close by the latest start of the one
// after it. A beam search over the job's operations finds the gaps that overrun those latest starts least.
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
};
static_assert(sizeof(State) == STATE * sizeof(Time));

// Delays within others' slack, and the job's own, weigh this many times less than an overrun.
constexpr int DELAY_DISCOUNT = 8;
constexpr int DEADLOCK_OVERRUN = 8;  // in mean durations
constexpr int MOST_SWAPS = 12;       // by which a move may be freed of deadlock

DEVICE Time merit_of(Time overrun, Time delay, Time start) { return DELAY_DISCOUNT * overrun + delay + start; }

DEVICE State* layer_of(const Workspace& work, int layer) { return reinterpret_cast<State*>(work.beam) + layer * BEAM; }

// Of the operation in the gap that follows `behind`, after the best of so many parents. `least` bounds later gaps.
DEVICE State state_in_gap(const JobShopData& data, const Workspace& work, int operation, int behind, int layer,
                          int parents, Time noise, Time& least) {
  const Orders orders = work.now;
  const Time opens = leaves_at(data, orders, behind), ready = greater(opens, orders.start[operation]);
  const Time too_late = opens - enters_at(data, work.latest, operation);
  const int awaited = layer > 0 ? awaited_rank(data, work, behind, data.machine_of[operation - 1]) : NONE;
  State own{behind, 0, ready, greater(0, too_late), 0};
  least = merit_of(own.overrun, 0, ready);
  for (int index = 0; index < parents; ++index) {
    const State parent = layer_of(work, layer - 1)[index];
    const Time end = parent.start + data.duration[operation - 1], start = greater(ready, end);
    const Time leaves = data.blocking ? start : end, delay = parent.delay + greater(0, leaves - parent.should_leave);
    Time overrun = greater(greater(too_late, parent.overrun), leaves - parent.must_leave);
    // The job would hold its last machine until this one is free, which waits for that machine.
    if (parent.next_rank <= awaited && !(data.swaps && opens == parent.should_leave)) {
      overrun += Long(DEADLOCK_OVERRUN * data.mean_duration);
    }
    if (index == 0 || merit_of(overrun, delay, start) < merit_of(own.overrun, own.delay, own.start)) {
      own = {behind, index, start, overrun, delay};
    }
  }
  // It may be held by the jobs that it merges or splits into.
  const Time leaves = greater(own.start + data.duration[operation], leaves_at(data, orders, operation));
  own.must_leave = enters_at(data, work.latest, orders.after[behind]);
  own.should_leave = enters_at(data, orders.start, orders.after[behind]);
  own.overrun = greater(greater(own.overrun, own.start - work.latest[operation]), leaves - own.must_leave);
  own.delay += noise;
  own.merit = merit_of(own.overrun, own.delay + greater(0, leaves - own.should_leave), own.start);
  own.next_rank = entry_rank(data, work, orders.after[behind]);
  return own;
}

// Try the operation in every gap of its machine. Returns how many states its layer keeps.
//
// The first lanes hold the states kept so far, and the others take the next gaps.
DEVICE int extend_beam(const JobShopData& data, const Workspace& work, int operation, int layer, int parents, int noise,
                       Seed seed) {
  State* states = layer_of(work, layer);
  const int marker = marker_of(data, operation);
  int kept = 0, next = marker;
  do {
    int behind = next, count = kept;
    do {
      behind = lane() == count ? next : behind;
      next = work.now.after[next];
    } while (++count < WARP && next != marker);
    Time least;
    const Time own_noise = (Long(gene_bits(seed, behind)) * noise) >> 32;
    State own = state_in_gap(data, work, operation, behind, layer, parents, own_noise, least);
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
    kept = extend_beam(data, work, operation, operation - begin, kept, noise, next_bits(random));
  }
  by_leader([&] {
    // Backwards, so that two visits to one gap end up in their order.
    for (int operation = end - 1, chosen = 0; operation >= begin; --operation) {
      const State& state = layer_of(work, operation - begin)[chosen];
      link(work.now, operation, int(state.behind));
      chosen = int(state.parent);
    }
  });
  return team_break_deadlocks(data, work, data.group_of[begin], true, MOST_SWAPS);
}
