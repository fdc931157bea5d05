// Prices the exchange of two blocks of jobs.
//
// The new schedule is made of at most four pieces of the old one, each shifted in time. A piece's cost changes by
// at least its shift times its `push`, so a move is first estimated in constant time. Without due dates that is its
// price. With them, the few moves that the estimate does not rule out are walked job by job, until the schedule
// falls back into step or the price is past what the chain would accept.
#pragma once
#include "common.cuh"
#include "sequencing/move.cuh"
#include "sequencing/shop.cuh"
#include "sequencing/tour.cuh"

constexpr double REFUSED = 1e300;

// A block this short moves far for its size, so it is walked even in an estimate.
constexpr int SHORT_BLOCK = 2;

// A machine of the new schedule, as far as it has been followed.
struct Trace {
  int last;
  Time clock;
  double change;
  double leeway;  // by how much the price may yet pass the estimate
};

DEVICE Trace walk_block(const Shop& shop, const Blend& blend, const Tour& tour, int machine, const Trace& trace,
                        int begin, int end) {
  int last = trace.last;
  Time clock = trace.clock;
  double change = trace.change;
  for (int slot = begin; slot < end; ++slot) {
    const int job = tour.order[slot];
    if (shop.parallel && duration_on(shop, machine, job) < 0) change = REFUSED;
    clock = earliest_end(shop, machine, last, job, clock);
    if (shop.has_setup_cost || shop.counts_setup_time) {
      change += arc_price(shop, blend, machine, last, job) - tour.arc[job];
    }
    if (shop.dated) change += date_price(shop, blend, machine, job, clock) - tour.price[job];
    last = job;
  }
  return {last, clock, change, trace.leeway};
}

// Append slots that stay on their machine.
DEVICE Trace shift_piece(const Shop& shop, const Blend& blend, const Tour& tour, int machine, const Trace& trace,
                         int begin, int end, bool exact) {
  if (begin == end) return trace;
  const int head = tour.order[begin], last = tour.order[end - 1];
  double change = trace.change, leeway = trace.leeway;
  Time shift = earliest_end(shop, machine, trace.last, head, trace.clock) - tour.end[head];
  if (shop.has_setup_cost || shop.counts_setup_time) {
    change += arc_price(shop, blend, machine, trace.last, head) - tour.arc[head];
  }
  if (!exact) {
    const bool has_idle_time = shop.waits && tour.run_end[head] < end;
    const bool runs_on = !shop.waits || tour.run_end[head] > end;
    if (shop.dated) change += shift * (tour.push[head] - (runs_on ? tour.push[tour.order[end]] : 0.0));
    return {last, tour.end[last] + (has_idle_time ? 0 : shift), change, leeway};
  }
  int slot = shop.dated || shop.waits ? begin : end;
  while (slot < end && shift != 0 && leeway >= 0) {
    const int job = tour.order[slot];
    if (shop.dated) {
      const double step = date_price(shop, blend, machine, job, tour.end[job] + shift) - tour.price[job];
      change += step;
      leeway -= step - tour.slope[job] * shift;
    }
    ++slot;
    if (shop.waits && slot < end) {
      const int following = tour.order[slot];
      shift = earliest_end(shop, machine, job, following, tour.end[job] + shift) - tour.end[following];
    }
  }
  return {last, tour.end[last] + shift, change, leeway};
}

DEVICE Trace move_block(const Shop& shop, const Blend& blend, const Tour& tour, int machine, const Trace& trace,
                        int begin, int end, bool stays, bool exact) {
  if (stays && end - begin > SHORT_BLOCK) return shift_piece(shop, blend, tour, machine, trace, begin, end, exact);
  return walk_block(shop, blend, tour, machine, trace, begin, end);
}

DEVICE Trace trace_before(const Tour& tour, int slot, double change, double leeway) {
  return {tour.order[slot - 1], tour.end[tour.order[slot - 1]], change, leeway};
}

DEVICE Time span_of(const Shop& shop, int machine, int last, Time clock) {
  return shop.counts_makespan ? clock + clearing_time(shop, machine, last) : clock;
}

DEVICE bool is_within_machine(const Shop& shop, const Move& move) {
  return !shop.parallel || move.machine == move.other_machine;
}

// When the move's machines come to finish at these times. Within one machine, `span` is 0.
DEVICE double spans_change(const Shop& shop, const Blend& blend, const Tour& tour, const Move& move, Time span,
                           Time other_span) {
  const Time old_span = is_within_machine(shop, move) ? 0 : tour.span[move.machine];
  Time rest = 0;
  if (shop.parallel && shop.counts_makespan && blend.makespan != 0) {
    rest = longest_span(shop, tour, move.machine, move.other_machine);
  }
  const double old_price = spans_price(shop, blend, tour, tour.span[move.other_machine], old_span, rest);
  return spans_price(shop, blend, tour, other_span, span, rest) - old_price;
}

// The estimate, or if `exact` the price, which is `REFUSED` once it is more than `leeway` past the estimate.
DEVICE double price_move(const Shop& shop, const Blend& blend, const Tour& tour, const Move& move, bool exact,
                         double leeway) {
  const bool within = is_within_machine(shop, move);
  const int machine = move.machine, other = move.other_machine;
  Trace trace = trace_before(tour, move.begin, 0.0, leeway);
  trace = move_block(shop, blend, tour, machine, trace, move.other_begin, move.other_end, within, exact);
  const int resumes = within ? move.other_begin : tour.stop[machine];
  trace = move_block(shop, blend, tour, machine, trace, move.end, resumes, true, exact);
  Time span = 0;
  if (!within) {
    span = span_of(shop, machine, trace.last, trace.clock);
    trace = trace_before(tour, move.other_begin, trace.change, trace.leeway);
  }
  trace = move_block(shop, blend, tour, other, trace, move.begin, move.end, within, exact);
  trace = shift_piece(shop, blend, tour, other, trace, move.other_end, tour.stop[other], exact);
  if (trace.leeway < 0) return REFUSED;
  return trace.change + spans_change(shop, blend, tour, move, span, span_of(shop, other, trace.last, trace.clock));
}
