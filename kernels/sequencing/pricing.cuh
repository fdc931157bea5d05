// Prices the exchange of two blocks of jobs.
//
// The new schedule is made of at most four pieces of the old one, each shifted in time. A piece's cost changes by
// at least its shift times its `tail_slope`, so a move is first estimated in constant time. Without due dates that is
// its price. With them, the few moves that the estimate does not rule out are priced job by job, until the schedule
// falls back into step or the price is past what the chain would accept.
#pragma once
#include "sequencing/move.cuh"
#include "sequencing/costs.cuh"
#include "sequencing/state.cuh"

constexpr double REFUSED = 1e300;

// A block this short moves far for its size, so it is priced exactly even in an estimate.
constexpr int SHORT_BLOCK = 2;

// A machine of the new schedule, as far as it has been followed.
struct Prefix {
  int last;
  Time clock;
  double change;
  double allowance;  // by how much the price may yet pass the estimate
};

DEVICE Prefix price_block(const SequencingData& data, const Prices& prices, const ChainState& state, int machine,
                          const Prefix& prefix, int begin, int end) {
  int last = prefix.last;
  Time clock = prefix.clock;
  double change = prefix.change;
  for (int slot = begin; slot < end; ++slot) {
    const int job = state.order[slot];
    if (data.parallel && duration_on(data, machine, job) < 0) change = REFUSED;
    clock = earliest_end(data, machine, last, job, clock);
    if (data.has_setup_cost || data.counts_setup_time) {
      change += arc_price(data, prices, machine, last, job) - state.arc[job];
    }
    if (data.dated) change += date_price(data, prices, machine, job, clock) - state.price[job];
    last = job;
  }
  return {last, clock, change, prefix.allowance};
}

// Append slots that stay on their machine.
DEVICE Prefix shift_piece(const SequencingData& data, const Prices& prices, const ChainState& state, int machine,
                          const Prefix& prefix, int begin, int end, bool exact) {
  if (begin == end) return prefix;
  const int head = state.order[begin], last = state.order[end - 1];
  double change = prefix.change, allowance = prefix.allowance;
  Time shift = earliest_end(data, machine, prefix.last, head, prefix.clock) - state.end[head];
  if (data.has_setup_cost || data.counts_setup_time) {
    change += arc_price(data, prices, machine, prefix.last, head) - state.arc[head];
  }
  if (!exact) {
    const bool has_idle_time = data.waits && state.busy_end[head] < end;
    const bool runs_on = !data.waits || state.busy_end[head] > end;
    if (data.dated) change += shift * (state.tail_slope[head] - (runs_on ? state.tail_slope[state.order[end]] : 0.0));
    return {last, state.end[last] + (has_idle_time ? 0 : shift), change, allowance};
  }
  int slot = data.dated || data.waits ? begin : end;
  while (slot < end && shift != 0 && allowance >= 0) {
    const int job = state.order[slot];
    if (data.dated) {
      const double step = date_price(data, prices, machine, job, state.end[job] + shift) - state.price[job];
      change += step;
      allowance -= step - state.slope[job] * shift;
    }
    ++slot;
    if (data.waits && slot < end) {
      const int following = state.order[slot];
      shift = earliest_end(data, machine, job, following, state.end[job] + shift) - state.end[following];
    }
  }
  return {last, state.end[last] + shift, change, allowance};
}

DEVICE Prefix move_block(const SequencingData& data, const Prices& prices, const ChainState& state, int machine,
                         const Prefix& prefix, int begin, int end, bool stays, bool exact) {
  if (stays && end - begin > SHORT_BLOCK) return shift_piece(data, prices, state, machine, prefix, begin, end, exact);
  return price_block(data, prices, state, machine, prefix, begin, end);
}

DEVICE Prefix prefix_before(const ChainState& state, int slot, double change, double allowance) {
  return {state.order[slot - 1], state.end[state.order[slot - 1]], change, allowance};
}

DEVICE Time span_of(const SequencingData& data, int machine, int last, Time clock) {
  return data.counts_makespan ? clock + clearing_time(data, machine, last) : clock;
}

DEVICE bool is_within_machine(const SequencingData& data, const Move& move) {
  return !data.parallel || move.machine == move.other_machine;
}

// When the move's machines come to finish at these times. Within one machine, `span` is 0.
DEVICE double spans_change(const SequencingData& data, const Prices& prices, const ChainState& state, const Move& move,
                           Time span, Time other_span) {
  const Time old_span = is_within_machine(data, move) ? 0 : state.span[move.machine];
  Time rest = 0;
  if (data.parallel && data.counts_makespan && prices.makespan != 0) {
    rest = longest_span(data, state, move.machine, move.other_machine);
  }
  const double old_price = spans_price(data, prices, state, state.span[move.other_machine], old_span, rest);
  return spans_price(data, prices, state, other_span, span, rest) - old_price;
}

// The estimate, or if `exact` the price, which is `REFUSED` once it is more than `allowance` past the estimate.
DEVICE double price_move(const SequencingData& data, const Prices& prices, const ChainState& state, const Move& move,
                         bool exact, double allowance) {
  const bool within = is_within_machine(data, move);
  const int machine = move.machine, other = move.other_machine;
  Prefix prefix = prefix_before(state, move.begin, 0.0, allowance);
  prefix = move_block(data, prices, state, machine, prefix, move.other_begin, move.other_end, within, exact);
  const int resumes = within ? move.other_begin : state.stop[machine];
  prefix = move_block(data, prices, state, machine, prefix, move.end, resumes, true, exact);
  Time span = 0;
  if (!within) {
    span = span_of(data, machine, prefix.last, prefix.clock);
    prefix = prefix_before(state, move.other_begin, prefix.change, prefix.allowance);
  }
  prefix = move_block(data, prices, state, other, prefix, move.begin, move.end, within, exact);
  prefix = shift_piece(data, prices, state, other, prefix, move.other_end, state.stop[other], exact);
  if (prefix.allowance < 0) return REFUSED;
  return prefix.change + spans_change(data, prices, state, move, span, span_of(data, other, prefix.last, prefix.clock));
}
