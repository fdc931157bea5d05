// A solution in its parts, and what one job takes and earns.
#pragma once
#pragma views gpu_sched.problems.batch.views

struct Setup {
  int time;
  Cost cost;
  int barred_by;  // a predecessor that prohibits the start, or NONE
};

DEVICE Solution parts_of(const BatchData& data, int* row) {
  return {row, row + data.jobs, row + 2 * data.jobs, row + 3 * data.jobs};
}

DEVICE void copy_solution(const BatchData& data, const Solution& target, const Solution& source) {
  copy_row(target.mode, source.mode, data.jobs);
  copy_row(target.batch, source.batch, data.jobs);
  copy_row(target.start, source.start, data.jobs);
  copy_row(target.end, source.end, data.jobs);
}

DEVICE void write_genome(const BatchData& data, int* genome, const Solution& solution) {
  copy_row(genome, solution.mode, data.jobs);
  copy_row(genome + data.jobs, solution.batch, data.jobs);
}

DEVICE void reject(const Solution& solution, int job) {
  solution.mode[job] = NONE;
  solution.batch[job] = NONE;
  solution.start[job] = 0;
  solution.end[job] = 0;
}

DEVICE void write_score(const BatchData& data, const Solution& solution, int broken, Cost profit, Cost* score) {
  score[0] = broken;
  score[1] = data.empty_score - profit;
  score[2] = 0;
  for (int job = 0; job < data.jobs; ++job) score[2] += solution.end[job] - solution.start[job];
}

DEVICE int duration_at(const BatchData& data, int mode, int start) {
  return data.duration[mode * data.periods + start];
}

DEVICE Cost setup_loss(const BatchData& data, int job, const Setup& setup) {
  return data.weight[job] * setup.cost + data.time_price * setup.time;
}

DEVICE Cost earnings(const BatchData& data, int mode, int start, const Setup& setup) {
  return data.profit[mode * data.periods + start] - setup_loss(data, data.job_of[mode], setup);
}

DEVICE bool in_conflict(const BatchData& data, int job, int other) {
  return data.conflicted[job] != 0 && data.conflict[job * data.jobs + other] != 0;
}

// The shortest setup from any of the predecessors, and of those the cheapest.
DEVICE Setup setup_after(const BatchData& data, const int* predecessors, int count, int job, int start) {
  int time = 0;
  Cost cost = data.zero;
  int barred_by = NONE;
  if (data.ordered) {
    for (int index = 0; index < count; ++index) {
      const int pair = data.family[predecessors[index]] * data.families + data.family[job];
      const int own_time = data.setup_time[pair];
      const Cost own_cost = data.setup_cost[pair];
      const bool is_less = (index == 0) | (own_time < time) | ((own_time == time) & (own_cost < cost));
      time = is_less ? own_time : time;
      cost = is_less ? own_cost : cost;
    }
    for (int rule = data.prohibited_from[job]; rule < data.prohibited_from[job + 1]; ++rule) {
      if (data.prohibited_at[rule] == start) {
        for (int index = 0; index < count; ++index) {
          if (predecessors[index] == data.prohibited_before[rule]) barred_by = predecessors[index];
        }
      }
    }
  }
  return {time, cost, barred_by};
}
