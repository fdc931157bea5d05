// The state of one chain of local search, from which a move is priced without rescoring the schedule.
//
// A chain compares moves by one number, a blend of the terms. It keeps the exact terms beside that, so its best
// solution is best by the true objective.
#pragma once
#include "common.cuh"
#include "sequencing/shop.cuh"

// The exact terms that are kept for each job. Those of the job numbered `jobs` are the totals.
constexpr int JOB_VIOLATION = 0;
constexpr int JOB_TARDINESS = 1;
constexpr int JOB_EARLINESS = 2;
constexpr int JOB_SETUP_COST = 3;
constexpr int JOB_SETUP_TIME = 4;
constexpr int JOB_WORK = 5;
constexpr int JOB_TERMS = 6;

// `struct Blend` is declared from its description in cpu_fallback/sequencing/tour.py.

// Each machine has a range of slots: the start marker, its jobs, and the end marker. Both are `shop.jobs`.
struct Tour {
  int* order;     // [slot]
  int* stop;      // [machine], the slot of its end marker
  int* slot;      // [job]
  int* machine;   // [job]
  int* run_end;   // [job], the slot of the next job that follows idle time, or `stop`
  Time* end;      // [job]
  Time* span;     // [machine], when it is finished; then the target for `excess`
  double* arc;    // [job], the price of its setup
  double* price;  // [job], that of ending when it does
  double* slope;  // [job], that of ending one tick later
  double* push;   // [job], that of delaying it, and the run behind it, by one tick
  Cost* terms;    // [job, term]
  Cost* score;
};

// `tour_memory` in the host's `local_search.py` allocates these rows.
DEVICE Tour tour_of(const Shop& shop, int* ints, Time* times, double* doubles, Cost* costs, int row) {
  const int jobs = shop.jobs + 1, machines = shop.machines;
  int* stop = scratch_of(ints, row, 3 * jobs + machines + shop.slot_from[machines]);
  int* slot = stop + machines;
  Time* end = scratch_of(times, row, jobs + machines + 1);
  double* arc = scratch_of(doubles, row, 4 * jobs);
  Cost* terms = scratch_of(costs, row, JOB_TERMS * jobs + shop.levels + 1);
  return {slot + 3 * jobs, stop,           slot,           slot + jobs, slot + 2 * jobs,         end, end + jobs, arc,
          arc + jobs,      arc + 2 * jobs, arc + 3 * jobs, terms,       terms + JOB_TERMS * jobs};
}

DEVICE int first_slot(const Shop& shop, int machine) { return shop.parallel ? shop.slot_from[machine] + 1 : 1; }

DEVICE Time setup_time_of(const Shop& shop, int machine, int before, int job) {
  return lead_time(shop, machine, before, job) - duration_on(shop, machine, job);
}

DEVICE double arc_price(const Shop& shop, const Blend& blend, int machine, int before, int job) {
  double price = 0.0;
  if (shop.has_setup_cost) price += blend.setup_cost * changeover_cost(shop, machine, before, job);
  if (shop.counts_setup_time) price += blend.setup_time * setup_time_of(shop, machine, before, job);
  return price;
}

DEVICE double date_price(const Shop& shop, const Blend& blend, int machine, int job, Time end) {
  double price = shop.has_tardiness ? blend.tardiness * tardiness_at(shop, job, end) : 0.0;
  if (shop.has_earliness) price += blend.earliness * earliness_at(shop, job, end);
  if (shop.has_deadline || (shop.no_idle && shop.has_release)) {
    price += blend.violation * violation_at(shop, machine, job, end);
  }
  if (shop.counts_gap) price -= blend.gap * work_before_horizon(shop, machine, job, end);
  return price;
}

// Of two machines that finish at these times, when the last of all the others does so at `rest`.
DEVICE double spans_price(const Shop& shop, const Blend& blend, const Tour& tour, Time one, Time other, Time rest) {
  if (!shop.parallel) return (blend.load + blend.makespan) * one;
  double price = blend.load * (one + other);
  if (shop.counts_makespan) {
    const Time target = tour.span[shop.machines];
    price += blend.excess * (greater(0, one - target) + greater(0, other - target)) +
             blend.makespan * greater(greater(one, other), rest);
  }
  return price;
}

DEVICE Time longest_span(const Shop& shop, const Tour& tour, int besides, int and_besides) {
  Time longest = 0;
  for (int machine = 0; machine < shop.machines; ++machine) {
    if (machine != besides && machine != and_besides) longest = greater(longest, tour.span[machine]);
  }
  return longest;
}
