// Places one operation at a time, as the thesis's blocking methods do: at random, as an ant, or at best.
#pragma once
#include "colony.cuh"
#include "common.cuh"
#include "encoding.cuh"
#include "jobshop/floor.cuh"
#include "jobshop/graph.cuh"
#include "random.cuh"

constexpr int AT_RANDOM = 0;
constexpr int AS_AN_ANT = 1;
constexpr int AT_BEST = 2;

constexpr int GROUP_TRIES = 10;
constexpr double LOG_PER_BIT = 8.262958294867817e-08;  // log(2) / 2^23

struct Chooser {
  int how;
  double beta;
  double faintest;
  int columns;
};

// Up to a constant: a float's bits rise with its logarithm, and are linear between powers of two.
DEVICE double rough_log(double value) { return __float_as_int(float(value)) * LOG_PER_BIT; }

// Link an operation at a place that does not deadlock, and return its index, or NONE if there is none.
//
// If it was linked already, the places tried are those around its own, which wins ties.
ROUTINE int place(const Floor& floor, const Bench& bench, const Colony& colony, const Chooser& chooser, int operation,
                  Random& random) {
  const Orders orders = bench.now;
  const int marker = marker_of(floor, operation), own = bench.now.before[operation];
  unlink(orders, operation);
  int last = own == NONE ? orders.before[marker] : own, behind = marker, index = 0;
  for (int turn = 0; turn < (own == NONE ? 0 : floor.scan / 2); ++turn) {
    last = orders.after[last] != marker ? orders.after[last] : last;
  }
  while (behind != last) {
    behind = orders.after[behind];
    ++index;
  }
  int chosen = NONE, chosen_index = NONE;
  double highest = 0.0;
  const int draw = first_draw(random);
  for (int position = index; position > greater(-1, index - floor.scan); --position) {
    double value = uniform(random);
    if (chooser.how != AT_RANDOM || chosen == NONE || value > highest) {
      link(orders, operation, behind);
      if (has_times(floor, bench)) {
        if (chooser.how != AT_RANDOM) {
          write_score(floor, orders, bench.score);
          value = -blended(floor, bench.score, 1.0);
        }
        if (chooser.how == AS_AN_ANT) {
          const int trail = trail_cell(operation, position, chooser.columns);
          value = appeal(colony, chooser.faintest, trail, -chooser.beta * rough_log(1e-09 - value), draw + position);
        }
        if (chosen == NONE || value > highest || (value == highest && behind == own)) {
          chosen = behind;
          chosen_index = position;
          highest = value;
        }
      }
      unlink(orders, operation);
    }
    behind = orders.before[behind];
  }
  if (chosen != NONE) link(orders, operation, chosen);
  return chosen_index;
}

// A range of `grouped`, begun again at a dead end and finally appended. Its places go in `bench.listed`.
DEVICE void place_group(const Floor& floor, const Bench& bench, const Colony& colony, const Chooser& chooser, int begin,
                        int end, Random& random) {
  for (int turn = 0; turn < GROUP_TRIES; ++turn) {
    lift_group(floor, bench.now, begin, end);
    int index = begin;
    while (index < end) {
      bench.listed[index] = place(floor, bench, colony, chooser, floor.grouped[index], random);
      if (bench.listed[index] == NONE) break;
      ++index;
    }
    if (index == end) return;
  }
  append_group(floor, bench.now, begin, end);
  for (int failed = begin; failed < end; ++failed) bench.listed[failed] = NONE;
}
