// The best timing of one machine's jobs: the earliest with least weighted earliness and tardiness.
//
// Each job's cost is a V in the idle time before it, and idle time only accumulates. The least cost of a
// prefix is then convex in that idle time, and a heap holds the points where its falling part bends.
#pragma once
#include "common.cuh"
#include "sequencing/shop.cuh"

// A binary heap with the latest point on top.
struct Bends {
  Time* point;
  Cost* slope;
};

// Returns the new size.
DEVICE int push_bend(const Bends& heap, int size, Time point, Cost slope) {
  int hole = size;
  while (hole > 0 && heap.point[(hole - 1) >> 1] < point) {
    const int parent = (hole - 1) >> 1;
    heap.point[hole] = heap.point[parent];
    heap.slope[hole] = heap.slope[parent];
    hole = parent;
  }
  heap.point[hole] = point;
  heap.slope[hole] = slope;
  return size + 1;
}

// Returns the new size.
DEVICE int pop_bend(const Bends& heap, int size) {
  --size;
  int hole = 0, child = 1;
  while (child < size) {
    if (child + 1 < size && heap.point[child + 1] > heap.point[child]) ++child;
    if (heap.point[child] <= heap.point[size]) break;
    heap.point[hole] = heap.point[child];
    heap.slope[hole] = heap.slope[child];
    hole = child;
    child = 2 * hole + 1;
  }
  heap.point[hole] = heap.point[size];
  heap.slope[hole] = heap.slope[size];
  return size;
}

// Add the cost of a job that would end at `busy` without idle time. Returns the new size.
DEVICE int add_job(const Shop& shop, const Bends& heap, int size, int job, Time busy, Time most_idle) {
  Cost rising = shop.weights[TARDINESS] * shop.tardiness_weight[job];
  Cost falling = shop.weights[EARLINESS] * shop.earliness_weight[job];
  const Time on_time = shop.due[job] - busy;
  // Bends later than the job's own hand it their slope, up to what its tardiness outweighs.
  while (size > 0 && rising > 0 && heap.point[0] > on_time) {
    const Cost taken = lesser(rising, heap.slope[0]);
    rising -= taken;
    falling += taken;
    heap.slope[0] -= taken;
    if (heap.slope[0] <= 0) size = pop_bend(heap, size);
  }
  if (falling > 0) size = push_bend(heap, size, on_time, falling);
  if (shop.has_deadline && size > 0 && heap.point[0] > most_idle) {
    Cost cut_off = shop.zero;
    while (size > 0 && heap.point[0] > most_idle) {
      cut_off += heap.slope[0];
      size = pop_bend(heap, size);
    }
    size = push_bend(heap, size, most_idle, cut_off);
  }
  return size;
}

// Write when each job of `order` ends, after `opener` at time 0. One that must miss its deadline ends at once.
DEVICE void best_ends(const Shop& shop, int machine, int opener, const int* order, int count, Time* ends,
                      const Bends& heap) {
  Time busy = 0;
  Time least_idle = 0;
  int size = 0, before = opener;
  for (int position = 0; position < count; ++position) {
    const int job = order[position];
    busy += lead_time(shop, machine, before, job);
    if (shop.has_release) least_idle = greater(least_idle, released_end(shop, machine, job) - busy);
    size = add_job(shop, heap, size, job, busy, greater(least_idle, shop.deadline[job] - busy));
    ends[position] = size > 0 ? greater(least_idle, heap.point[0]) : least_idle;
    before = job;
  }
  Time idle = NEVER;
  for (int position = count - 1; position >= 0; --position) {
    idle = lesser(idle, ends[position]);
    ends[position] = busy + idle;
    busy -= lead_time(shop, machine, position > 0 ? order[position - 1] : opener, order[position]);
  }
}
