"""Prices a move under `best` timing, where jobs before it may shift too.

Busy periods, which idle time separates, are timed independently. So only those that a move touches are timed
again, and their neighbours as well if the new times bump into them.
"""

from typing import NamedTuple

from gpu_sched.core.layouts import Ints, Long, Time
from gpu_sched.dialect.common import inline
from gpu_sched.problems.sequencing.views import ChainState, Prices, SequencingData, Workspace

from .clocks import is_irregular
from .costs import duration_on, lead_time
from .move import Move
from .pricing import REFUSED, is_within_machine, span_of, spans_change
from .state import arc_change, date_price, first_slot
from .timing import best_ends


class Splice(NamedTuple):
    """On one machine, the slots from `begin` to `end` give way to `length` jobs."""

    machine: int
    begin: int
    end: int
    jobs: Ints
    length: int


class Retimed(NamedTuple):
    """The old slots that were timed again. Their jobs and ends are in the workspace, from `offset`."""

    begin: int
    end: int
    offset: int
    change: Long
    span: Time


@inline
def copy_slots(state: ChainState, target: Ints, count: int, begin: int, end: int) -> int:
    """Append to the `count` jobs in `target`. Returns the new count."""
    for slot in range(begin, end):
        target[count + slot - begin] = state.order[slot]
    return count + end - begin


@inline
def splice_of(data: SequencingData, state: ChainState, move: Move, side: int) -> Splice:
    """What a move does to its first machine, or on side 1 to its other one."""
    if side == 1:
        jobs = state.spliced + (move.other_end - move.other_begin)
        return Splice(
            move.other_machine, move.other_begin, move.other_end, jobs, copy_slots(state, jobs, 0, move.begin, move.end)
        )
    count = copy_slots(state, state.spliced, 0, move.other_begin, move.other_end)
    if not is_within_machine(data, move):
        return Splice(move.machine, move.begin, move.end, state.spliced, count)
    count = copy_slots(state, state.spliced, count, move.end, move.other_begin)
    count = copy_slots(state, state.spliced, count, move.begin, move.end)
    return Splice(move.machine, move.begin, move.other_end, state.spliced, count)


@inline
def busy_begin(data: SequencingData, state: ChainState, machine: int, slot: int) -> int:
    """Where the busy period begins that holds the slot before `slot`."""
    low, high = first_slot(data, machine), slot - 1
    while low < high:
        middle = (low + high) >> 1
        is_inside = state.busy_end[state.order[middle]] >= slot
        low, high = low if is_inside else middle + 1, middle if is_inside else high
    return low


@inline
def busy_end(state: ChainState, machine: int, slot: int) -> int:
    return slot if slot == state.stop[machine] else state.busy_end[state.order[slot]]


@inline
def retime(
    data: SequencingData, prices: Prices, state: ChainState, work: Workspace, splice: Splice, offset: int
) -> Retimed:
    machine, order, ends = splice.machine, state.retimed + offset, work.ends + offset
    begin, end = busy_begin(data, state, machine, splice.begin), busy_end(state, machine, splice.end)
    if is_irregular(data):  # then idle time does not keep busy periods apart
        begin, end = first_slot(data, machine), state.stop[machine]
    count, fits = 0, False
    while not fits:
        count = copy_slots(state, order, 0, begin, splice.begin)
        for index in range(splice.length):
            order[count + index] = splice.jobs[index]
        count = copy_slots(state, order, count + splice.length, splice.end, end)
        predecessor, successor = state.order[begin - 1], state.order[end]
        best_ends(data, machine, predecessor, order, count, ends, work.heap)
        fits = True
        if (
            predecessor != data.jobs
            and ends[0] - lead_time(data, machine, predecessor, order[0]) < state.end[predecessor]
        ):
            begin, fits = busy_begin(data, state, machine, begin), False
        if (
            successor != data.jobs
            and ends[count - 1] + lead_time(data, machine, order[count - 1], successor) > state.end[successor]
        ):
            end, fits = busy_end(state, machine, end), False
    change, before = 0, state.order[begin - 1]
    for index in range(count):
        job = order[index]
        change += date_price(data, prices, state, machine, job, ends[index]) - state.price[job]
        change += arc_change(data, prices, state, machine, before, job)
        before = job
    span = state.span[machine]
    if end == state.stop[machine]:
        span = span_of(data, machine, before, ends[count - 1] if count > 0 else 0)
    else:
        change += arc_change(data, prices, state, machine, before, state.order[end])
    return Retimed(begin, end, offset, change, span)


class PricedMove(NamedTuple):
    first: Retimed
    second: Retimed
    change: Long


@inline
def is_eligible(data: SequencingData, splice: Splice) -> bool:
    eligible = True
    for index in range(splice.length if data.parallel else 0):
        eligible = eligible and duration_on(data, splice.machine, splice.jobs[index]) >= 0
    return eligible


@inline
def retime_move(data: SequencingData, prices: Prices, state: ChainState, work: Workspace, move: Move) -> PricedMove:
    within, offset = is_within_machine(data, move), 0
    first = Retimed(0, 0, 0, 0, 0)
    second = first
    for side in range(1 if within else 2):
        splice = splice_of(data, state, move, side)
        if not is_eligible(data, splice):
            return PricedMove(first, second, REFUSED)
        first = second
        second = retime(data, prices, state, work, splice, offset)
        offset = second.end - second.begin + splice.length - (splice.end - splice.begin)
    change = first.change + second.change + spans_change(data, prices, state, move, first.span, second.span)
    return PricedMove(second if within else first, second, change)
