// Draws moves that have a fair chance: most of a neighbourhood is hopeless, and pricing it is wasted time.
#pragma once
#include "common.cuh"
#include "random.cuh"
#include "sequencing/move.cuh"
#include "sequencing/shop.cuh"
#include "sequencing/tour.cuh"

constexpr int CANDIDATES = 16;
constexpr int FOCUS_TRIES = 24;
constexpr int PLACES_SCANNED = 12;

// `struct Tactics` is declared from its description in cpu_fallback/sequencing/proposals.py.

// Of a changeover, in ticks.
DEVICE double dearness(const Shop& shop, int machine, int before, int job) {
  return setup_time_of(shop, machine, before, job) + shop.cost_in_ticks * changeover_cost(shop, machine, before, job);
}

// As `dearness` on a single machine, up to a constant for `after`, which may be the end marker.
DEVICE double link_dearness(const Shop& shop, int before, int after) {
  const Time time = shop.has_setup_time ? shop.setup_time[setup_cell(shop, 0, before, after)] : 0;
  return shop.has_setup_cost ? time + shop.cost_in_ticks * changeover_cost(shop, 0, before, after) : double(time);
}

DEVICE int pick_job(const Shop& shop, const Tactics& tactics, const Tour& tour, Random& random) {
  int job = below(random, shop.jobs);
  if (shop.dated && chance(random, tactics.on_tardy)) {
    int tries = FOCUS_TRIES + shop.jobs / 16;
    while (tries > 0 && tour.slope[job] <= 0) {
      job = job + 1 < shop.jobs ? job + 1 : 0;
      --tries;
    }
    const int slot = tour.slot[job] - log_uniform(random, 16) + 1;
    return tour.order[greater(slot, first_slot(shop, tour.machine[job]))];
  }
  if (shop.parallel && shop.counts_makespan && chance(random, tactics.on_longest)) {
    for (int turn = 0; turn < 2; ++turn) {
      const int rival = below(random, shop.jobs);
      job = tour.span[tour.machine[rival]] > tour.span[tour.machine[job]] ? rival : job;
    }
  }
  return job;
}

// Of the first job that ends after `time`.
DEVICE int slot_at_time(const Shop& shop, const Tour& tour, int machine, Time time) {
  int low = first_slot(shop, machine);
  int count = tour.stop[machine] - first_slot(shop, machine);
  while (count > 0) {
    const int half = count >> 1;
    const bool ended = tour.end[tour.order[low + half]] <= time;
    low = ended ? low + half + 1 : low;
    count = ended ? count - half - 1 : half;
  }
  return low;
}

// Where Smith's rule puts a job, among the late jobs or among the early ones.
DEVICE int slot_by_ratio(const Shop& shop, const Tactics& tactics, const Tour& tour, int machine, int job,
                         Random& random) {
  const int pivot = slot_at_time(shop, tour, machine, shop.due[job]);
  const bool late = !shop.has_earliness || below(random, 2) == 0;
  const double* ratio = late ? tactics.late_ratio : tactics.early_ratio;
  int low = late ? pivot : first_slot(shop, machine);
  int count = (late ? tour.stop[machine] : pivot) - low;
  while (count > 0) {
    const int half = count >> 1;
    const bool goes_first = ratio[tour.order[low + half]] > ratio[job];
    low = goes_first ? low + half + 1 : low;
    count = goes_first ? count - half - 1 : half;
  }
  return low;
}

// The nearest slot, from `slot` on in the direction `step`, that follows a major changeover.
DEVICE int campaign_edge(const Shop& shop, const Tactics& tactics, const Tour& tour, int machine, int slot, int step) {
  while (first_slot(shop, machine) < slot && slot < tour.stop[machine]) {
    if (dearness(shop, machine, tour.order[slot - 1], tour.order[slot]) >= tactics.major_setup) break;
    slot += step;
  }
  return slot;
}

// Move a campaign, or its head or tail, to the edge of another, or trade it for one.
DEVICE Move propose_campaign(const Shop& shop, const Tactics& tactics, const Tour& tour, int job, Random& random) {
  const int machine = tour.machine[job], slot = tour.slot[job], part = below(random, 4);
  const int begin = part == 0 ? slot : campaign_edge(shop, tactics, tour, machine, slot, -1);
  const int end = part == 1 ? slot + 1 : campaign_edge(shop, tactics, tour, machine, slot + 1, 1);
  const int other_job = below(random, shop.jobs);
  const int other = tour.machine[other_job], other_slot = tour.slot[other_job];
  const int other_begin = campaign_edge(shop, tactics, tour, other, other_slot, -1);
  const int other_end = campaign_edge(shop, tactics, tour, other, other_slot + 1, 1);
  const int place = below(random, 4);
  if (place == 0) return ordered(machine, begin, end, other, other_begin, other_end);
  const int at = place == 1 ? other_begin : place == 2 ? other_end : other_slot;
  return ordered(machine, begin, end, other, at, at);
}

DEVICE int candidate_before(const Tactics& tactics, int job, Random& random) {
  return tactics.cheap_after[CANDIDATES * job + below(random, 1 + below(random, CANDIDATES))];
}

// Up to `limit`, for a block that goes before the slot `at`: by the setups at its tail and across its hole.
DEVICE int cheapest_end(const Shop& shop, const Tour& tour, int begin, int limit, int at) {
  const int before = tour.order[begin - 1], follower = tour.order[at];
  int best = begin;
  double least = 1e300;
  for (int end = begin + 1; end <= limit; ++end) {
    const int last = tour.order[end - 1], after = tour.order[end];
    const double added =
        link_dearness(shop, last, follower) + link_dearness(shop, before, after) - link_dearness(shop, last, after);
    best = added < least ? end : best;
    least = lesser(added, least);
  }
  return best;
}

// On one machine: put a block that opens with `job` behind a cheap predecessor, and try to close it as cheaply.
DEVICE Move propose_by_candidate(const Shop& shop, const Tactics& tactics, const Tour& tour, int job, int length,
                                 Random& random) {
  const int before = candidate_before(tactics, job, random);
  const int begin = tour.slot[job], at = before != shop.jobs ? tour.slot[before] + 1 : 1;
  const int limit = at > begin ? at - 1 : tour.stop[0];
  int end = lesser(begin + length, limit), other_end = at;
  if (chance(random, tactics.swap)) {
    other_end = lesser(at + (length > 1 ? log_uniform(random, tactics.longest_block) : 1), tour.stop[0]);
  } else if (length > 1 && chance(random, tactics.scan)) {
    end = cheapest_end(shop, tour, begin, lesser(begin + 2 * length, limit), at);
  } else if (length > 1 && at < tour.stop[0]) {
    const int closer = candidate_before(tactics, tour.order[at], random);
    if (closer != shop.jobs && begin <= tour.slot[closer] && tour.slot[closer] < limit) {
      end = tour.slot[closer] + 1;
    }
  }
  return ordered(0, begin, greater(begin, end), 0, at, other_end);
}

// Of the slots around `near` but `skip`, where a block adds least time in place of so many jobs.
DEVICE int cheapest_place(const Shop& shop, const Tour& tour, int machine, int near, int head, int tail, int replacing,
                          int skip) {
  const int last = tour.stop[machine] - replacing;
  const int begin = greater(first_slot(shop, machine), lesser(near - PLACES_SCANNED / 2, last + 1 - PLACES_SCANNED));
  int best = near;
  double least = 1e300;
  for (int slot = begin; slot < lesser(last + 1, begin + PLACES_SCANNED); ++slot) {
    const int before = tour.order[slot - 1], after = tour.order[slot + replacing];
    double added =
        double(lead_time(shop, machine, before, head) + tour.end[before] - tour.end[tour.order[slot + replacing - 1]]);
    if (after != shop.jobs) {
      added +=
          lead_time(shop, machine, tail, after) - lead_time(shop, machine, tour.order[slot + replacing - 1], after);
    }
    if (shop.has_setup_cost) {
      const Cost cost = changeover_cost(shop, machine, before, head) + changeover_cost(shop, machine, tail, after);
      added += shop.cost_in_ticks * (cost - changeover_cost(shop, machine, tour.order[slot + replacing - 1], after));
    }
    if (added < least && slot != skip) {
      best = slot;
      least = added;
    }
  }
  return best;
}

DEVICE Move propose(const Shop& shop, const Tactics& tactics, const Tour& tour, int job, Random& random) {
  const bool has_setups = shop.has_setup_time || shop.has_setup_cost;
  if (has_setups && !shop.own_family && chance(random, tactics.by_campaign)) {
    return propose_campaign(shop, tactics, tour, job, random);
  }
  const int length = chance(random, tactics.block) ? 1 + log_uniform(random, tactics.longest_block) : 1;
  if (has_setups && !shop.parallel && chance(random, tactics.by_candidate)) {
    return propose_by_candidate(shop, tactics, tour, job, length, random);
  }
  const int machine = shop.parallel ? tour.machine[job] : 0, begin = tour.slot[job];
  const int end = lesser(begin + length, tour.stop[machine]);
  int other = machine;
  if (shop.parallel && chance(random, tactics.between)) {
    const int options = shop.eligible_from[job + 1] - shop.eligible_from[job];
    other = tactics.quick_on[shop.eligible_from[job] + log_uniform(random, options) - 1];
  }
  const int low = first_slot(shop, other), high = tour.stop[other];
  int replaced = 0;
  if (chance(random, tactics.swap)) {
    replaced = lesser(high - low, length > 1 ? log_uniform(random, tactics.longest_block) : 1);
  }
  int at;
  if (!shop.dated || chance(random, tactics.anywhere)) {
    at = low + below(random, high - low + 1);
  } else if (chance(random, tactics.by_ratio)) {
    at = slot_by_ratio(shop, tactics, tour, other, job, random);
  } else {
    const int distance = log_uniform(random, high - low + 1);
    if (other == machine) {
      at = below(random, 2) == 0 ? begin - distance : end + distance - replaced;
    } else {
      const Time time = below(random, 2) == 0 ? shop.wanted_by[job] : tour.end[job];
      at = slot_at_time(shop, tour, other, time - duration_on(shop, other, job) / 2) - (distance >> 1);
    }
  }
  at = greater(low, lesser(at, high - replaced));
  if (has_setups && shop.parallel && chance(random, tactics.by_candidate)) {
    at = cheapest_place(shop, tour, other, at, job, tour.order[end - 1], replaced, begin);
  }
  return ordered(machine, begin, end, other, at, at + replaced);
}
