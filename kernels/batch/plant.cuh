// A batch instance as kernels see it.
//
// Modes are numbered across all jobs, each job's by rising share. A solution is four ints for each job, in four
// runs: its mode, its batch, when its setup starts and when it ends. A rejected job has no mode. A score is the
// number of jobs that break a rule, the profit negated, and the total duration.
#pragma once
#include "common.cuh"

constexpr int NONE = -1;
constexpr int PARTS = 4;
constexpr int SCORE_WIDTH = 3;

// `struct Plant` is declared from its description in cpu_fallback/batch/plant.py.
using Cost = decltype(Plant::zero);

struct Solution {
  int* mode;
  int* batch;
  int* start;
  int* end;
};

struct Setup {
  int time;
  Cost cost;
  int barred_by;  // a predecessor that prohibits the start, or NONE
};

DEVICE Solution solution_at(const Plant& plant, int* solutions, int row) {
  int* own = row_of(solutions, row, PARTS * plant.jobs);
  return {own, own + plant.jobs, own + 2 * plant.jobs, own + 3 * plant.jobs};
}

DEVICE void copy_solution(const Plant& plant, const Solution& target, const Solution& source) {
  for (int index = 0; index < PARTS * plant.jobs; ++index) target.mode[index] = source.mode[index];
}

DEVICE void reject(const Solution& solution, int job) {
  solution.mode[job] = NONE;
  solution.batch[job] = NONE;
  solution.start[job] = 0;
  solution.end[job] = 0;
}

DEVICE void write_score(const Plant& plant, const Solution& solution, int broken, Cost profit, Cost* score) {
  score[0] = broken;
  score[1] = plant.zero - profit;
  score[2] = 0;
  for (int job = 0; job < plant.jobs; ++job) score[2] += solution.end[job] - solution.start[job];
}

DEVICE int duration_at(const Plant& plant, int mode, int start) { return plant.duration[mode * plant.horizon + start]; }

DEVICE Cost earnings(const Plant& plant, int mode, int start, const Setup& setup) {
  return plant.profit[mode * plant.horizon + start] - plant.weight[plant.job_of[mode]] * setup.cost;
}

DEVICE bool in_conflict(const Plant& plant, int job, int other) {
  return plant.conflicted[job] != 0 && plant.conflict[job * plant.jobs + other] != 0;
}

// The shortest setup from any of the predecessors, and of those the cheapest.
DEVICE Setup setup_after(const Plant& plant, const int* predecessors, int count, int job, int start) {
  int time = 0;
  Cost cost = plant.zero;
  int barred_by = NONE;
  if (plant.ordered) {
    for (int index = 0; index < count; ++index) {
      const int pair = plant.family[predecessors[index]] * plant.families + plant.family[job];
      const bool shorter = index == 0 || plant.setup_time[pair] < time;
      if (shorter || (plant.setup_time[pair] == time && plant.setup_cost[pair] < cost)) {
        time = plant.setup_time[pair];
        cost = plant.setup_cost[pair];
      }
    }
    for (int rule = plant.prohibited_from[job]; rule < plant.prohibited_from[job + 1]; ++rule) {
      if (plant.prohibited_at[rule] == start) {
        for (int index = 0; index < count; ++index) {
          if (predecessors[index] == plant.prohibited_before[rule]) barred_by = predecessors[index];
        }
      }
    }
  }
  return {time, cost, barred_by};
}
