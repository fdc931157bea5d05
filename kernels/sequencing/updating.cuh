// Brings a chain's state up to date after a move, and converts between that and a solution. It takes a whole team.
#pragma once
#include "sequencing/clocks.cuh"
#include "sequencing/move.cuh"
#include "sequencing/pricing.cuh"
#include "sequencing/retiming.cuh"
#include "sequencing/team_ends.cuh"
#include "sequencing/slopes.cuh"
#include "sequencing/state.cuh"
#include "sequencing/totals.cuh"
#include "team.cuh"

DEVICE void set_term(const SequencingData& data, const ChainState& state, Long* totals, int job, int term, Long value) {
  totals[term] += value - state.terms[term * data.jobs + job];
  state.terms[term * data.jobs + job] = value;
}

DEVICE void record_setup(const SequencingData& data, const Prices& prices, const ChainState& state, Long* totals,
                         int machine, int before, int job) {
  if (data.parallel) state.machine[job] = machine;
  if (prices_setups(data)) state.arc[job] = arc_price(data, prices, machine, before, job);
  if (data.has_setup_cost) {
    const Cost cost = changeover_cost(data, machine, before, job);
    set_term(data, state, totals, job, JOB_SETUP_COST, whole(data, prices, cost));
  }
  if (data.counts_setup_time)
    set_term(data, state, totals, job, JOB_SETUP_TIME, setup_time_of(data, machine, before, job));
}

DEVICE void record_date(const SequencingData& data, const Prices& prices, const ChainState& state, Long* totals,
                        int machine, int job, Time end) {
  // All reads come before the first write, which might be to the same place for all that the compiler knows.
  const Time date = date_of(data, machine, end);
  const Long price =
      sloped_price(data, prices, state, machine, job, end, date) + step_price(data, prices, machine, job, date);
  const Long slope = slope_at(data, prices, state, machine, job, end, date);
  const Long violation = violation_at(data, machine, job, end), work = work_before_horizon(data, machine, job, end);
  const Cost tardiness = tardiness_at(data, job, date), earliness = earliness_at(data, job, date);
  state.slope[job] = slope;
  state.price[job] = price;
  if (can_violate(data)) set_term(data, state, totals, job, JOB_VIOLATION, violation);
  if (data.has_tardiness) set_term(data, state, totals, job, JOB_TARDINESS, whole(data, prices, tardiness));
  if (data.has_earliness) set_term(data, state, totals, job, JOB_EARLINESS, whole(data, prices, earliness));
  if (data.counts_gap) set_term(data, state, totals, job, JOB_WORK, work);
  if (data.counts_flow_time) {
    set_term(data, state, totals, job, JOB_FLOW_TIME, whole(data, prices, flow_time_at(data, job, date)));
  }
  if (data.counts_max_tardiness) state.terms[JOB_TICKS_LATE * data.jobs + job] = ticks_late(data, job, date);
  if (data.counts_late_jobs) set_term(data, state, totals, job, JOB_IS_LATE, int(date > data.late_after[job]));
  if (data.counts_moves) set_term(data, state, totals, job, JOB_MOVE, move_at(data, machine, job, date));
}

DEVICE void add_to_totals(const SequencingData& data, const ChainState& state, const Long* own) {
  const bool is_used[JOB_TERMS] = {
      can_violate(data),      data.has_tardiness, data.has_earliness,    data.has_setup_cost,
      data.counts_setup_time, data.counts_gap,    data.counts_flow_time, false,
      data.counts_late_jobs,  data.counts_moves};
  Long added = 0;
#pragma unroll
  for (int term = 0; term < JOB_TERMS; ++term) {
    const Long sum = team_sum(own[term], is_used[term]);
    if (lane() == term) added = sum;
  }
  if (added != 0) state.totals[lane()] += added;
}

// The slots from `begin` to `end` have new jobs, and if `shifted` the later jobs have new slots.
//
// Under `best` timing the new jobs end at `ends` and no other job moves. Otherwise times change until one does not.
DEVICE void update_machine(const SequencingData& data, const Prices& prices, const ChainState& state, int machine,
                           int begin, int end, const Time* ends, bool shifted) {
  __syncwarp();
  const int stop = state.stop[machine];
  int reach = stop;
  Long totals[JOB_TERMS] = {};
  Time clock = state.end[state.order[begin - 1]];
  for (int first = begin; first < reach; first += WARP) {
    const bool has_job = first + lane() < stop;
    const int slot = lesser(first + lane(), stop), job = state.order[slot], before = state.order[slot - 1];
    if (data.best_timing) {
      clock = slot < end ? ends[slot - begin] : state.end[job];
    } else {
      clock = scanned_end(data, machine, before, job, has_job, clock);
    }
    const unsigned in_step = shifted ? 0 : lanes_where(has_job && slot >= end && clock == state.end[job]);
    if (in_step) reach = first + first_lane(in_step);
    if (has_job && slot <= end) record_setup(data, prices, state, totals, machine, before, job);
    if (slot < reach) {
      if (data.dated) record_date(data, prices, state, totals, machine, job, clock);
      state.slot[job] = slot;
      state.end[job] = clock;
    }
    clock = from_lane(clock, WARP - 1);
  }
  add_to_totals(data, state, totals);
  __syncwarp();
  const int last = state.order[stop - 1];
  if (is_leader()) state.span[machine] = span_of(data, machine, last, state.end[last]);
  if (data.waits) {
    sum_slopes_by_busy_period(data, state, machine, begin, reach);
  } else if (data.dated) {
    sum_slopes(data, state, machine, begin, reach);
  }
  __syncwarp();
}

// Returns by how many jobs the machine has grown.
DEVICE int splice_in(const ChainState& state, const Splice& splice) {
  const int growth = splice.length - (splice.end - splice.begin), stop = state.stop[splice.machine];
  team_shift(state.order, splice.end, stop + 1, growth);
  team_copy(state.order + splice.begin, splice.jobs, splice.length);
  if (is_leader()) state.stop[splice.machine] = stop + growth;
  return growth;
}

// Under `best` timing, `priced` is how the move was priced.
DEVICE void make_move(const SequencingData& data, const Prices& prices, const ChainState& state, const Workspace& work,
                      const Move& move, const PricedMove& priced) {
  const bool within = is_within_machine(data, move);
  __syncwarp();
  const Splice first = splice_of(data, state, move, 0);
  const Splice second = within ? first : splice_of(data, state, move, 1);
  __syncwarp();
  for (int side = 0; side < (within ? 1 : 2); ++side) {
    const Splice splice = side == 0 ? first : second;
    Retimed retimed = side == 0 ? priced.first : priced.second;
    if (!data.best_timing) retimed = Retimed{splice.begin, splice.end, 0, 0, 0};
    const int growth = splice_in(state, splice);
    update_machine(data, prices, state, splice.machine, retimed.begin, retimed.end + growth, work.ends + retimed.offset,
                   growth != 0);
  }
}

DEVICE void score_state(const SequencingData& data, const Prices& prices, const ChainState& state) {
  Time max_tardiness = 0;
  if (data.counts_max_tardiness) {
    for (int job = lane(); job < data.jobs; job += WARP) {
      max_tardiness = greater(max_tardiness, state.terms[JOB_TICKS_LATE * data.jobs + job]);
    }
    max_tardiness = team_max(max_tardiness);
  }
  const Totals totals{data.counts_makespan ? longest_span(data, state, -1, -1) : 0,
                      data.machines * data.gap_horizon - state.totals[JOB_WORK],
                      data.zero + state.totals[JOB_VIOLATION],
                      prices.cost_step * state.totals[JOB_TARDINESS],
                      prices.cost_step * state.totals[JOB_EARLINESS],
                      prices.cost_step * state.totals[JOB_SETUP_COST],
                      state.totals[JOB_SETUP_TIME],
                      prices.cost_step * state.totals[JOB_FLOW_TIME],
                      max_tardiness,
                      int(state.totals[JOB_IS_LATE]),
                      int(state.totals[JOB_MOVE])};
  by_leader([&] {
    state.max_tardiness[0] = max_tardiness;
    weigh(data, totals, state.score);
  });
}

DEVICE void load_state(const SequencingData& data, const Prices& prices, const ChainState& state, const Workspace& work,
                       const int* solution) {
  for (int machine = 0; machine < machine_count(data); ++machine) {
    __syncwarp();
    const int* jobs = solution + machine_begin(data, solution, machine);
    const int begin = first_slot(data, machine);
    const int count = solution[data.jobs + machine] - machine_begin(data, solution, machine);
    team_copy(state.order + begin, jobs, count);
    if (is_leader()) {
      state.order[begin + count] = data.jobs;
      state.stop[machine] = begin + count;
    }
    if (data.best_timing) team_best_ends(data, machine, data.jobs, jobs, count, work.ends, work.heap);
    update_machine(data, prices, state, machine, begin, begin + count, work.ends, true);
  }
}

DEVICE void store_state(const SequencingData& data, const ChainState& state, int* solution) {
  int count = 0;
  __syncwarp();
  for (int machine = 0; machine < machine_count(data); ++machine) {
    count = copy_slots(state, solution, count, first_slot(data, machine), state.stop[machine]);
    if (is_leader()) solution[data.jobs + machine] = count;
  }
  __syncwarp();
}

// The state must be scored. It holds float costs only roughly.
DEVICE void write_individual(const SequencingData& data, const ChainState& state, const Workspace& work,
                             const Individual& individual) {
  store_state(data, state, individual.solution);
  if (!data.float_costs) {
    team_copy(individual.score, state.score, data.levels + 1);
  } else if (is_leader()) {
    score_solution(data, individual.solution, work, individual.score);
  }
  __syncwarp();
}
