// The best timing of one machine's jobs: the earliest with least weighted earliness and tardiness.
//
// Each job's cost is a V in the idle time before it, and idle time only accumulates. The least cost of a
// prefix is then convex in that idle time, and a heap holds the kinks of its falling part. With breaks, all this
// is in working time.
#pragma once
#include "heap.cuh"
#include "sequencing/clocks.cuh"

DEVICE Time due_end(const SequencingData& data, int machine, int job) {
  return data.has_breaks ? data.worked_by_due[machine * data.jobs + job] : data.due[job];
}

DEVICE Time last_end(const SequencingData& data, int machine, int job) {
  return data.has_breaks ? data.worked_by_limit[machine * data.jobs + job] : data.deadline[job];
}

// Up to `end`, where the job meets no break.
DEVICE Time last_fitting_end(const SequencingData& data, int machine, int job, Time end) {
  const Time duration = duration_on(data, machine, job);
  while (end - duration <= fits_until(data, machine, job)) {
    const Time opens = gap_in_working_time(data, machine, end).start;
    if (opens <= end - duration) break;
    end = opens;
  }
  return end;
}

// Add the cost of a job that is `on_time` after so much idle time. Returns the new size.
DEVICE int add_job(const SequencingData& data, const Kinks& heap, int size, int job, Time on_time, Time most_idle) {
  Cost rising = data.weights[TARDINESS] * data.tardiness_weight[job];
  Cost falling = data.weights[EARLINESS] * data.earliness_weight[job];
  // Kinks later than the job's own hand it their slope, up to what its tardiness outweighs.
  while (size > 0 && rising > 0 && heap.point[0] > on_time) {
    const Cost taken = lesser(rising, heap.slope[0]);
    rising -= taken;
    falling += taken;
    heap.slope[0] -= taken;
    if (heap.slope[0] <= 0) size = pop(heap.point, heap.slope, size);
  }
  if (falling > 0) size = push(heap.point, heap.slope, size, on_time, falling);
  if ((data.has_deadline || data.has_breaks) && size > 0 && heap.point[0] > most_idle) {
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
  Time clock = 0;
  int size = 0, before = predecessor;
  for (int position = 0; position < count; ++position) {
    const int job = order[position];
    busy += lead_time(data, machine, before, job);
    if (is_irregular(data)) {
      clock = earliest_end(data, machine, before, job, clock);
      least_idle = worked_by(data, machine, clock) - busy;
    } else if (data.has_release) {
      least_idle = greater(least_idle, released_end(data, machine, job) - busy);
    }
    const Time most_idle = greater(least_idle, last_end(data, machine, job) - busy);
    size = add_job(data, heap, size, job, due_end(data, machine, job) - busy, most_idle);
    ends[position] = size > 0 ? greater(least_idle, heap.point[0]) : least_idle;
    before = job;
  }
  Time idle = latest_end - busy;
  for (int position = count - 1; position >= 0; --position) {
    idle = lesser(idle, ends[position]);
    if (data.has_unpausable) idle = last_fitting_end(data, machine, order[position], busy + idle) - busy;
    ends[position] = busy + idle;
    busy -= lead_time(data, machine, position > 0 ? order[position - 1] : predecessor, order[position]);
  }
  clock = 0;
  before = predecessor;
  for (int position = 0; position < (data.calendar_clock ? count : 0); ++position) {
    clock = greater(earliest_end(data, machine, before, order[position], clock),
                    calendar_time(data, machine, ends[position]));
    ends[position] = clock;
    before = order[position];
  }
}
