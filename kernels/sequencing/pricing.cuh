// Prices the exchange of two blocks of jobs.
//
// The new schedule is made of at most four pieces of the old one, each shifted in time. A piece's cost changes by
// at least its shift times its `tail_slope`, so a move is first estimated in constant time. Without due dates that is
// its price. With them, the few moves that the estimate does not rule out are priced job by job, until the schedule
// falls back into step. One lane makes an estimate, and the whole team a price.
#pragma once
#include "sequencing/clocks.cuh"
#include "sequencing/move.cuh"
#include "sequencing/team_ends.cuh"
#include "sequencing/state.cuh"
#include "team.cuh"

constexpr Long ANY_PRICE = 1LL << 60;
constexpr Long REFUSED = 1LL << 61;

// A block this short moves far for its size, so it is priced exactly even in an estimate.
constexpr int SHORT_BLOCK = 2;
constexpr int LOOKS = 4;  // at due dates, for which a lane waits only once

// A machine of the new schedule, as far as it has been followed.
struct Prefix {
  int last;
  Time clock;
  Long change;
  // Of the jobs that this lane has priced: their part of the change, and by how much they pass their estimates.
  Long own_change;
  Long own_excess;
  // Breaks let a job fall short of its estimate too. Then `own_excess` is the highest of these sums at the lane's jobs.
  Long excess_so_far;
};

DEVICE Prefix price_block(const SequencingData& data, const Prices& prices, const ChainState& state, int machine,
                          Prefix prefix, int begin, int end) {
  for (int slot = begin; slot < end; ++slot) {
    const int job = state.order[slot];
    if (data.parallel && duration_on(data, machine, job) < 0) prefix.change = REFUSED;
    prefix.clock = earliest_end(data, machine, prefix.last, job, prefix.clock);
    prefix.change += arc_change(data, prices, state, machine, prefix.last, job);
    if (data.dated) prefix.change += date_price(data, prices, state, machine, job, prefix.clock) - state.price[job];
    prefix.last = job;
  }
  return prefix;
}

DEVICE void price_shifted(const SequencingData& data, const Prices& prices, const ChainState& state, int machine,
                          Prefix& prefix, int job, Time shift, bool has_job = true) {
  const Long step =
      has_job ? date_price(data, prices, state, machine, job, state.end[job] + shift) - state.price[job] : 0;
  const Long excess = has_job ? step - state.slope[job] * shift : 0;
  prefix.own_change += prices.by_crossings ? excess : step;
  if (data.has_breaks) {
    const Long sum = prefix.excess_so_far + team_prefix_sum(excess);
    prefix.own_excess = greater(prefix.own_excess, sum);
    prefix.excess_so_far = from_lane(sum, WARP - 1);
  } else {
    prefix.own_excess += greater(0, excess);
  }
}

DEVICE bool crosses_due_date(const SequencingData& data, const ChainState& state, int job, Time shift) {
  const Time lateness = state.end[job] - data.due[job];
  return (lateness ^ (lateness + shift)) < 0;
}

// A job that keeps to one side of its due date keeps to its slope.
DEVICE void price_crossings(const SequencingData& data, const Prices& prices, const ChainState& state, int machine,
                            Prefix& prefix, int begin, int end, Time shift) {
  prefix.change += shift * (state.tail_slope[begin] - state.tail_slope[end]);
  for (int first = begin + lane(); first < end; first += LOOKS * WARP) {
    unsigned crossing = 0;
#pragma unroll
    for (int look = 0; look < LOOKS; ++look) {
      const int slot = first + look * WARP;
      crossing |= (crosses_due_date(data, state, state.order[lesser(slot, end - 1)], shift) & (slot < end)) << look;
    }
    for (; crossing; crossing = without_first(crossing)) {
      price_shifted(data, prices, state, machine, prefix, state.order[first + lowest_bit(crossing) * WARP], shift);
    }
  }
}

// Append slots that stay on their machine.
DEVICE Prefix shift_piece(const SequencingData& data, const Prices& prices, const ChainState& state, int machine,
                          Prefix prefix, int begin, int end, bool exact) {
  if (begin == end) return prefix;
  const int head = state.order[begin], last = state.order[end - 1];
  Time shift = earliest_end(data, machine, prefix.last, head, prefix.clock) - state.end[head];
  prefix.change += arc_change(data, prices, state, machine, prefix.last, head);
  if (!exact) {
    const bool runs_on = !data.waits || state.busy_end[head] > end;
    if (data.dated) prefix.change += shift * (state.tail_slope[begin] - (runs_on ? state.tail_slope[end] : 0));
    if (data.waits && state.busy_end[head] < end) shift = 0;
  } else if (data.waits || (data.has_breaks && data.dated)) {
    for (int first = begin; first < end && shift != 0; first += WARP) {
      const int slot = lesser(first + lane(), end - 1), job = state.order[slot];
      const bool has_job = first + lane() < end;
      const int before = slot == begin ? prefix.last : state.order[slot - 1];
      const Time own_end = scanned_end(data, machine, before, job, has_job, prefix.clock);
      if (data.dated) price_shifted(data, prices, state, machine, prefix, job, own_end - state.end[job], has_job);
      prefix.clock = from_lane(own_end, WARP - 1);
      shift = from_lane(own_end - state.end[job], WARP - 1);
    }
  } else if (prices.by_crossings && shift != 0) {
    price_crossings(data, prices, state, machine, prefix, begin, end, shift);
  } else if (data.dated && shift != 0) {
    for (int slot = begin + lane(); slot < end; slot += WARP) {
      price_shifted(data, prices, state, machine, prefix, state.order[slot], shift);
    }
  }
  prefix.last = last;
  prefix.clock = state.end[last] + shift;
  return prefix;
}

DEVICE Prefix move_block(const SequencingData& data, const Prices& prices, const ChainState& state, int machine,
                         const Prefix& prefix, int begin, int end, bool stays, bool exact) {
  if (stays && end - begin > SHORT_BLOCK) return shift_piece(data, prices, state, machine, prefix, begin, end, exact);
  return price_block(data, prices, state, machine, prefix, begin, end);
}

DEVICE Prefix prefix_before(const ChainState& state, int slot, const Prefix& so_far) {
  return {state.order[slot - 1], state.end[state.order[slot - 1]], so_far.change, so_far.own_change, so_far.own_excess,
          so_far.excess_so_far};
}

DEVICE Time span_of(const SequencingData& data, int machine, int last, Time clock) {
  return data.counts_makespan ? finish_of(data, machine, last, clock) : clock;
}

DEVICE bool is_within_machine(const SequencingData& data, const Move& move) {
  return !data.parallel || move.machine == move.other_machine;
}

// When the move's machines come to finish at these times. Within one machine, `span` is 0.
DEVICE Long spans_change(const SequencingData& data, const Prices& prices, const ChainState& state, const Move& move,
                         Time span, Time other_span) {
  Long change = span_change(data, prices, state, move.other_machine, other_span);
  Time old_span = 0;
  if (!is_within_machine(data, move)) {
    change += span_change(data, prices, state, move.machine, span);
    old_span = state.span[move.machine];
  }
  if (data.parallel && data.counts_makespan && prices.makespan != 0) {
    const Time rest = longest_span(data, state, move.machine, move.other_machine);
    const Time old_makespan = greater(greater(old_span, state.span[move.other_machine]), rest);
    change += prices.makespan * (greater(greater(span, other_span), rest) - old_makespan);
  }
  return change;
}

// The estimate, or if `exact` the price, which is `REFUSED` if jobs pass their estimates by more than `allowance`.
DEVICE Long price_move(const SequencingData& data, const Prices& prices, const ChainState& state, const Move& move,
                       bool exact, Long allowance) {
  const bool within = is_within_machine(data, move);
  const int machine = move.machine, other = move.other_machine;
  Prefix prefix = prefix_before(state, move.begin, Prefix{});
  prefix = move_block(data, prices, state, machine, prefix, move.other_begin, move.other_end, within, exact);
  const int resumes = within ? move.other_begin : state.stop[machine];
  prefix = move_block(data, prices, state, machine, prefix, move.end, resumes, true, exact);
  Time span = 0;
  if (!within) {
    span = span_of(data, machine, prefix.last, prefix.clock);
    prefix = prefix_before(state, move.other_begin, prefix);
  }
  prefix = move_block(data, prices, state, other, prefix, move.begin, move.end, within, exact);
  prefix = shift_piece(data, prices, state, other, prefix, move.other_end, state.stop[other], exact);
  const Long change = prefix.change + team_sum(prefix.own_change, exact && data.dated);
  const Long excess =
      data.has_breaks && exact ? team_max(prefix.own_excess) : team_sum(prefix.own_excess, exact && data.dated);
  if (excess > allowance) return REFUSED;
  return change + spans_change(data, prices, state, move, span, span_of(data, other, prefix.last, prefix.clock));
}
