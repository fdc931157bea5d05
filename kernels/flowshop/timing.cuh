// Times and scores an order of jobs and maintenance.
#pragma once
#include "jobshop/costs.cuh"
#pragma views gpu_sched.problems.flowshop.views

DEVICE int unplaced_predecessor(const JobShopData& data, const Clocks& work, int job) {
  const int operation = data.first_operation[job];
  for (int index = data.follows_from[operation]; index < data.follows_from[operation + 1]; ++index) {
    if (!work.is_placed[data.job_of[data.follows[index]]]) return data.job_of[data.follows[index]];
  }
  return NONE;
}

// Bring the jobs that one follows forward to it.
DEVICE void repair(const JobShopData& data, const Clocks& work, int* order) {
  copy_row(work.given, order, data.jobs);
  for (int job = 0; job < data.jobs; ++job) work.is_placed[job] = 0;
  for (int index = 0, placed = 0; index < data.jobs; ++index) {
    work.stack[0] = work.given[index];
    for (int height = 1 - work.is_placed[work.given[index]]; height > 0;
         height += work.stack[height] == NONE ? -1 : 1) {
      const int job = work.stack[height - 1];
      work.stack[height] = unplaced_predecessor(data, work, job);
      if (work.stack[height] == NONE) {
        order[placed++] = job;
        work.is_placed[job] = 1;
      }
    }
  }
}

// With buffers, and no setups, breaks or old plan. Returns its end.
DEVICE Time time_plain_job(const JobShopData& data, const Clocks& work, int job, Time ready) {
  for (int operation = data.first_operation[job]; operation < data.first_operation[job + 1]; ++operation) {
    const Time start = work.start[operation] = greater(ready, work.free[data.machine_of[operation]]);
    work.free[data.machine_of[operation]] = start + data.duration[operation];
    ready = start + data.lag[operation];
  }
  return ready;
}

DEVICE Time time_job(const JobShopData& data, const Clocks& work, int job, Time ready, Cost* score) {
  for (int operation = data.first_operation[job]; operation < data.first_operation[job + 1]; ++operation) {
    const int machine = data.machine_of[operation], family = data.family[operation];
    const int entry = changeover_entry(data, machine, work.family[machine], family);
    const Time setup = data.setup_time[entry], prepared = end_of_setup(data, operation, work.free[machine], setup);
    const Span span =
        span_of(data, operation, greater(greater(ready, prepared), release_of(data, operation, operation, setup)));
    work.start[operation] = span.start;
    if (data.blocking && operation > data.first_operation[job]) work.free[data.machine_of[operation - 1]] = span.start;
    if (data.counts_setups) add_setup_cost(data, entry, score);
    if (data.has_last_fits || data.counts_moves) add_operation_cost(data, operation, span, score);
    work.free[machine] = span.end;
    ready = span.end + wait_after(data, operation);
    if (family != NONE) work.family[machine] = family;
  }
  return ready;
}

// It is repaired in place.
ROUTINE void score_order(const JobShopData& data, const Clocks& work, int* order, Cost* score) {
  if (data.has_precedence) repair(data, work, order);
  for (int machine = 0; machine < data.machines; ++machine) {
    work.free[machine] = 0;
    work.family[machine] = data.families - 1;
  }
  for (int column = 0; column < data.columns; ++column) score[column] = data.zero;
  Time makespan = 0, max_tardiness = 0;
  const bool has_setups = data.has_setup_time || data.counts_setups;
  for (int place = 0; place < data.jobs; ++place) {
    const int job = order[place], operation = data.first_operation[job];
    Time ready = data.release[operation];
    for (int index = data.follows_from[operation]; index < data.follows_from[operation + 1]; ++index) {
      ready = greater(ready, work.end[data.job_of[data.follows[index]]]);
    }
    if (data.blocking || has_setups || data.is_frozen || data.has_breaks || data.counts_moves) {
      work.end[job] = time_job(data, work, job, ready, score);
    } else {
      work.end[job] = time_plain_job(data, work, job, ready);
    }
    const Time time = job < data.real_jobs ? work.end[job] : work.start[operation];
    if (data.counts_max_tardiness) max_tardiness = greater(max_tardiness, time - data.due[job]);
    if (job < data.real_jobs) makespan = greater(makespan, time);
    add_job_cost(data, job, time, score);
  }
  for (int column = 0; column < data.columns; ++column) {
    score[column] += data.makespan_weight[column] * makespan;
    if (data.counts_max_tardiness) score[column] += data.max_tardiness_weight[column] * max_tardiness;
  }
  for (int pin = 0; pin < data.pins; ++pin) score[0] += pin_cost(data, pin, work.start);
}
