// Adds up the terms of a solution and weighs them into a score.
#pragma once
#include "sequencing/clocks.cuh"
#include "sequencing/timing.cuh"

struct Totals {
  Time makespan;
  Time gap;
  Cost violation;
  Cost tardiness;
  Cost earliness;
  Cost setup_cost;
  Time setup_time;
  Cost flow_time;
  Time max_tardiness;
  int late_jobs;
  int moves;
};

DEVICE Totals empty_totals(const SequencingData& data) {
  return {0, 0, data.zero, data.zero, data.zero, data.zero, 0, data.zero, 0, 0, 0};
}

DEVICE Totals with_changeover(const SequencingData& data, int machine, int before, int job, Totals total) {
  total.setup_cost += changeover_cost(data, machine, before, job);
  total.setup_time += data.counts_setup_time ? setup_time_of(data, machine, before, job) : 0;
  return total;
}

DEVICE Totals with_end(const SequencingData& data, int machine, int job, Time end, const Totals& total) {
  const Time date = data.dated ? date_of(data, machine, end) : end;
  return {total.makespan,
          total.gap - work_before_horizon(data, machine, job, end),
          total.violation + violation_at(data, machine, job, end),
          total.tardiness + tardiness_at(data, job, date),
          total.earliness + earliness_at(data, job, date),
          total.setup_cost,
          total.setup_time,
          total.flow_time + flow_time_at(data, job, date),
          greater(total.max_tardiness, ticks_late(data, job, date)),
          total.late_jobs + int(ticks_late(data, job, date) > 0),
          total.moves + move_at(data, machine, job, date)};
}

DEVICE Totals with_job(const SequencingData& data, int machine, int before, int job, Time end, const Totals& total) {
  return with_end(data, machine, job, end, with_changeover(data, machine, before, job, total));
}

DEVICE Totals with_finish(const SequencingData& data, int machine, int last, Time end, Totals total) {
  total.makespan = data.counts_makespan ? greater(total.makespan, finish_of(data, machine, last, end)) : 0;
  total.gap += data.gap_horizon;
  return total;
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
  return with_finish(data, machine, before, end, sums);
}

DEVICE void weigh(const SequencingData& data, const Totals& total, Cost* score) {
  score[0] = total.violation;
  for (int level = 0; level < data.levels; ++level) {
    const Cost* weights = row_of(data.weights, level, TERMS);
    score[level + 1] = weights[MAKESPAN] * total.makespan + weights[TARDINESS] * total.tardiness +
                       weights[EARLINESS] * total.earliness + weights[SETUP_COST] * total.setup_cost +
                       weights[SETUP_TIME] * total.setup_time + weights[GAP] * total.gap;
    if (data.counts_flow_time || data.counts_max_tardiness || data.counts_late_jobs || data.counts_moves) {
      score[level + 1] += weights[FLOW_TIME] * total.flow_time + weights[MAX_TARDINESS] * total.max_tardiness +
                          weights[LATE_JOBS] * total.late_jobs + weights[MOVES] * total.moves;
    }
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
