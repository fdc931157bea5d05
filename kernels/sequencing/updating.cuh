// Brings a chain's state up to date after a move, and converts between that and a solution.
#pragma once
#include "sequencing/move.cuh"
#include "sequencing/pricing.cuh"
#include "sequencing/retiming.cuh"
#include "sequencing/costs.cuh"
#include "sequencing/totals.cuh"
#include "sequencing/timing.cuh"
#include "sequencing/state.cuh"

DEVICE void set_term(const SequencingData& data, const ChainState& state, int job, int term, Cost value) {
  state.terms[JOB_TERMS * data.jobs + term] += value - state.terms[JOB_TERMS * job + term];
  state.terms[JOB_TERMS * job + term] = value;
}

DEVICE void record_setup(const SequencingData& data, const Prices& prices, const ChainState& state, int machine,
                         int before, int job) {
  state.arc[job] = arc_price(data, prices, machine, before, job);
  if (data.has_setup_cost) set_term(data, state, job, JOB_SETUP_COST, changeover_cost(data, machine, before, job));
  if (data.counts_setup_time) set_term(data, state, job, JOB_SETUP_TIME, setup_time_of(data, machine, before, job));
}

DEVICE void record_date(const SequencingData& data, const Prices& prices, const ChainState& state, int machine,
                        int job) {
  const Time end = state.end[job];
  const double price = date_price(data, prices, machine, job, end);
  state.slope[job] = date_price(data, prices, machine, job, end + 1) - price;
  state.price[job] = price;
  if (data.has_deadline || (data.no_idle && data.has_release)) {
    set_term(data, state, job, JOB_VIOLATION, violation_at(data, machine, job, end));
  }
  if (data.has_tardiness) set_term(data, state, job, JOB_TARDINESS, tardiness_at(data, job, end));
  if (data.has_earliness) set_term(data, state, job, JOB_EARLINESS, earliness_at(data, job, end));
  if (data.counts_gap) set_term(data, state, job, JOB_WORK, work_before_horizon(data, machine, job, end));
}

// A busy period that is free to move either way has no slope: its job that ends on time takes up the rest.
DEVICE void balance_busy_period(const SequencingData& data, const ChainState& state, int machine, int begin) {
  const int head = state.order[begin];
  const double rest = state.tail_slope[head];
  if (state.end[head] > greater(released_end(data, machine, head), lead_time(data, machine, data.jobs, head))) {
    for (int slot = begin, stop = state.busy_end[head]; slot < stop; ++slot) {
      const int job = state.order[slot];
      state.tail_slope[job] = greater(0.0, state.tail_slope[job] - rest);
      if (state.end[job] == data.due[job]) break;
    }
  }
}

// Backwards from `end`, and past `begin` to the start of its busy period.
DEVICE void sum_slopes(const SequencingData& data, const ChainState& state, int machine, int begin, int end) {
  int follower = state.order[end];
  double tail_slope = state.tail_slope[follower];
  int busy_end = follower == data.jobs ? end : state.busy_end[follower];
  for (int slot = end - 1; slot >= first_slot(data, machine); --slot) {
    const int job = state.order[slot];
    const bool has_follower = data.waits && follower != data.jobs;
    if (has_follower && state.end[follower] > state.end[job] + lead_time(data, machine, job, follower)) {
      if (data.best_timing) balance_busy_period(data, state, machine, slot + 1);
      if (slot + 1 < begin) return;
      tail_slope = 0.0;
      busy_end = slot + 1;
    }
    if (data.dated) {
      tail_slope += state.slope[job];
      state.tail_slope[job] = tail_slope;
    }
    if (data.waits) state.busy_end[job] = busy_end;
    follower = job;
  }
  if (data.best_timing && follower != data.jobs) balance_busy_period(data, state, machine, first_slot(data, machine));
}

// The slots from `begin` to `end` have new jobs, and if `shifted` the later jobs have new slots.
//
// Under `best` timing the new jobs end at `ends` and no other job moves. Otherwise times change until one does not.
DEVICE void update_machine(const SequencingData& data, const Prices& prices, const ChainState& state, int machine,
                           int begin, int end, const Time* ends, bool shifted) {
  int before = state.order[begin - 1], slot = begin;
  while (slot < state.stop[machine]) {
    const int job = state.order[slot];
    Time clock;
    if (data.best_timing) {
      clock = slot < end ? ends[slot - begin] : state.end[job];
    } else {
      clock = earliest_end(data, machine, before, job, state.end[before]);
    }
    if (slot <= end) {
      record_setup(data, prices, state, machine, before, job);
      state.machine[job] = machine;
    }
    if (slot >= end && clock == state.end[job] && !shifted) break;
    state.slot[job] = slot;
    state.end[job] = clock;
    if (data.dated) record_date(data, prices, state, machine, job);
    before = job;
    ++slot;
  }
  const int last = state.order[state.stop[machine] - 1];
  state.span[machine] = span_of(data, machine, last, state.end[last]);
  if (data.dated || data.waits) sum_slopes(data, state, machine, begin, slot);
}

// Returns by how many jobs the machine has grown.
DEVICE int splice_in(const ChainState& state, const Splice& splice) {
  const int growth = splice.length - (splice.end - splice.begin);
  const int stop = state.stop[splice.machine];
  if (growth > 0) {
    for (int slot = stop; slot >= splice.end; --slot) state.order[slot + growth] = state.order[slot];
  } else if (growth < 0) {
    copy_slots(state, state.order, splice.end + growth, splice.end, stop + 1);
  }
  for (int index = 0; index < splice.length; ++index) state.order[splice.begin + index] = splice.jobs[index];
  state.stop[splice.machine] = stop + growth;
  return growth;
}

// Under `best` timing, `priced` is how the move was priced.
DEVICE void make_move(const SequencingData& data, const Prices& prices, const ChainState& state, const Workspace& work,
                      const Move& move, const PricedMove& priced) {
  const bool within = is_within_machine(data, move);
  const Splice first = splice_of(data, state, move, 0);
  const Splice second = within ? first : splice_of(data, state, move, 1);
  for (int side = 0; side < (within ? 1 : 2); ++side) {
    const Splice splice = side == 0 ? first : second;
    Window window = side == 0 ? priced.first : priced.second;
    if (!data.best_timing) window = Window{splice.begin, splice.end, 0, 0.0, 0};
    const int growth = splice_in(state, splice);
    update_machine(data, prices, state, splice.machine, window.begin, window.end + growth, work.ends + window.offset,
                   growth != 0);
  }
}

DEVICE void score_state(const SequencingData& data, const ChainState& state) {
  const Cost* total = state.terms + JOB_TERMS * data.jobs;
  const Time makespan = data.counts_makespan ? longest_span(data, state, -1, -1) : 0;
  const Time gap = data.machines * data.gap_horizon - Long(total[JOB_WORK]);
  const Totals totals{
      total[JOB_VIOLATION],        makespan, total[JOB_TARDINESS], total[JOB_EARLINESS], total[JOB_SETUP_COST],
      Long(total[JOB_SETUP_TIME]), gap};
  weigh(data, totals, state.score);
}

DEVICE void load_state(const SequencingData& data, const Prices& prices, const ChainState& state, const Workspace& work,
                       const int* solution) {
  for (int index = 0; index < JOB_TERMS * (data.jobs + 1); ++index) state.terms[index] = 0;
  state.end[data.jobs] = 0;
  state.tail_slope[data.jobs] = 0.0;
  for (int machine = 0; machine < machine_count(data); ++machine) {
    const int* jobs = solution + machine_begin(data, solution, machine);
    const int begin = first_slot(data, machine);
    const int count = solution[data.jobs + machine] - machine_begin(data, solution, machine);
    state.order[begin - 1] = data.jobs;
    for (int index = 0; index < count; ++index) state.order[begin + index] = jobs[index];
    state.order[begin + count] = data.jobs;
    state.stop[machine] = begin + count;
    if (data.best_timing) best_ends(data, machine, data.jobs, jobs, count, work.ends, work.heap);
    update_machine(data, prices, state, machine, begin, begin + count, work.ends, true);
  }
}

DEVICE void store_state(const SequencingData& data, const ChainState& state, int* solution) {
  int count = 0;
  for (int machine = 0; machine < machine_count(data); ++machine) {
    count = copy_slots(state, solution, count, first_slot(data, machine), state.stop[machine]);
    solution[data.jobs + machine] = count;
  }
}
