// Builds a solution from jobs that are placed one at a time, and repairs it where machines may not wait.
#pragma once
#include "heap.cuh"
#include "sequencing/clocks.cuh"
#include "sequencing/totals.cuh"

DEVICE void clear_machines(const SequencingData& data, const Workspace& work) {
  for (int machine = 0; machine < machine_count(data); ++machine) {
    work.clock[machine] = 0;
    work.last_job[machine] = data.jobs;
  }
}

DEVICE void place(const SequencingData& data, const Workspace& work, int step, int job, int machine) {
  work.clock[machine] = earliest_end(data, machine, work.last_job[machine], job, work.clock[machine]);
  work.last_job[machine] = job;
  work.placed[step] = job;
  work.machine_of[step] = machine;
}

// Write out the placed jobs, by a counting sort.
DEVICE void group_by_machine(const SequencingData& data, const Workspace& work, int* solution) {
  int* ends = solution + data.jobs;
  for (int machine = 0; machine < data.machines; ++machine) ends[machine] = 0;
  for (int step = 0; step < data.jobs; ++step) ++ends[work.machine_of[step]];
  int begin = 0;
  for (int machine = 0; machine < data.machines; ++machine) {
    const int count = ends[machine];
    ends[machine] = begin;
    begin += count;
  }
  for (int step = 0; step < data.jobs; ++step) {
    solution[ends[work.machine_of[step]]] = work.placed[step];
    ++ends[work.machine_of[step]];
  }
}

DEVICE bool has_arrived(const SequencingData& data, int machine, int before, int job, Time clock) {
  return earliest_end(data, machine, before, job, clock) >= released_end(data, machine, job);
}

// Pass over jobs that have not arrived, and run each as soon as it has.
//
// An order that is already feasible stays as it is. Jobs that were passed over wait in a heap by release.
DEVICE void defer_unreleased(const SequencingData& data, int machine, int* order, int count, const Workspace& work) {
  Time clock = 0;
  int before = data.jobs, unread = 0, deferred = 0;
  for (int position = 0; position < count; ++position) {
    int job = -1;
    while (job < 0) {
      if (deferred > 0 && (unread == count || has_arrived(data, machine, before, work.deferred[0], clock))) {
        job = work.deferred[0];
        deferred = pop(work.priority, work.deferred, deferred);
      } else if (has_arrived(data, machine, before, order[unread], clock)) {
        job = order[unread];
        ++unread;
      } else {
        deferred = push(work.priority, work.deferred, deferred, -data.release[order[unread]], order[unread]);
        ++unread;
      }
    }
    order[position] = job;
    clock = earliest_end(data, machine, before, job, clock);
    before = job;
  }
}

DEVICE void repair(const SequencingData& data, int* solution, const Workspace& work) {
  if (data.no_idle && data.has_release) {
    for (int machine = 0; machine < machine_count(data); ++machine) {
      const int begin = machine_begin(data, solution, machine);
      defer_unreleased(data, machine, solution + begin, solution[data.jobs + machine] - begin, work);
    }
  }
}
