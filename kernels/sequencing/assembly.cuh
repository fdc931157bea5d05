// Builds a solution from jobs that are placed one at a time, and repairs it where machines may not wait.
#pragma once
#include "common.cuh"
#include "sequencing/shop.cuh"
#include "sequencing/tally.cuh"

DEVICE void clear_machines(const Shop& shop, const Workspace& work) {
  for (int machine = 0; machine < machine_count(shop); ++machine) {
    work.clock[machine] = 0;
    work.last_job[machine] = shop.jobs;
  }
}

DEVICE void place(const Shop& shop, const Workspace& work, int step, int job, int machine) {
  work.clock[machine] = earliest_end(shop, machine, work.last_job[machine], job, work.clock[machine]);
  work.last_job[machine] = job;
  work.listed[step] = job;
  work.machine_of[step] = machine;
}

// Write out the placed jobs, by a counting sort.
DEVICE void group_by_machine(const Shop& shop, const Workspace& work, int* solution) {
  int* ends = solution + shop.jobs;
  for (int machine = 0; machine < shop.machines; ++machine) ends[machine] = 0;
  for (int step = 0; step < shop.jobs; ++step) ++ends[work.machine_of[step]];
  int begin = 0;
  for (int machine = 0; machine < shop.machines; ++machine) {
    const int count = ends[machine];
    ends[machine] = begin;
    begin += count;
  }
  for (int step = 0; step < shop.jobs; ++step) {
    solution[ends[work.machine_of[step]]] = work.listed[step];
    ++ends[work.machine_of[step]];
  }
}

DEVICE bool has_arrived(const Shop& shop, int machine, int before, int job, Time clock) {
  return clock + lead_time(shop, machine, before, job) >= released_end(shop, machine, job);
}

// Returns the new size.
DEVICE int push_by_release(const Shop& shop, int* heap, int size, int job) {
  int hole = size;
  while (hole > 0 && shop.release[heap[(hole - 1) >> 1]] > shop.release[job]) {
    heap[hole] = heap[(hole - 1) >> 1];
    hole = (hole - 1) >> 1;
  }
  heap[hole] = job;
  return size + 1;
}

// Returns the new size.
DEVICE int pop_earliest(const Shop& shop, int* heap, int size) {
  --size;
  int hole = 0, child = 1;
  while (child < size) {
    if (child + 1 < size && shop.release[heap[child + 1]] < shop.release[heap[child]]) ++child;
    if (shop.release[heap[child]] >= shop.release[heap[size]]) break;
    heap[hole] = heap[child];
    hole = child;
    child = 2 * hole + 1;
  }
  heap[hole] = heap[size];
  return size;
}

// Pass over jobs that have not arrived, and run each as soon as it has.
//
// An order that is already feasible stays as it is. Jobs that were passed over wait in a heap by release.
DEVICE void defer_unreleased(const Shop& shop, int machine, int* order, int count, const Workspace& work) {
  Time clock = 0;
  int before = shop.jobs, unread = 0, deferred = 0;
  for (int position = 0; position < count; ++position) {
    int job = -1;
    while (job < 0) {
      if (deferred > 0 && (unread == count || has_arrived(shop, machine, before, work.waiting[0], clock))) {
        job = work.waiting[0];
        deferred = pop_earliest(shop, work.waiting, deferred);
      } else if (has_arrived(shop, machine, before, order[unread], clock)) {
        job = order[unread];
        ++unread;
      } else {
        deferred = push_by_release(shop, work.waiting, deferred, order[unread]);
        ++unread;
      }
    }
    order[position] = job;
    clock += lead_time(shop, machine, before, job);
    before = job;
  }
}

DEVICE void repair(const Shop& shop, int* solution, const Workspace& work) {
  if (shop.no_idle && shop.has_release) {
    for (int machine = 0; machine < machine_count(shop); ++machine) {
      const int begin = machine_begin(shop, solution, machine);
      defer_unreleased(shop, machine, solution + begin, solution[shop.jobs + machine] - begin, work);
    }
  }
}
