// A sequencing instance as kernels see it, and what one job costs in it.
//
// A solution is a row of `jobs + machines` ints: the jobs in order, machine after machine, and then where
// each machine's jobs end. A score is the violation of hard rules followed by the objective's levels.
#pragma once
#include "common.cuh"

// The columns of `weights`.
constexpr int MAKESPAN = 0;
constexpr int TARDINESS = 1;
constexpr int EARLINESS = 2;
constexpr int SETUP_COST = 3;
constexpr int SETUP_TIME = 4;
constexpr int GAP = 5;
constexpr int TERMS = 6;

// `struct Shop` is declared from its description in cpu_fallback/sequencing/shop.py.
using Cost = decltype(Shop::zero);

DEVICE int machine_count(const Shop& shop) { return shop.parallel ? shop.machines : 1; }

DEVICE Time duration_on(const Shop& shop, int machine, int job) { return shop.duration[machine * shop.jobs + job]; }

DEVICE Long setup_cell(const Shop& shop, int machine, int before, int after) {
  const Long table = shop.parallel ? shop.setup_table[machine] : 0;
  if (shop.own_family) return table + before * shop.families + after;
  return table + shop.family[before] * shop.families + shop.family[after];
}

// The least time from the end of `before` to the end of `job`: its setup and its duration.
DEVICE Time lead_time(const Shop& shop, int machine, int before, int job) {
  const Time setup = shop.has_setup_time ? shop.setup_time[setup_cell(shop, machine, before, job)] : 0;
  return shop.folded ? setup : setup + duration_on(shop, machine, job);
}

DEVICE Time clearing_time(const Shop& shop, int machine, int last) {
  return shop.has_setup_time ? shop.setup_time[setup_cell(shop, machine, last, shop.jobs)] : 0;
}

DEVICE Cost changeover_cost(const Shop& shop, int machine, int before, int after) {
  return shop.has_setup_cost ? shop.setup_cost[setup_cell(shop, machine, before, after)] : shop.zero;
}

// When `job` ends if it starts on its release.
DEVICE Time released_end(const Shop& shop, int machine, int job) {
  return shop.release[job] + duration_on(shop, machine, job);
}

// When `job` ends if it follows `before`, which ended at `clock`, and waits only where it must.
DEVICE Time earliest_end(const Shop& shop, int machine, int before, int job, Time clock) {
  Time end = clock + lead_time(shop, machine, before, job);
  if (shop.has_release && !shop.no_idle) end = greater(end, released_end(shop, machine, job));
  return end;
}

// The ticks by which a job that ends at `end` starts before its release or ends after its deadline.
DEVICE Time violation_at(const Shop& shop, int machine, int job, Time end) {
  Time ticks = 0;
  if (shop.has_release && shop.no_idle) ticks += greater(0, released_end(shop, machine, job) - end);
  if (shop.has_deadline) ticks += greater(0, end - shop.deadline[job]);
  return ticks;
}

DEVICE Cost tardiness_at(const Shop& shop, int job, Time end) {
  if (!shop.has_tardiness) return shop.zero;
  const Time late = greater(0, end - shop.due[job]);
  if (!shop.has_curves) return shop.tardiness_weight[job] * late;
  const Cost fee = late > 0 ? shop.late_fee[job] : shop.zero;
  return (shop.tardiness_weight[job] + shop.tardiness_squared_weight[job] * late) * late + fee;
}

DEVICE Cost earliness_at(const Shop& shop, int job, Time end) {
  if (!shop.has_earliness) return shop.zero;
  const Time early = greater(0, shop.due[job] - end);
  if (!shop.has_curves) return shop.earliness_weight[job] * early;
  return (shop.earliness_weight[job] + shop.earliness_squared_weight[job] * early) * early;
}

DEVICE Time work_before_horizon(const Shop& shop, int machine, int job, Time end) {
  if (!shop.counts_gap) return 0;
  return lesser(end, shop.gap_horizon) - lesser(end - duration_on(shop, machine, job), shop.gap_horizon);
}
