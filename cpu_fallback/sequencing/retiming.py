"""Prices a move under `best` timing, where jobs before it may shift too.

Runs of jobs that idle time separates are timed independently. So only the runs that a move touches are timed
again, and their neighbours as well if the new times bump into them.
"""

from typing import NamedTuple

from gpu_sched.cpu_fallback.common import Ints, Time, inline
from gpu_sched.cpu_fallback.sequencing.move import Move
from gpu_sched.cpu_fallback.sequencing.pricing import REFUSED, is_within_machine, span_of, spans_change
from gpu_sched.cpu_fallback.sequencing.shop import Shop, duration_on, lead_time
from gpu_sched.cpu_fallback.sequencing.tally import Workspace
from gpu_sched.cpu_fallback.sequencing.timing import best_ends
from gpu_sched.cpu_fallback.sequencing.tour import Blend, Tour, arc_price, date_price, first_slot


class Splice(NamedTuple):
    """On one machine, the slots from `begin` to `end` give way to `length` jobs."""

    machine: int
    begin: int
    end: int
    jobs: Ints
    length: int


class Window(NamedTuple):
    """The old slots that were timed again. Their jobs and ends are in the workspace, from `offset`."""

    begin: int
    end: int
    offset: int
    change: float
    span: Time


@inline
def copy_slots(tour: Tour, target: Ints, count: int, begin: int, end: int) -> int:
    """Append to the `count` jobs in `target`. Returns the new count."""
    for slot in range(begin, end):
        target[count + slot - begin] = tour.order[slot]
    return count + end - begin


@inline
def splice_of(shop: Shop, tour: Tour, work: Workspace, move: Move, side: int) -> Splice:
    """What a move does to its first machine, or on side 1 to its other one."""
    if side == 1:
        jobs = work.waiting + (move.other_end - move.other_begin)
        return Splice(
            move.other_machine, move.other_begin, move.other_end, jobs, copy_slots(tour, jobs, 0, move.begin, move.end)
        )
    count = copy_slots(tour, work.waiting, 0, move.other_begin, move.other_end)
    if not is_within_machine(shop, move):
        return Splice(move.machine, move.begin, move.end, work.waiting, count)
    count = copy_slots(tour, work.waiting, count, move.end, move.other_begin)
    count = copy_slots(tour, work.waiting, count, move.begin, move.end)
    return Splice(move.machine, move.begin, move.other_end, work.waiting, count)


@inline
def run_begin(shop: Shop, tour: Tour, machine: int, slot: int) -> int:
    """Where the run begins that holds the slot before `slot`."""
    slot = max(slot - 1, first_slot(shop, machine))
    while slot > first_slot(shop, machine) and tour.run_end[tour.order[slot - 1]] > slot:
        slot -= 1
    return slot


@inline
def run_end(tour: Tour, machine: int, slot: int) -> int:
    return slot if slot == tour.stop[machine] else tour.run_end[tour.order[slot]]


@inline
def retime(shop: Shop, blend: Blend, tour: Tour, work: Workspace, splice: Splice, offset: int) -> Window:
    machine, order, ends = splice.machine, work.listed + offset, work.ends + offset
    begin, end = run_begin(shop, tour, machine, splice.begin), run_end(tour, machine, splice.end)
    count, settled = 0, False
    while not settled:
        count = copy_slots(tour, order, 0, begin, splice.begin)
        for index in range(splice.length):
            order[count + index] = splice.jobs[index]
        count = copy_slots(tour, order, count + splice.length, splice.end, end)
        opener, closer = tour.order[begin - 1], tour.order[end]
        best_ends(shop, machine, opener, order, count, ends, work.heap)
        settled = True
        if opener != shop.jobs and ends[0] - lead_time(shop, machine, opener, order[0]) < tour.end[opener]:
            begin, settled = run_begin(shop, tour, machine, begin), False
        if (
            closer != shop.jobs
            and ends[count - 1] + lead_time(shop, machine, order[count - 1], closer) > tour.end[closer]
        ):
            end, settled = run_end(tour, machine, end), False
    change, before = 0.0, tour.order[begin - 1]
    for index in range(count):
        job = order[index]
        change += date_price(shop, blend, machine, job, ends[index]) - tour.price[job]
        change += arc_price(shop, blend, machine, before, job) - tour.arc[job]
        before = job
    span = tour.span[machine]
    if end == tour.stop[machine]:
        span = span_of(shop, machine, before, ends[count - 1] if count > 0 else 0)
    else:
        change += arc_price(shop, blend, machine, before, tour.order[end]) - tour.arc[tour.order[end]]
    return Window(begin, end, offset, change, span)


class Windows(NamedTuple):
    first: Window
    second: Window
    change: float


@inline
def is_eligible(shop: Shop, splice: Splice) -> bool:
    eligible = True
    for index in range(splice.length if shop.parallel else 0):
        eligible = eligible and duration_on(shop, splice.machine, splice.jobs[index]) >= 0
    return eligible


@inline
def retime_move(shop: Shop, blend: Blend, tour: Tour, work: Workspace, move: Move) -> Windows:
    within, offset = is_within_machine(shop, move), 0
    first = Window(0, 0, 0, 0.0, 0)
    second = first
    for side in range(1 if within else 2):
        splice = splice_of(shop, tour, work, move, side)
        if not is_eligible(shop, splice):
            return Windows(first, second, REFUSED)
        first = second
        second = retime(shop, blend, tour, work, splice, offset)
        offset = second.end - second.begin + splice.length - (splice.end - splice.begin)
    change = first.change + second.change + spans_change(shop, blend, tour, move, first.span, second.span)
    return Windows(second if within else first, second, change)
