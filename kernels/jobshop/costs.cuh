// A shop's setups, and the parts of its score.
#pragma once
#include "calendars.cuh"
#include "replanning.cuh"
#pragma views gpu_sched.problems.jobshop.views

// Of the setup tables, between two families. One to maintenance is nil, as is one to the machine's end.
DEVICE int changeover_entry(const JobShopData& data, int machine, int before, int after) {
  return data.setup_table[machine] + before * data.families + (after == NONE ? data.families - 1 : after);
}

DEVICE Time end_of_setup(const JobShopData& data, int option, Time free, Time setup) {
  return end_of_work(data, data.machine_of[option], free, setup);
}

// Of a node by which this option enters its machine.
DEVICE Time release_of(const JobShopData& data, int node, int option, Time setup) {
  if (!data.has_setup_time || data.has_begun[node]) return data.release[node];
  return greater(data.release[node], end_of_setup(data, option, data.free_from[data.machine_of[option]], setup));
}

DEVICE Span span_of(const JobShopData& data, int option, Time ready) {
  if (!data.has_breaks) return {ready, ready + data.duration[option]};
  return span_of_work(data, data.machine_of[option], ready, data.duration[option], data.fits_until[option]);
}

DEVICE Time wait_after(const JobShopData& data, int option) { return data.lag[option] - data.duration[option]; }

// For how long an operation pauses that must not.
DEVICE Time misfit(const JobShopData& data, int option, const Span& span) {
  return data.has_last_fits && data.fits_until[option] >= 0 ? span.end - span.start - data.duration[option] : 0;
}

DEVICE int move_of(const JobShopData& data, int option, Time start) {
  const int operation = data.operation_of[option];
  return move_cost(data.planned_option[operation], data.planned_start[operation], option, start, data.ahead_cost);
}

DEVICE void add_operation_cost(const JobShopData& data, int option, const Span& span, Cost* score) {
  score[0] += misfit(data, option, span);
  if (data.counts_moves) score[data.columns - 1] += move_of(data, option, span.start);
}

DEVICE Cost cost_past(const JobShopData& data, int kink, int column, Time time) {
  const int entry = kink * data.columns + column;
  return data.kink_slope[entry] * (time - data.kink_at[kink]) + data.kink_jump[entry];
}

DEVICE void add_job_cost(const JobShopData& data, int job, Time time, Cost* score) {
  for (int kink = data.kink_from[job]; kink < data.kink_from[job + 1] && time > data.kink_at[kink]; ++kink) {
    for (int column = 0; column < data.columns; ++column) score[column] += cost_past(data, kink, column, time);
  }
}

DEVICE Cost setup_cost_in(const JobShopData& data, int entry, int column) {
  const Cost cost = data.has_setup_cost ? data.setup_cost[entry] : data.zero;
  return data.setup_time_weight[column] * data.setup_time[entry] + data.setup_cost_weight[column] * cost;
}

DEVICE void add_setup_cost(const JobShopData& data, int entry, Cost* score) {
  for (int column = 0; column < data.columns; ++column) score[column] += setup_cost_in(data, entry, column);
}

DEVICE Cost pin_cost(const JobShopData& data, int pin, const Time* starts) {
  return starts[data.pinned[pin]] > data.release[data.pinned[pin]] ? data.pin_fee : data.zero;
}

// `penalty_factor` scales the price of violations and of misses.
DEVICE double weighted_sum(const JobShopData& data, const Cost* score, double penalty_factor) {
  double total = 0.0;
  for (int column = 0; column < data.columns; ++column) {
    total += data.column_weight[column] * score[column] * (column < data.miss_columns ? penalty_factor : 1.0);
  }
  return total;
}
