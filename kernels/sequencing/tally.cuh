// Adds up the terms of a solution and weighs them into a score.
#pragma once
#include "common.cuh"
#include "sequencing/shop.cuh"
#include "sequencing/timing.cuh"

struct Tally {
  Cost violation;
  Time makespan;
  Cost tardiness;
  Cost earliness;
  Cost setup_cost;
  Time setup_time;
  Time gap;
};

// Scratch memory for one row.
struct Workspace {
  int* waiting;     // [job]
  int* listed;      // [job]
  int* machine_of;  // [job]
  int* last_job;    // [machine]
  Time* clock;      // [machine]
  Time* ends;       // [job]
  Bends heap;
};

// `SequencingSpace` allocates these rows. A CPU thread reuses its first, which stays in cache.
DEVICE Workspace workspace_of(const Shop& shop, int* ints, Time* times, Cost* costs, int row) {
  const int jobs = shop.jobs, machines = shop.machines;
  int* own_ints = scratch_of(ints, row, 3 * jobs + machines);
  Time* own_times = scratch_of(times, row, 2 * jobs + machines + 1);
  const Bends heap{own_times + machines + jobs, scratch_of(costs, row, jobs + 1)};
  return {own_ints, own_ints + jobs, own_ints + 2 * jobs, own_ints + 3 * jobs, own_times, own_times + machines, heap};
}

DEVICE Tally empty_tally(const Shop& shop) { return {shop.zero, 0, shop.zero, shop.zero, shop.zero, 0, 0}; }

DEVICE Tally with_job(const Shop& shop, int machine, int before, int job, Time end, const Tally& total) {
  const Time setup =
      shop.counts_setup_time ? lead_time(shop, machine, before, job) - duration_on(shop, machine, job) : 0;
  return {total.violation + violation_at(shop, machine, job, end),
          total.makespan,
          total.tardiness + tardiness_at(shop, job, end),
          total.earliness + earliness_at(shop, job, end),
          total.setup_cost + changeover_cost(shop, machine, before, job),
          total.setup_time + setup,
          total.gap - work_before_horizon(shop, machine, job, end)};
}

// `total` with one more machine, which runs `order`.
DEVICE Tally tally_machine(const Shop& shop, int machine, const int* order, int count, const Workspace& work,
                           const Tally& total) {
  if (shop.best_timing) best_ends(shop, machine, shop.jobs, order, count, work.ends, work.heap);
  Time end = 0;
  int before = shop.jobs;
  Tally sums = total;
  for (int position = 0; position < count; ++position) {
    const int job = order[position];
    end = shop.best_timing ? work.ends[position] : earliest_end(shop, machine, before, job, end);
    sums = with_job(shop, machine, before, job, end, sums);
    before = job;
  }
  const Time makespan = shop.counts_makespan ? greater(total.makespan, end + clearing_time(shop, machine, before)) : 0;
  const Time gap = sums.gap + shop.gap_horizon;
  return {sums.violation, makespan, sums.tardiness, sums.earliness, sums.setup_cost, sums.setup_time, gap};
}

DEVICE void weigh(const Shop& shop, const Tally& total, Cost* score) {
  score[0] = total.violation;
  for (int level = 0; level < shop.levels; ++level) {
    const Cost* weights = row_of(shop.weights, level, TERMS);
    score[level + 1] = weights[MAKESPAN] * total.makespan + weights[TARDINESS] * total.tardiness +
                       weights[EARLINESS] * total.earliness + weights[SETUP_COST] * total.setup_cost +
                       weights[SETUP_TIME] * total.setup_time + weights[GAP] * total.gap;
  }
}

// Where the jobs of `machine` begin in a solution, and those of the one before it end.
DEVICE int machine_begin(const Shop& shop, const int* solution, int machine) {
  return machine > 0 ? solution[shop.jobs + machine - 1] : 0;
}

DEVICE void score_solution(const Shop& shop, const int* solution, const Workspace& work, Cost* score) {
  Tally total = empty_tally(shop);
  for (int machine = 0; machine < machine_count(shop); ++machine) {
    const int begin = machine_begin(shop, solution, machine);
    total = tally_machine(shop, machine, solution + begin, solution[shop.jobs + machine] - begin, work, total);
  }
  weigh(shop, total, score);
}
