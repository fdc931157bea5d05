// Adds up the terms of a solution and weighs them into a score.
#pragma once
#include "sequencing/costs.cuh"
#include "sequencing/timing.cuh"

struct Totals {
  Cost violation;
  Time makespan;
  Cost tardiness;
  Cost earliness;
  Cost setup_cost;
  Time setup_time;
  Time gap;
};

DEVICE Totals empty_totals(const SequencingData& data) { return {data.zero, 0, data.zero, data.zero, data.zero, 0, 0}; }

DEVICE Totals with_job(const SequencingData& data, int machine, int before, int job, Time end, const Totals& total) {
  const Time setup =
      data.counts_setup_time ? lead_time(data, machine, before, job) - duration_on(data, machine, job) : 0;
  return {total.violation + violation_at(data, machine, job, end),
          total.makespan,
          total.tardiness + tardiness_at(data, job, end),
          total.earliness + earliness_at(data, job, end),
          total.setup_cost + changeover_cost(data, machine, before, job),
          total.setup_time + setup,
          total.gap - work_before_horizon(data, machine, job, end)};
}

// `total` with one more machine, which runs `order`.
DEVICE Totals with_machine(const SequencingData& data, int machine, const int* order, int count, const Workspace& work,
                           const Totals& total) {
  if (data.best_timing) best_ends(data, machine, data.jobs, order, count, work.ends, work.heap);
  Time end = 0;
  int before = data.jobs;
  Totals sums = total;
  for (int position = 0; position < count; ++position) {
    const int job = order[position];
    end = data.best_timing ? work.ends[position] : earliest_end(data, machine, before, job, end);
    sums = with_job(data, machine, before, job, end, sums);
    before = job;
  }
  const Time makespan = data.counts_makespan ? greater(total.makespan, end + clearing_time(data, machine, before)) : 0;
  const Time gap = sums.gap + data.gap_horizon;
  return {sums.violation, makespan, sums.tardiness, sums.earliness, sums.setup_cost, sums.setup_time, gap};
}

DEVICE void weigh(const SequencingData& data, const Totals& total, Cost* score) {
  score[0] = total.violation;
  for (int level = 0; level < data.levels; ++level) {
    const Cost* weights = row_of(data.weights, level, TERMS);
    score[level + 1] = weights[MAKESPAN] * total.makespan + weights[TARDINESS] * total.tardiness +
                       weights[EARLINESS] * total.earliness + weights[SETUP_COST] * total.setup_cost +
                       weights[SETUP_TIME] * total.setup_time + weights[GAP] * total.gap;
  }
}

// Where the jobs of `machine` begin in a solution, and those of the one before it end.
DEVICE int machine_begin(const SequencingData& data, const int* solution, int machine) {
  return machine > 0 ? solution[data.jobs + machine - 1] : 0;
}

DEVICE void score_solution(const SequencingData& data, const int* solution, const Workspace& work, Cost* score) {
  Totals total = empty_totals(data);
  for (int machine = 0; machine < machine_count(data); ++machine) {
    const int begin = machine_begin(data, solution, machine);
    total = with_machine(data, machine, solution + begin, solution[data.jobs + machine] - begin, work, total);
  }
  weigh(data, total, score);
}
