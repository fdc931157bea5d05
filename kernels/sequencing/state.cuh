// The state of one chain of local search, from which a move is priced without rescoring the schedule.
//
// A chain compares moves by one number, a weighted sum of the terms. It keeps the exact terms beside that, so its best
// solution is best by the true objective.
#pragma once
#include "sequencing/costs.cuh"

// The exact terms that are kept for each job. Those of the job numbered `jobs` are the totals.
constexpr int JOB_VIOLATION = 0;
constexpr int JOB_TARDINESS = 1;
constexpr int JOB_EARLINESS = 2;
constexpr int JOB_SETUP_COST = 3;
constexpr int JOB_SETUP_TIME = 4;
constexpr int JOB_WORK = 5;

DEVICE int first_slot(const SequencingData& data, int machine) {
  return data.parallel ? data.slot_from[machine] + 1 : 1;
}

DEVICE Time setup_time_of(const SequencingData& data, int machine, int before, int job) {
  return lead_time(data, machine, before, job) - duration_on(data, machine, job);
}

DEVICE double arc_price(const SequencingData& data, const Prices& prices, int machine, int before, int job) {
  double price = 0.0;
  if (data.has_setup_cost) price += prices.setup_cost * changeover_cost(data, machine, before, job);
  if (data.counts_setup_time) price += prices.setup_time * setup_time_of(data, machine, before, job);
  return price;
}

DEVICE double date_price(const SequencingData& data, const Prices& prices, int machine, int job, Time end) {
  double price = data.has_tardiness ? prices.tardiness * tardiness_at(data, job, end) : 0.0;
  if (data.has_earliness) price += prices.earliness * earliness_at(data, job, end);
  if (data.has_deadline || (data.no_idle && data.has_release)) {
    price += prices.violation * violation_at(data, machine, job, end);
  }
  if (data.counts_gap) price -= prices.gap * work_before_horizon(data, machine, job, end);
  return price;
}

// Of two machines that finish at these times, when the last of all the others does so at `rest`.
DEVICE double spans_price(const SequencingData& data, const Prices& prices, const ChainState& state, Time one,
                          Time other, Time rest) {
  if (!data.parallel) return (prices.load + prices.makespan) * one;
  double price = prices.load * (one + other);
  if (data.counts_makespan) {
    const Time target = state.target[0];
    price += prices.excess * (greater(0, one - target) + greater(0, other - target)) +
             prices.makespan * greater(greater(one, other), rest);
  }
  return price;
}

DEVICE Time longest_span(const SequencingData& data, const ChainState& state, int besides, int and_besides) {
  Time longest = 0;
  for (int machine = 0; machine < data.machines; ++machine) {
    if (machine != besides && machine != and_besides) longest = greater(longest, state.span[machine]);
  }
  return longest;
}
