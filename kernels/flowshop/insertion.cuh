// Taillard's insertion: from heads and tails, the makespan of a job at each place takes one pass over the stages.
//
// `Insertion.order` begins and ends with the job that takes no time, and place `p` lies after `p` real jobs. Lanes take
// the stages for heads and tails, which advance as a wavefront, and then the places.
#pragma once
#include "random.cuh"
#include "team.cuh"
#pragma views gpu_sched.problems.flowshop.views

struct Extent {
  int length;  // of the order
  int heads;   // for so many jobs at its front they are up to date
  int tails;
};

struct Place {
  Tick makespan;
  Tick delay;  // of all the stages together, which settles most ties
  unsigned lot;
  int place;
};

DEVICE Tick* row_in(const Stages& stages, Tick* table, int row) { return table + row * stages.stride + MARGIN; }

DEVICE const Tick* setups_between(const Stages& stages, int before, int after) {
  return stages.setup +
         (stages.has_setups ? (stages.kind[before] * stages.kinds + stages.kind[after]) * stages.stages : 0);
}

// Its jobs are there already.
DEVICE Extent begin_order(const Stages& stages, const Insertion& work, int none, int length) {
  by_leader([&] { work.order[0] = work.order[length + 1] = none; });
  team_fill(work.heads, Tick(0), stages.stride);
  team_fill(work.tails, Tick(0), stages.stride);
  for (int row = 1 + lane(); row <= stages.stages; row += WARP)
    row_in(stages, work.heads, row)[0] = row_in(stages, work.tails, row)[0] = 0;
  __syncwarp();
  return {length, 0, 0};
}

// The heads, or the tails, from `begin` to `end` jobs. Each lane is one job behind the lane before it.
template <bool BACKWARDS, bool IS_PLAIN>
DEVICE void extend(const Stages& stages, const Insertion& work, int length, int begin, int end) {
  constexpr int AHEAD = 8;  // jobs whose times are loaded at once
  for (int first = 0; first < (begin < end ? stages.stages : 0); first += WARP) {
    const int turn = lesser(first + lane(), stages.stages - 1), stage = BACKWARDS ? stages.stages - 1 - turn : turn;
    const bool has_stage = first + lane() < stages.stages;
    const Tick* earlier = row_in(stages, BACKWARDS ? work.tails : work.heads, first) + 1;
    Tick* own = row_in(stages, BACKWARDS ? work.tails : work.heads, turn + 1) + 1;
    Tick free = own[begin - 1];
    for (int front = begin; front < end + lesser(WARP, stages.stages - first) - 1; front += AHEAD) {
      Tick duration[AHEAD], ready[AHEAD], wait[AHEAD] = {}, setup[AHEAD] = {};
#pragma unroll
      for (int step = 0; step < AHEAD; ++step) {
        const int count = lesser(greater(begin, front + step - lane()), end - 1),
                  column = BACKWARDS ? length - count : count + 1;
        const int job = work.order[column];
        duration[step] = stages.duration[job * stages.stages + stage];
        ready[step] = earlier[count];
        if (IS_PLAIN) continue;
        if (turn > 0) wait[step] = stages.wait[job * stages.stages + (BACKWARDS ? stage : stage - 1)];
        setup[step] = setups_between(stages, work.order[column - !BACKWARDS], work.order[column + BACKWARDS])[stage];
      }
#pragma unroll
      for (int step = 0; step < AHEAD; ++step) {
        const int count = front + step - lane();
        const Tick handed_on = from_lane(free, greater(0, lane() - 1));
        const Tick done =
            greater((is_leader() ? ready[step] : handed_on) + wait[step], free + setup[step]) + duration[step];
        const bool has_job = unsigned(count - begin) < unsigned(end - begin);
        free = has_job ? done : free;
        if (has_job && has_stage) own[count] = done;
      }
    }
    __syncwarp();
  }
}

template <bool IS_PLAIN>
DEVICE Place rate_place(const Stages& stages, const Insertion& work, int length, int job, int place, Seed seed) {
  const Tick* into = setups_between(stages, work.order[place], job);
  const Tick* out_of = setups_between(stages, job, work.order[place + 1]);
  Tick clock = 0, makespan = 0, delay = 0;
#pragma unroll 10
  for (int stage = 0; stage < stages.stages; ++stage) {
    const Tick free = row_in(stages, work.heads, stage + 1)[place];
    const Tick rest = row_in(stages, work.tails, stages.stages - stage)[length - place];
    clock = greater(clock, free + (IS_PLAIN ? 0 : into[stage])) + stages.duration[job * stages.stages + stage];
    makespan = greater(makespan, clock + (IS_PLAIN ? 0 : out_of[stage]) + rest);
    delay += clock - free;
    clock += IS_PLAIN ? 0 : stages.wait[job * stages.stages + stage];
  }
  return {makespan, delay, gene_bits(seed, place), place};
}

DEVICE Place better_place(const Place& one, const Place& other) {
  const bool wins_tie = one.delay < other.delay || (one.delay == other.delay && one.lot < other.lot);
  return one.makespan < other.makespan || (one.makespan == other.makespan && wins_tie) ? one : other;
}

template <bool IS_PLAIN>
DEVICE Place best_place(const Stages& stages, const Insertion& work, const Extent& extent, int job, int low, int high,
                        Seed seed) {
  extend<false, IS_PLAIN>(stages, work, extent.length, extent.heads, high);
  extend<true, IS_PLAIN>(stages, work, extent.length, extent.tails, extent.length - low);
  Place best{};
  for (int first = low; first <= high; first += WARP) {
    const Place own = rate_place<IS_PLAIN>(stages, work, extent.length, job, lesser(first + lane(), high), seed);
    best = first == low ? own : better_place(own, best);
  }
  return team_reduce(best, better_place);
}

// The job that follows this place.
DEVICE Extent take_out(const Stages& stages, const Insertion& work, const Extent& extent, int place) {
  team_shift(work.order, place + 2, extent.length + 2, -1);
  return {extent.length - 1, lesser(extent.heads, place), lesser(extent.tails, extent.length - 1 - place)};
}

// Within reach of a place. Returns the makespan.
DEVICE Time insert_best(const Stages& stages, const Insertion& work, Extent& extent, int job, int near, Seed seed) {
  const int length = extent.length, low = greater(0, lesser(near, length) - stages.reach),
            high = lesser(length, near + stages.reach);
  const Place best = stages.has_setups || stages.has_waits
                         ? best_place<false>(stages, work, extent, job, low, high, seed)
                         : best_place<true>(stages, work, extent, job, low, high, seed);
  team_shift(work.order, best.place + 1, length + 2, 1);
  by_leader([&] { work.order[best.place + 1] = job; });
  extent = {length + 1, best.place, length - best.place};
  return best.makespan;
}
