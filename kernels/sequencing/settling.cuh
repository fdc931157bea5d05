// Brings a tour up to date after a move, and converts between tours and solutions.
#pragma once
#include "common.cuh"
#include "sequencing/move.cuh"
#include "sequencing/pricing.cuh"
#include "sequencing/retiming.cuh"
#include "sequencing/shop.cuh"
#include "sequencing/tally.cuh"
#include "sequencing/timing.cuh"
#include "sequencing/tour.cuh"

DEVICE void restate(const Shop& shop, const Tour& tour, int job, int term, Cost value) {
  tour.terms[JOB_TERMS * shop.jobs + term] += value - tour.terms[JOB_TERMS * job + term];
  tour.terms[JOB_TERMS * job + term] = value;
}

DEVICE void book_setup(const Shop& shop, const Blend& blend, const Tour& tour, int machine, int before, int job) {
  tour.arc[job] = arc_price(shop, blend, machine, before, job);
  if (shop.has_setup_cost) restate(shop, tour, job, JOB_SETUP_COST, changeover_cost(shop, machine, before, job));
  if (shop.counts_setup_time) restate(shop, tour, job, JOB_SETUP_TIME, setup_time_of(shop, machine, before, job));
}

DEVICE void book_date(const Shop& shop, const Blend& blend, const Tour& tour, int machine, int job) {
  const Time end = tour.end[job];
  const double price = date_price(shop, blend, machine, job, end);
  tour.slope[job] = date_price(shop, blend, machine, job, end + 1) - price;
  tour.price[job] = price;
  if (shop.has_deadline || (shop.no_idle && shop.has_release)) {
    restate(shop, tour, job, JOB_VIOLATION, violation_at(shop, machine, job, end));
  }
  if (shop.has_tardiness) restate(shop, tour, job, JOB_TARDINESS, tardiness_at(shop, job, end));
  if (shop.has_earliness) restate(shop, tour, job, JOB_EARLINESS, earliness_at(shop, job, end));
  if (shop.counts_gap) restate(shop, tour, job, JOB_WORK, work_before_horizon(shop, machine, job, end));
}

// A run that is free to move either way pushes on nothing: its job that ends on time takes up the rest.
DEVICE void balance_run(const Shop& shop, const Tour& tour, int machine, int begin) {
  const int head = tour.order[begin];
  const double rest = tour.push[head];
  if (tour.end[head] > greater(released_end(shop, machine, head), lead_time(shop, machine, shop.jobs, head))) {
    for (int slot = begin, stop = tour.run_end[head]; slot < stop; ++slot) {
      const int job = tour.order[slot];
      tour.push[job] = greater(0.0, tour.push[job] - rest);
      if (tour.end[job] == shop.due[job]) break;
    }
  }
}

// Backwards from `end`, and past `begin` to the start of its run.
DEVICE void sum_pushes(const Shop& shop, const Tour& tour, int machine, int begin, int end) {
  int follower = tour.order[end];
  double push = tour.push[follower];
  int run_end = follower == shop.jobs ? end : tour.run_end[follower];
  for (int slot = end - 1; slot >= first_slot(shop, machine); --slot) {
    const int job = tour.order[slot];
    const bool has_follower = shop.waits && follower != shop.jobs;
    if (has_follower && tour.end[follower] > tour.end[job] + lead_time(shop, machine, job, follower)) {
      if (shop.best_timing) balance_run(shop, tour, machine, slot + 1);
      if (slot + 1 < begin) return;
      push = 0.0;
      run_end = slot + 1;
    }
    if (shop.dated) {
      push += tour.slope[job];
      tour.push[job] = push;
    }
    if (shop.waits) tour.run_end[job] = run_end;
    follower = job;
  }
  if (shop.best_timing && follower != shop.jobs) balance_run(shop, tour, machine, first_slot(shop, machine));
}

// The slots from `begin` to `end` have new jobs, and if `shifted` the later jobs have new slots.
//
// Under `best` timing the new jobs end at `ends` and no other job moves. Otherwise times change until one does not.
DEVICE void settle(const Shop& shop, const Blend& blend, const Tour& tour, int machine, int begin, int end,
                   const Time* ends, bool shifted) {
  int before = tour.order[begin - 1], slot = begin;
  while (slot < tour.stop[machine]) {
    const int job = tour.order[slot];
    Time clock;
    if (shop.best_timing) {
      clock = slot < end ? ends[slot - begin] : tour.end[job];
    } else {
      clock = earliest_end(shop, machine, before, job, tour.end[before]);
    }
    if (slot <= end) {
      book_setup(shop, blend, tour, machine, before, job);
      tour.machine[job] = machine;
    }
    if (slot >= end && clock == tour.end[job] && !shifted) break;
    tour.slot[job] = slot;
    tour.end[job] = clock;
    if (shop.dated) book_date(shop, blend, tour, machine, job);
    before = job;
    ++slot;
  }
  const int last = tour.order[tour.stop[machine] - 1];
  tour.span[machine] = span_of(shop, machine, last, tour.end[last]);
  if (shop.dated || shop.waits) sum_pushes(shop, tour, machine, begin, slot);
}

// Returns by how many jobs the machine has grown.
DEVICE int splice_in(const Tour& tour, const Splice& splice) {
  const int growth = splice.length - (splice.end - splice.begin);
  const int stop = tour.stop[splice.machine];
  if (growth > 0) {
    for (int slot = stop; slot >= splice.end; --slot) tour.order[slot + growth] = tour.order[slot];
  } else if (growth < 0) {
    copy_slots(tour, tour.order, splice.end + growth, splice.end, stop + 1);
  }
  for (int index = 0; index < splice.length; ++index) tour.order[splice.begin + index] = splice.jobs[index];
  tour.stop[splice.machine] = stop + growth;
  return growth;
}

// Under `best` timing, `windows` is how the move was priced.
DEVICE void make_move(const Shop& shop, const Blend& blend, const Tour& tour, const Workspace& work, const Move& move,
                      const Windows& windows) {
  const bool within = is_within_machine(shop, move);
  const Splice first = splice_of(shop, tour, work, move, 0);
  const Splice second = within ? first : splice_of(shop, tour, work, move, 1);
  for (int side = 0; side < (within ? 1 : 2); ++side) {
    const Splice splice = side == 0 ? first : second;
    Window window = side == 0 ? windows.first : windows.second;
    if (!shop.best_timing) window = Window{splice.begin, splice.end, 0, 0.0, 0};
    const int growth = splice_in(tour, splice);
    settle(shop, blend, tour, splice.machine, window.begin, window.end + growth, work.ends + window.offset,
           growth != 0);
  }
}

DEVICE void score_tour(const Shop& shop, const Tour& tour) {
  const Cost* total = tour.terms + JOB_TERMS * shop.jobs;
  const Time makespan = shop.counts_makespan ? longest_span(shop, tour, -1, -1) : 0;
  const Time gap = shop.machines * shop.gap_horizon - Long(total[JOB_WORK]);
  const Tally tally{
      total[JOB_VIOLATION],        makespan, total[JOB_TARDINESS], total[JOB_EARLINESS], total[JOB_SETUP_COST],
      Long(total[JOB_SETUP_TIME]), gap};
  weigh(shop, tally, tour.score);
}

DEVICE void load_tour(const Shop& shop, const Blend& blend, const Tour& tour, const Workspace& work,
                      const int* solution) {
  for (int index = 0; index < JOB_TERMS * (shop.jobs + 1); ++index) tour.terms[index] = 0;
  tour.end[shop.jobs] = 0;
  tour.push[shop.jobs] = 0.0;
  for (int machine = 0; machine < machine_count(shop); ++machine) {
    const int* jobs = solution + machine_begin(shop, solution, machine);
    const int begin = first_slot(shop, machine);
    const int count = solution[shop.jobs + machine] - machine_begin(shop, solution, machine);
    tour.order[begin - 1] = shop.jobs;
    for (int index = 0; index < count; ++index) tour.order[begin + index] = jobs[index];
    tour.order[begin + count] = shop.jobs;
    tour.stop[machine] = begin + count;
    if (shop.best_timing) best_ends(shop, machine, shop.jobs, jobs, count, work.ends, work.heap);
    settle(shop, blend, tour, machine, begin, begin + count, work.ends, true);
  }
}

DEVICE void store_tour(const Shop& shop, const Tour& tour, int* solution) {
  int count = 0;
  for (int machine = 0; machine < machine_count(shop); ++machine) {
    count = copy_slots(tour, solution, count, first_slot(shop, machine), tour.stop[machine]);
    solution[shop.jobs + machine] = count;
  }
}
