// Chooses the option with which ruin and recreate fills a period. Lanes take the options.
//
// Choices follow reduced profits: what an option earns beyond the price of the machine time that it takes and the job's
// own worth, both from a Lagrangian relaxation.
#pragma once
#include "batch/profile.cuh"
#include "batch/solution.cuh"
#include "random.cuh"
#include "team.cuh"

struct Opening {
  int start;
  int latest_end;
  int predecessors;
  bool may_relocate;
  Seed seed;
};

// An entry of the list for a start.
struct Choice {
  int mode;
  int share_rank;
  int length;
  float reduced;
};

DEVICE Choice choice_at(const Options& options, int index) {
  return {options.option[index], options.share_rank[index], options.length[index], options.reduced[index]};
}

struct Offer {
  float value;
  int end;  // or NONE if it has no room, or may not start
};

// For each size of share, for how long it is free.
DEVICE void measure_room(const BatchData& data, const Options& options, const Profile& profile,
                         const Opening& opening) {
  const int furthest = greater(opening.start, lesser(opening.latest_end, opening.start + options.longest));
  __syncwarp();
  // Most rooms end within the first periods, whose loads are read once for all shares.
  const int near = lesser(furthest, opening.start + WARP), own = opening.start + lane();
  const int free = own < near ? data.capacity - profile.load[own] : data.capacity;
  for (int rank = data.shares - 1, period = near; rank >= 0; --rank) {
    const int share = options.share[rank];
    const unsigned full = lanes_where(free < share);
    if (!full)
      period = team_find(period, furthest, [&](int later) { return profile.load[later] > data.capacity - share; });
    if (is_leader()) profile.room[rank] = full ? first_lane(full) : period - opening.start;
  }
  __syncwarp();
}

// Its value is at most its reduced profit.
DEVICE Offer offer_of(const BatchData& data, const Options& options, const ChainScratch& scratch,
                      const Opening& opening, const Choice& choice) {
  const Profile profile = scratch.profile;
  const int start = opening.start, mode = choice.mode;
  const int job = data.job_of[mode], spare = profile.room[choice.share_rank] - choice.length;
  const bool running = (profile.solution.start[job] <= start) & (start < profile.solution.end[job]);
  const bool is_placed = profile.solution.mode[job] != NONE;
  if ((spare < 0) | running | (is_placed & !opening.may_relocate) | (scratch.log.is_free[job] == 0)) return {0, NONE};
  const Setup setup = setup_after(data, profile.predecessors, opening.predecessors, job, start);
  const int lost = spare - setup.time < options.shortest ? spare : setup.time;
  float value = choice.reduced - float(setup_loss(data, job, setup));
  value -= options.price[start] * float(data.share[mode]) * float(lost);
  const float draw = gene_uniform(opening.seed, mode);
  value -= options.noise * draw + (is_placed ? options.relocation_cost : 0.0f);
  const bool may_start = setup.time <= spare && setup.barred_by == NONE && draw < options.seen;
  return {value, may_start ? start + setup.time + choice.length : NONE};
}

// This makes a look far down the list rare, but never impossible.
DEVICE float least_value(const Options& options, const Opening& opening) {
  const float draw = gene_uniform(opening.seed, NONE);
  return -options.depth / (draw * draw + 0.001f);
}

// The mode to start now, or NONE.
DEVICE int choose(const BatchData& data, const Options& options, const ChainScratch& scratch, const Opening& opening) {
  const int start = opening.start, stop = (start + 1) * options.choices;
  if (options.choices == 0) return NONE;
  // The list is seldom in the cache, so each part is loaded while there is other work.
  const auto choice_from = [&](int first) { return choice_at(options, lesser(first + lane(), stop - 1)); };
  Choice next = choice_from(start * options.choices);
  measure_room(data, options, scratch.profile, opening);
  if (scratch.profile.room[0] < options.least_length[start]) return NONE;
  int chosen = NONE;
  float highest = least_value(options, opening);
  for (int first = start * options.choices; first < stop && from_lane(next.reduced, 0) > highest; first += WARP) {
    const Choice choice = next;
    next = choice_from(first + WARP);
    const Offer own = offer_of(data, options, scratch, opening, choice);
    for (bool is_open = first + lane() < stop && own.end != NONE && own.value > highest; team_any(is_open);) {
      const auto [best, value] = team_highest(Highest<float>{is_open ? lane() : NO_LANE, own.value});
      const int mode = from_lane(choice.mode, best);
      if (meets_conflict(data, scratch.profile, data.job_of[mode], start, from_lane(own.end, best))) {
        is_open &= lane() != best;
      } else {
        chosen = mode;
        highest = value;
        break;
      }
    }
  }
  return chosen;
}
