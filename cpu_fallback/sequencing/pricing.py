"""Prices the exchange of two blocks of jobs.

The new schedule is made of at most four pieces of the old one, each shifted in time. A piece's cost changes by
at least its shift times its `tail_slope`, so a move is first estimated in constant time. Without due dates that is its
price. With them, the few moves that the estimate does not rule out are priced job by job, until the schedule
falls back into step or the price is past what the chain would accept.
"""

from typing import NamedTuple

from gpu_sched.core.layouts import Long, Time
from gpu_sched.dialect.common import inline
from gpu_sched.problems.sequencing.views import ChainState, Prices, SequencingData

from .clocks import earliest_end, finish_of
from .costs import duration_on
from .move import Move
from .state import arc_change, date_price, longest_span, span_change

ANY_PRICE = 1 << 60
REFUSED = 1 << 61
# A block this short moves far for its size, so it is priced exactly even in an estimate.
SHORT_BLOCK = 2


class Prefix(NamedTuple):
    """A machine of the new schedule, as far as it has been followed."""

    last: int
    clock: Time
    change: Long
    allowance: Long  # by how much the price may yet pass the estimate


@inline
def price_block(
    data: SequencingData, prices: Prices, state: ChainState, machine: int, prefix: Prefix, begin: int, end: int
) -> Prefix:
    last, clock, change = prefix.last, prefix.clock, prefix.change
    for slot in range(begin, end):
        job = state.order[slot]
        if data.parallel and duration_on(data, machine, job) < 0:
            change = REFUSED
        clock = earliest_end(data, machine, last, job, clock)
        change += arc_change(data, prices, state, machine, last, job)
        if data.dated:
            change += date_price(data, prices, state, machine, job, clock) - state.price[job]
        last = job
    return Prefix(last, clock, change, prefix.allowance)


@inline
def crosses_due_date(data: SequencingData, state: ChainState, job: int, shift: Time) -> bool:
    lateness = state.end[job] - data.due[job]
    return lateness ^ (lateness + shift) < 0


@inline
def price_crossings(
    data: SequencingData, prices: Prices, state: ChainState, machine: int, prefix: Prefix, begin: int, end: int
) -> Prefix:
    """Of the slots with which `prefix` ends. A job that keeps to one side of its due date keeps to its slope."""
    shift, allowance = prefix.clock - state.end[prefix.last], prefix.allowance
    change = prefix.change + shift * (state.tail_slope[begin] - state.tail_slope[end])
    for slot in range(begin, end if shift != 0 and allowance >= 0 else begin):
        job = state.order[slot]
        if crosses_due_date(data, state, job, shift):
            step = date_price(data, prices, state, machine, job, state.end[job] + shift) - state.price[job]
            excess = step - state.slope[job] * shift
            change, allowance = change + excess, allowance - max(0, excess)
            if allowance < 0:
                break
    return Prefix(prefix.last, prefix.clock, change, allowance)


@inline
def shift_piece(
    data: SequencingData,
    prices: Prices,
    state: ChainState,
    machine: int,
    prefix: Prefix,
    begin: int,
    end: int,
    exact: bool,
) -> Prefix:
    """Append slots that stay on their machine."""
    if begin == end:
        return prefix
    head, last, change, allowance = state.order[begin], state.order[end - 1], prefix.change, prefix.allowance
    shift = earliest_end(data, machine, prefix.last, head, prefix.clock) - state.end[head]
    change += arc_change(data, prices, state, machine, prefix.last, head)
    if not exact:
        has_idle_time = data.waits and state.busy_end[head] < end
        runs_on = not data.waits or state.busy_end[head] > end
        if data.dated:
            change += shift * (state.tail_slope[begin] - (state.tail_slope[end] if runs_on else 0))
        return Prefix(last, state.end[last] + (0 if has_idle_time else shift), change, allowance)
    if prices.by_crossings:
        return price_crossings(
            data, prices, state, machine, Prefix(last, state.end[last] + shift, change, allowance), begin, end
        )
    slot = begin if data.dated or data.waits else end
    while slot < end and shift != 0 and allowance >= 0:
        job = state.order[slot]
        if data.dated:
            step = date_price(data, prices, state, machine, job, state.end[job] + shift) - state.price[job]
            change += step
            excess = step - state.slope[job] * shift  # which breaks can make negative
            allowance -= excess if data.has_breaks else max(0, excess)
        slot += 1
        if data.waits and slot < end:
            following = state.order[slot]
            shift = earliest_end(data, machine, job, following, state.end[job] + shift) - state.end[following]
    return Prefix(last, state.end[last] + shift, change, allowance)


@inline
def move_block(
    data: SequencingData,
    prices: Prices,
    state: ChainState,
    machine: int,
    prefix: Prefix,
    begin: int,
    end: int,
    stays: bool,
    exact: bool,
) -> Prefix:
    if stays and end - begin > SHORT_BLOCK:
        return shift_piece(data, prices, state, machine, prefix, begin, end, exact)
    return price_block(data, prices, state, machine, prefix, begin, end)


@inline
def prefix_before(state: ChainState, slot: int, change: Long, allowance: Long) -> Prefix:
    return Prefix(state.order[slot - 1], state.end[state.order[slot - 1]], change, allowance)


@inline
def span_of(data: SequencingData, machine: int, last: int, clock: Time) -> Time:
    return finish_of(data, machine, last, clock) if data.counts_makespan else clock


@inline
def is_within_machine(data: SequencingData, move: Move) -> bool:
    return not data.parallel or move.machine == move.other_machine


@inline
def spans_change(
    data: SequencingData, prices: Prices, state: ChainState, move: Move, span: Time, other_span: Time
) -> Long:
    """When the move's machines come to finish at these times. Within one machine, `span` is 0."""
    change, old_span = span_change(data, prices, state, move.other_machine, other_span), 0
    if not is_within_machine(data, move):
        change, old_span = change + span_change(data, prices, state, move.machine, span), state.span[move.machine]
    if data.parallel and data.counts_makespan and prices.makespan != 0:
        rest = longest_span(data, state, move.machine, move.other_machine)
        change += prices.makespan * (max(span, other_span, rest) - max(old_span, state.span[move.other_machine], rest))
    return change


@inline
def price_move(
    data: SequencingData, prices: Prices, state: ChainState, move: Move, exact: bool, allowance: Long
) -> Long:
    """The estimate, or if `exact` the price, which is `REFUSED` once it is more than `allowance` past the estimate."""
    within, machine, other = is_within_machine(data, move), move.machine, move.other_machine
    prefix = prefix_before(state, move.begin, 0, allowance)
    prefix = move_block(data, prices, state, machine, prefix, move.other_begin, move.other_end, within, exact)
    resumes = move.other_begin if within else state.stop[machine]
    prefix = move_block(data, prices, state, machine, prefix, move.end, resumes, True, exact)
    span: Time = 0
    if not within:
        span = span_of(data, machine, prefix.last, prefix.clock)
        prefix = prefix_before(state, move.other_begin, prefix.change, prefix.allowance)
    prefix = move_block(data, prices, state, other, prefix, move.begin, move.end, within, exact)
    prefix = shift_piece(data, prices, state, other, prefix, move.other_end, state.stop[other], exact)
    if prefix.allowance < 0:
        return REFUSED
    return prefix.change + spans_change(
        data, prices, state, move, span, span_of(data, other, prefix.last, prefix.clock)
    )
