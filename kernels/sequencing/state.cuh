// The state of one chain of local search, from which a move is priced without rescoring the schedule.
//
// A chain compares moves by one number, a weighted sum of the terms. It keeps the exact terms beside that, so its best
// solution is best by the true objective.
#pragma once
#include "sequencing/clocks.cuh"

// The exact terms that are kept for each job.
constexpr int JOB_VIOLATION = 0;
constexpr int JOB_TARDINESS = 1;
constexpr int JOB_EARLINESS = 2;
constexpr int JOB_SETUP_COST = 3;
constexpr int JOB_SETUP_TIME = 4;
constexpr int JOB_WORK = 5;
constexpr int JOB_FLOW_TIME = 6;
constexpr int JOB_TICKS_LATE = 7;
constexpr int JOB_IS_LATE = 8;
constexpr int JOB_MOVE = 9;

DEVICE int first_slot(const SequencingData& data, int machine) {
  return data.parallel ? data.slot_from[machine] + 1 : 1;
}

DEVICE int machine_of(const SequencingData& data, const ChainState& state, int job) {
  return data.parallel ? state.machine[job] : 0;
}

DEVICE bool can_violate(const SequencingData& data) { return data.has_deadline || (data.no_idle && data.has_release); }

DEVICE bool prices_setups(const SequencingData& data) { return data.has_setup_cost || data.counts_setup_time; }

DEVICE Long whole(const SequencingData& data, const Prices& prices, Cost cost) {
  return data.float_costs ? Long(cost * prices.resolution) : Long(cost);
}

DEVICE Long tardiness_price(const SequencingData& data, const Prices& prices, Cost cost) {
  return prices.tardiness * (whole(data, prices, cost) >> prices.tardiness_bits);
}

DEVICE Long earliness_price(const SequencingData& data, const Prices& prices, Cost cost) {
  return prices.earliness * (whole(data, prices, cost) >> prices.earliness_bits);
}

DEVICE Long setup_cost_price(const SequencingData& data, const Prices& prices, Cost cost) {
  return prices.setup_cost * (whole(data, prices, cost) >> prices.setup_cost_bits);
}

DEVICE Long arc_price(const SequencingData& data, const Prices& prices, int machine, int before, int job) {
  Long price = 0;
  if (data.has_setup_cost) price += setup_cost_price(data, prices, changeover_cost(data, machine, before, job));
  if (data.counts_setup_time) price += prices.setup_time * setup_time_of(data, machine, before, job);
  return price;
}

DEVICE Long arc_change(const SequencingData& data, const Prices& prices, const ChainState& state, int machine,
                       int before, int job) {
  return prices_setups(data) ? arc_price(data, prices, machine, before, job) - state.arc[job] : 0;
}

DEVICE Long sloped_price(const SequencingData& data, const Prices& prices, const ChainState& state, int machine,
                         int job, Time end, Time date) {
  Long price = data.has_tardiness ? tardiness_price(data, prices, tardiness_at(data, job, date)) : 0;
  if (data.has_earliness) price += earliness_price(data, prices, earliness_at(data, job, date));
  if (can_violate(data)) price += prices.violation * violation_at(data, machine, job, end);
  if (data.counts_gap) price -= prices.gap * work_before_horizon(data, machine, job, end);
  if (data.counts_flow_time) {
    price += prices.flow_time * (whole(data, prices, flow_time_at(data, job, date)) >> prices.flow_time_bits);
  }
  if (data.counts_max_tardiness) {
    price += prices.max_tardiness * greater(0, ticks_late(data, job, date) - state.tolerated[0]);
  }
  if (data.counts_late_jobs) price += prices.late_tick * lesser(ticks_late(data, job, date), prices.late_ticks);
  return price;
}

DEVICE Long step_price(const SequencingData& data, const Prices& prices, int machine, int job, Time date) {
  Long price = prices.moves * move_at(data, machine, job, date);
  if (data.counts_late_jobs && date > data.late_after[job]) {
    price += prices.late_jobs - prices.late_discount * data.shortest[job];
  }
  return price;
}

DEVICE Long date_price(const SequencingData& data, const Prices& prices, const ChainState& state, int machine, int job,
                       Time end) {
  const Time date = date_of(data, machine, end);
  return sloped_price(data, prices, state, machine, job, end, date) + step_price(data, prices, machine, job, date);
}

// A fee is paid once, not with every tick. Breaks are spread evenly over the ticks.
DEVICE Long slope_at(const SequencingData& data, const Prices& prices, const ChainState& state, int machine, int job,
                     Time end, Time date) {
  Long slope = sloped_price(data, prices, state, machine, job, end + 1, date + 1);
  slope -= sloped_price(data, prices, state, machine, job, end, date);
  if (data.has_curves && data.has_tardiness) {
    slope -= tardiness_price(data, prices, data.late_fee[job]) * int(date == data.due[job]);
  }
  return data.has_breaks ? slope * prices.stretch >> STRETCH_BITS : slope;
}

// What a window pays for ending at `span`, beyond its `span_price`.
DEVICE Long shift_price(const Prices& prices, const ChainState& state, int machine, Time span) {
  const Time shift = span - state.first_span[machine];
  return state.overrun_price[machine] * greater(0, shift) +
         prices.violation * greater(0, magnitude(shift) - prices.leeway);
}

// The part that does not depend on the other machines.
DEVICE Long span_change(const SequencingData& data, const Prices& prices, const ChainState& state, int machine,
                        Time span) {
  Long change = state.span_price[machine] * (span - state.span[machine]);
  if (data.dated && state.anchored[0] != 0) {
    change += shift_price(prices, state, machine, span) - shift_price(prices, state, machine, state.span[machine]);
  }
  if (data.parallel && data.counts_makespan) {
    change += prices.excess * (greater(span, state.target[0]) - greater(state.span[machine], state.target[0]));
  }
  return change;
}

DEVICE Time longest_span(const SequencingData& data, const ChainState& state, int besides, int and_besides) {
  Time longest = 0;
  for (int machine = 0; machine < data.machines; ++machine) {
    if (machine != besides && machine != and_besides) longest = greater(longest, state.span[machine]);
  }
  return longest;
}
