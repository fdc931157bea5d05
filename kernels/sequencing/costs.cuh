// What one job takes and costs.
#pragma once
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

// The least time from the end of `before` to the end of `job`: its setup and its duration.
DEVICE Time lead_time(const SequencingData& data, int machine, int before, int job) {
  const Time setup = data.has_setup_time ? data.setup_time[setup_cell(data, machine, before, job)] : 0;
  return data.folded ? setup : setup + duration_on(data, machine, job);
}

DEVICE Time clearing_time(const SequencingData& data, int machine, int last) {
  return data.has_setup_time ? data.setup_time[setup_cell(data, machine, last, data.jobs)] : 0;
}

DEVICE Cost changeover_cost(const SequencingData& data, int machine, int before, int after) {
  return data.has_setup_cost ? data.setup_cost[setup_cell(data, machine, before, after)] : data.zero;
}

// When `job` ends if it starts on its release.
DEVICE Time released_end(const SequencingData& data, int machine, int job) {
  return data.release[job] + duration_on(data, machine, job);
}

// When `job` ends if it follows `before`, which ended at `clock`, and waits only where it must.
DEVICE Time earliest_end(const SequencingData& data, int machine, int before, int job, Time clock) {
  Time end = clock + lead_time(data, machine, before, job);
  if (data.has_release && !data.no_idle) end = greater(end, released_end(data, machine, job));
  return end;
}

// The ticks by which a job that ends at `end` starts before its release or ends after its deadline.
DEVICE Time violation_at(const SequencingData& data, int machine, int job, Time end) {
  Time ticks = 0;
  if (data.has_release && data.no_idle) ticks += greater(0, released_end(data, machine, job) - end);
  if (data.has_deadline) ticks += greater(0, end - data.deadline[job]);
  return ticks;
}

DEVICE Cost tardiness_at(const SequencingData& data, int job, Time end) {
  if (!data.has_tardiness) return data.zero;
  const Time late = greater(0, end - data.due[job]);
  if (!data.has_curves) return data.tardiness_weight[job] * late;
  const Cost fee = data.late_fee[job] * int(late > 0);  // behind a branch, its load would wait for that of the date
  return (data.tardiness_weight[job] + data.tardiness_squared_weight[job] * late) * late + fee;
}

DEVICE Cost earliness_at(const SequencingData& data, int job, Time end) {
  if (!data.has_earliness) return data.zero;
  const Time early = greater(0, data.due[job] - end);
  if (!data.has_curves) return data.earliness_weight[job] * early;
  return (data.earliness_weight[job] + data.earliness_squared_weight[job] * early) * early;
}

DEVICE Time work_before_horizon(const SequencingData& data, int machine, int job, Time end) {
  if (!data.counts_gap) return 0;
  return lesser(end, data.gap_horizon) - lesser(end - duration_on(data, machine, job), data.gap_horizon);
}
