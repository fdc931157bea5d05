// What one job takes and costs.
#pragma once
#include "replanning.cuh"
#pragma views gpu_sched.problems.sequencing.views

DEVICE int machine_count(const SequencingData& data) { return data.parallel ? data.machines : 1; }

DEVICE Time duration_on(const SequencingData& data, int machine, int job) {
  return data.duration[machine * data.jobs + job];
}

DEVICE Long setup_cell(const SequencingData& data, int machine, int before, int after) {
  const Long table = data.parallel ? data.setup_table[machine] : 0;
  if (data.own_family) return table + before * data.families + after;
  return table + data.family[before] * data.families + data.family[after];
}

DEVICE Time listed_setup(const SequencingData& data, int machine, int before, int after) {
  if (!data.has_setup_time) return 0;
  return narrow_at(data.setup_time, data.setup_width, setup_cell(data, machine, before, after));
}

// The least time from the end of `before` to the end of `job`: its setup and its duration.
DEVICE Time lead_time(const SequencingData& data, int machine, int before, int job) {
  const Time setup = listed_setup(data, machine, before, job);
  return data.folded ? setup : setup + duration_on(data, machine, job);
}

DEVICE Time setup_time_of(const SequencingData& data, int machine, int before, int job) {
  return lead_time(data, machine, before, job) - duration_on(data, machine, job);
}

DEVICE Time clearing_time(const SequencingData& data, int machine, int last) {
  return listed_setup(data, machine, last, data.jobs);
}

DEVICE Cost changeover_cost(const SequencingData& data, int machine, int before, int after) {
  return data.has_setup_cost ? data.setup_cost[setup_cell(data, machine, before, after)] : data.zero;
}

// When `job` ends if it starts on its release.
DEVICE Time released_end(const SequencingData& data, int machine, int job) {
  if (data.has_breaks) return data.released_end[machine * data.jobs + job];
  return data.release[job] + duration_on(data, machine, job);
}

// The ticks by which a job that ends at `end` starts before its release or ends after its deadline.
DEVICE Time violation_at(const SequencingData& data, int machine, int job, Time end) {
  Time ticks = 0;
  if (data.has_release && data.no_idle) ticks += greater(0, released_end(data, machine, job) - end);
  if (data.has_deadline) {
    ticks += greater(0, end - (data.has_breaks ? data.deadline_end[machine * data.jobs + job] : data.deadline[job]));
  }
  return ticks;
}

DEVICE Cost tardiness_at(const SequencingData& data, int job, Time date) {
  if (!data.has_tardiness) return data.zero;
  const Time late = greater(0, date - data.due[job]);
  if (!data.has_curves) return data.tardiness_weight[job] * late;
  const Cost fee = data.late_fee[job] * int(late > 0);  // behind a branch, its load would wait for that of the date
  return (data.tardiness_weight[job] + data.tardiness_squared_weight[job] * late) * late + fee;
}

DEVICE Cost earliness_at(const SequencingData& data, int job, Time date) {
  if (!data.has_earliness) return data.zero;
  const Time early = greater(0, data.due[job] - date);
  if (!data.has_curves) return data.earliness_weight[job] * early;
  return (data.earliness_weight[job] + data.earliness_squared_weight[job] * early) * early;
}

DEVICE Cost flow_time_at(const SequencingData& data, int job, Time date) {
  return data.counts_flow_time ? data.flow_weight[job] * (date - data.arrival[job]) : data.zero;
}

DEVICE Time ticks_late(const SequencingData& data, int job, Time date) {
  return data.counts_max_tardiness || data.counts_late_jobs ? greater(0, date - data.late_after[job]) : 0;
}

DEVICE int move_at(const SequencingData& data, int machine, int job, Time date) {
  return data.counts_moves
             ? move_cost(data.planned_machine[job], data.planned_date[job], machine, date, data.ahead_cost)
             : 0;
}
