// The best timing of one machine's jobs: the earliest with least weighted earliness and tardiness.
//
// Each job's cost is a V in the idle time before it, and idle time only accumulates. The least cost of a
// prefix is then convex in that idle time, and a heap holds the kinks of its falling part.
#pragma once
#include "heap.cuh"
#include "sequencing/costs.cuh"

// Add the cost of a job that would end at `busy` without idle time. Returns the new size.
DEVICE int add_job(const SequencingData& data, const Kinks& heap, int size, int job, Time busy, Time most_idle) {
  Cost rising = data.weights[TARDINESS] * data.tardiness_weight[job];
  Cost falling = data.weights[EARLINESS] * data.earliness_weight[job];
  const Time on_time = data.due[job] - busy;
  // Kinks later than the job's own hand it their slope, up to what its tardiness outweighs.
  while (size > 0 && rising > 0 && heap.point[0] > on_time) {
    const Cost taken = lesser(rising, heap.slope[0]);
    rising -= taken;
    falling += taken;
    heap.slope[0] -= taken;
    if (heap.slope[0] <= 0) size = pop(heap.point, heap.slope, size);
  }
  if (falling > 0) size = push(heap.point, heap.slope, size, on_time, falling);
  if (data.has_deadline && size > 0 && heap.point[0] > most_idle) {
    Cost cut_off = data.zero;
    while (size > 0 && heap.point[0] > most_idle) {
      cut_off += heap.slope[0];
      size = pop(heap.point, heap.slope, size);
    }
    size = push(heap.point, heap.slope, size, most_idle, cut_off);
  }
  return size;
}

// Write when each of `order` ends, after `predecessor` at time 0. One that misses its deadline ends at once.
DEVICE void best_ends(const SequencingData& data, int machine, int predecessor, const int* order, int count, Time* ends,
                      const Kinks& heap, Time latest_end = NEVER) {
  Time busy = 0;
  Time least_idle = 0;
  int size = 0, before = predecessor;
  for (int position = 0; position < count; ++position) {
    const int job = order[position];
    busy += lead_time(data, machine, before, job);
    if (data.has_release) least_idle = greater(least_idle, released_end(data, machine, job) - busy);
    size = add_job(data, heap, size, job, busy, greater(least_idle, data.deadline[job] - busy));
    ends[position] = size > 0 ? greater(least_idle, heap.point[0]) : least_idle;
    before = job;
  }
  Time idle = latest_end - busy;
  for (int position = count - 1; position >= 0; --position) {
    idle = lesser(idle, ends[position]);
    ends[position] = busy + idle;
    busy -= lead_time(data, machine, position > 0 ? order[position - 1] : predecessor, order[position]);
  }
}
