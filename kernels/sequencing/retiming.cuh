// Prices a move under `best` timing, where jobs before it may shift too.
//
// Runs of jobs that idle time separates are timed independently. So only the runs that a move touches are timed
// again, and their neighbours as well if the new times bump into them.
#pragma once
#include "common.cuh"
#include "sequencing/move.cuh"
#include "sequencing/pricing.cuh"
#include "sequencing/shop.cuh"
#include "sequencing/tally.cuh"
#include "sequencing/timing.cuh"
#include "sequencing/tour.cuh"

// On one machine, the slots from `begin` to `end` give way to `length` jobs.
struct Splice {
  int machine;
  int begin;
  int end;
  int* jobs;
  int length;
};

// The old slots that were timed again. Their jobs and ends are in the workspace, from `offset`.
struct Window {
  int begin;
  int end;
  int offset;
  double change;
  Time span;
};

// Append to the `count` jobs in `target`. Returns the new count.
DEVICE int copy_slots(const Tour& tour, int* target, int count, int begin, int end) {
  for (int slot = begin; slot < end; ++slot) target[count + slot - begin] = tour.order[slot];
  return count + end - begin;
}

// What a move does to its first machine, or on side 1 to its other one.
DEVICE Splice splice_of(const Shop& shop, const Tour& tour, const Workspace& work, const Move& move, int side) {
  if (side == 1) {
    int* jobs = work.waiting + (move.other_end - move.other_begin);
    return {move.other_machine, move.other_begin, move.other_end, jobs,
            copy_slots(tour, jobs, 0, move.begin, move.end)};
  }
  int count = copy_slots(tour, work.waiting, 0, move.other_begin, move.other_end);
  if (!is_within_machine(shop, move)) return {move.machine, move.begin, move.end, work.waiting, count};
  count = copy_slots(tour, work.waiting, count, move.end, move.other_begin);
  count = copy_slots(tour, work.waiting, count, move.begin, move.end);
  return {move.machine, move.begin, move.other_end, work.waiting, count};
}

// Where the run begins that holds the slot before `slot`.
DEVICE int run_begin(const Shop& shop, const Tour& tour, int machine, int slot) {
  slot = greater(slot - 1, first_slot(shop, machine));
  while (slot > first_slot(shop, machine) && tour.run_end[tour.order[slot - 1]] > slot) --slot;
  return slot;
}

DEVICE int run_end(const Tour& tour, int machine, int slot) {
  return slot == tour.stop[machine] ? slot : tour.run_end[tour.order[slot]];
}

DEVICE Window retime(const Shop& shop, const Blend& blend, const Tour& tour, const Workspace& work,
                     const Splice& splice, int offset) {
  const int machine = splice.machine;
  int* order = work.listed + offset;
  Time* ends = work.ends + offset;
  int begin = run_begin(shop, tour, machine, splice.begin);
  int end = run_end(tour, machine, splice.end);
  int count = 0;
  bool settled = false;
  while (!settled) {
    count = copy_slots(tour, order, 0, begin, splice.begin);
    for (int index = 0; index < splice.length; ++index) order[count + index] = splice.jobs[index];
    count = copy_slots(tour, order, count + splice.length, splice.end, end);
    const int opener = tour.order[begin - 1], closer = tour.order[end];
    best_ends(shop, machine, opener, order, count, ends, work.heap);
    settled = true;
    if (opener != shop.jobs && ends[0] - lead_time(shop, machine, opener, order[0]) < tour.end[opener]) {
      begin = run_begin(shop, tour, machine, begin);
      settled = false;
    }
    if (closer != shop.jobs &&
        ends[count - 1] + lead_time(shop, machine, order[count - 1], closer) > tour.end[closer]) {
      end = run_end(tour, machine, end);
      settled = false;
    }
  }
  double change = 0.0;
  int before = tour.order[begin - 1];
  for (int index = 0; index < count; ++index) {
    const int job = order[index];
    change += date_price(shop, blend, machine, job, ends[index]) - tour.price[job];
    change += arc_price(shop, blend, machine, before, job) - tour.arc[job];
    before = job;
  }
  Time span = tour.span[machine];
  if (end == tour.stop[machine]) {
    span = span_of(shop, machine, before, count > 0 ? ends[count - 1] : 0);
  } else {
    change += arc_price(shop, blend, machine, before, tour.order[end]) - tour.arc[tour.order[end]];
  }
  return {begin, end, offset, change, span};
}

struct Windows {
  Window first;
  Window second;
  double change;
};

DEVICE bool is_eligible(const Shop& shop, const Splice& splice) {
  bool eligible = true;
  for (int index = 0; index < (shop.parallel ? splice.length : 0); ++index) {
    eligible = eligible && duration_on(shop, splice.machine, splice.jobs[index]) >= 0;
  }
  return eligible;
}

DEVICE Windows retime_move(const Shop& shop, const Blend& blend, const Tour& tour, const Workspace& work,
                           const Move& move) {
  const bool within = is_within_machine(shop, move);
  int offset = 0;
  Window first{0, 0, 0, 0.0, 0};
  Window second = first;
  for (int side = 0; side < (within ? 1 : 2); ++side) {
    const Splice splice = splice_of(shop, tour, work, move, side);
    if (!is_eligible(shop, splice)) return {first, second, REFUSED};
    first = second;
    second = retime(shop, blend, tour, work, splice, offset);
    offset = second.end - second.begin + splice.length - (splice.end - splice.begin);
  }
  const double change = first.change + second.change + spans_change(shop, blend, tour, move, first.span, second.span);
  return {within ? second : first, second, change};
}
