"""Prices the exchange of two blocks of jobs.

The new schedule is made of at most four pieces of the old one, each shifted in time. A piece's cost changes by
at least its shift times its `push`, so a move is first estimated in constant time. Without due dates that is its
price. With them, the few moves that the estimate does not rule out are walked job by job, until the schedule
falls back into step or the price is past what the chain would accept.
"""

from typing import NamedTuple

from gpu_sched.cpu_fallback.common import Time, inline
from gpu_sched.cpu_fallback.sequencing.move import Move
from gpu_sched.cpu_fallback.sequencing.shop import Shop, clearing_time, duration_on, earliest_end
from gpu_sched.cpu_fallback.sequencing.tour import Blend, Tour, arc_price, date_price, longest_span, spans_price

REFUSED = 1e300
# A block this short moves far for its size, so it is walked even in an estimate.
SHORT_BLOCK = 2


class Trace(NamedTuple):
    """A machine of the new schedule, as far as it has been followed."""

    last: int
    clock: Time
    change: float
    leeway: float  # by how much the price may yet pass the estimate


@inline
def walk_block(shop: Shop, blend: Blend, tour: Tour, machine: int, trace: Trace, begin: int, end: int) -> Trace:
    last, clock, change = trace.last, trace.clock, trace.change
    for slot in range(begin, end):
        job = tour.order[slot]
        if shop.parallel and duration_on(shop, machine, job) < 0:
            change = REFUSED
        clock = earliest_end(shop, machine, last, job, clock)
        if shop.has_setup_cost or shop.counts_setup_time:
            change += arc_price(shop, blend, machine, last, job) - tour.arc[job]
        if shop.dated:
            change += date_price(shop, blend, machine, job, clock) - tour.price[job]
        last = job
    return Trace(last, clock, change, trace.leeway)


@inline
def shift_piece(
    shop: Shop, blend: Blend, tour: Tour, machine: int, trace: Trace, begin: int, end: int, exact: bool
) -> Trace:
    """Append slots that stay on their machine."""
    if begin == end:
        return trace
    head, last, change, leeway = tour.order[begin], tour.order[end - 1], trace.change, trace.leeway
    shift = earliest_end(shop, machine, trace.last, head, trace.clock) - tour.end[head]
    if shop.has_setup_cost or shop.counts_setup_time:
        change += arc_price(shop, blend, machine, trace.last, head) - tour.arc[head]
    if not exact:
        has_idle_time = shop.waits and tour.run_end[head] < end
        runs_on = not shop.waits or tour.run_end[head] > end
        if shop.dated:
            change += shift * (tour.push[head] - (tour.push[tour.order[end]] if runs_on else 0.0))
        return Trace(last, tour.end[last] + (0 if has_idle_time else shift), change, leeway)
    slot = begin if shop.dated or shop.waits else end
    while slot < end and shift != 0 and leeway >= 0:
        job = tour.order[slot]
        if shop.dated:
            step = date_price(shop, blend, machine, job, tour.end[job] + shift) - tour.price[job]
            change += step
            leeway -= step - tour.slope[job] * shift
        slot += 1
        if shop.waits and slot < end:
            following = tour.order[slot]
            shift = earliest_end(shop, machine, job, following, tour.end[job] + shift) - tour.end[following]
    return Trace(last, tour.end[last] + shift, change, leeway)


@inline
def move_block(
    shop: Shop, blend: Blend, tour: Tour, machine: int, trace: Trace, begin: int, end: int, stays: bool, exact: bool
) -> Trace:
    if stays and end - begin > SHORT_BLOCK:
        return shift_piece(shop, blend, tour, machine, trace, begin, end, exact)
    return walk_block(shop, blend, tour, machine, trace, begin, end)


@inline
def trace_before(tour: Tour, slot: int, change: float, leeway: float) -> Trace:
    return Trace(tour.order[slot - 1], tour.end[tour.order[slot - 1]], change, leeway)


@inline
def span_of(shop: Shop, machine: int, last: int, clock: Time) -> Time:
    return clock + clearing_time(shop, machine, last) if shop.counts_makespan else clock


@inline
def is_within_machine(shop: Shop, move: Move) -> bool:
    return not shop.parallel or move.machine == move.other_machine


@inline
def spans_change(shop: Shop, blend: Blend, tour: Tour, move: Move, span: Time, other_span: Time) -> float:
    """When the move's machines come to finish at these times. Within one machine, `span` is 0."""
    old_span = 0 if is_within_machine(shop, move) else tour.span[move.machine]
    rest: Time = 0
    if shop.parallel and shop.counts_makespan and blend.makespan != 0:
        rest = longest_span(shop, tour, move.machine, move.other_machine)
    old_price = spans_price(shop, blend, tour, tour.span[move.other_machine], old_span, rest)
    return spans_price(shop, blend, tour, other_span, span, rest) - old_price


@inline
def price_move(shop: Shop, blend: Blend, tour: Tour, move: Move, exact: bool, leeway: float) -> float:
    """The estimate, or if `exact` the price, which is `REFUSED` once it is more than `leeway` past the estimate."""
    within, machine, other = is_within_machine(shop, move), move.machine, move.other_machine
    trace = trace_before(tour, move.begin, 0.0, leeway)
    trace = move_block(shop, blend, tour, machine, trace, move.other_begin, move.other_end, within, exact)
    resumes = move.other_begin if within else tour.stop[machine]
    trace = move_block(shop, blend, tour, machine, trace, move.end, resumes, True, exact)
    span: Time = 0
    if not within:
        span = span_of(shop, machine, trace.last, trace.clock)
        trace = trace_before(tour, move.other_begin, trace.change, trace.leeway)
    trace = move_block(shop, blend, tour, other, trace, move.begin, move.end, within, exact)
    trace = shift_piece(shop, blend, tour, other, trace, move.other_end, tour.stop[other], exact)
    if trace.leeway < 0:
        return REFUSED
    return trace.change + spans_change(shop, blend, tour, move, span, span_of(shop, other, trace.last, trace.clock))
