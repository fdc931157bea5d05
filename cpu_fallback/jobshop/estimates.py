"""The moves of one critical operation, each estimated from heads and tails as the longest path that it changes.

On its own machine these are the N7 moves: it goes to an end of its block, or one from an end comes to its side. On
another it may go to any place, after Mastrolilli and Gambardella.
"""

from typing import NamedTuple

from gpu_sched.core.layouts import Cost, Longs, Seed, Time
from gpu_sched.core.views import NEVER
from gpu_sched.dialect.common import inline, to_long
from gpu_sched.dialect.random import gene_bits
from gpu_sched.problems.jobshop.tabu_views import CLOSED, Paths, Window
from gpu_sched.problems.jobshop.views import JobShopData

from .bans import is_banned, pair_of
from .paths import closing_of, job_head, job_tail, opening_of, setup_between

FORMS = 4  # of N7
FORMS_WITH_SETUPS = 6  # the others go to random places in the block
NEARBY = 2  # how many places more, on either side, may save a setup


class Step(NamedTuple):
    number: int
    seed: Seed
    record: Cost  # a shift that beats it is never tabu
    bans: Longs


class Choice(NamedTuple):
    estimate: Time  # NEVER if it is tabu
    lot: int  # which settles ties, in whatever order moves are looked at
    moved: int
    option: int
    behind: int


@inline
def better_of(best: Choice, step: Step, estimate: Time, moved: int, option: int, behind: int) -> Choice:
    lot = to_long(gene_bits(step.seed, pair_of(moved, behind)))
    wins = estimate < best.estimate or (estimate == best.estimate and lot < best.lot)
    return Choice(estimate, lot, moved, option, behind) if wins else best


@inline
def may_reach(paths: Paths, one: int, other: int) -> bool:
    """False if no path can lead from one operation to the other."""
    is_early = paths.end[one] + paths.duration[other] <= paths.end[other]
    return one == other or (is_early and paths.tail[one] >= paths.duration[one] + paths.tail[other])


@inline
def may_follow(data: JobShopData, window: Window, paths: Paths, moved: int, node: int) -> bool:
    return max(window.next[moved], node) >= data.window or not may_reach(paths, window.next[moved], node)


@inline
def may_precede(data: JobShopData, window: Window, paths: Paths, moved: int, node: int) -> bool:
    return max(window.previous[moved], node) >= data.window or not may_reach(paths, node, window.previous[moved])


@inline
def least_estimate(data: JobShopData, window: Window, paths: Paths, source: int, target: int) -> Time:
    """Of a shift, by the path through all that it reorders. This rules out most in constant time."""
    low, high = paths.critical[min(source, target)], paths.critical[max(source, target)]
    first = paths.critical[source + 1] if source < target else high
    last = low if source < target else paths.critical[source - 1]
    head = max(paths.end[paths.before[low]], job_head(window, paths, first))
    tail = max(paths.tail[paths.after[high]], job_tail(window, paths, last))
    return 0 if data.has_setup_time else head + paths.end[high] - paths.end[low] + paths.duration[low] + tail


@inline
def shift_estimate(data: JobShopData, window: Window, paths: Paths, source: int, target: int) -> Time:
    """The operation at `source` of the critical path goes just past the one at `target`."""
    low, high, direction = min(source, target), max(source, target), 1 if source < target else -1
    machine, before = data.machine_of[paths.option[paths.critical[low]]], paths.before[paths.critical[low]]
    clock, longest = paths.end[before], 0
    for index in range(low, high + 1):
        operation = paths.critical[source if index == target else index + direction]
        clock += setup_between(data, window, machine, before, operation)
        clock, before = max(clock, job_head(window, paths, operation)) + paths.duration[operation], operation
        longest = max(longest, clock + job_tail(window, paths, operation))
    after = paths.after[paths.critical[high]]
    return max(longest, clock + setup_between(data, window, machine, before, after) + paths.tail[after])


@inline
def is_shift_tabu(paths: Paths, step: Step, source: int, target: int) -> bool:
    moved = paths.critical[source]
    for index in range(min(source + 1, target), max(source, target + 1)):
        other = paths.critical[index]
        if is_banned(step.bans, other if source < target else moved, moved if source < target else other, step.number):
            return True
    return False


@inline
def try_shift(
    data: JobShopData, window: Window, paths: Paths, step: Step, source: int, target: int, best: Choice
) -> Choice:
    if least_estimate(data, window, paths, source, target) > best.estimate:
        return best
    moved, passed = paths.critical[source], paths.critical[target]
    if not (
        may_follow(data, window, paths, moved, passed)
        if source < target
        else may_precede(data, window, paths, moved, passed)
    ):
        return best
    estimate = shift_estimate(data, window, paths, source, target)
    if estimate > best.estimate:
        return best
    if data.makespan_weight[1] * estimate >= step.record and is_shift_tabu(paths, step, source, target):
        estimate = NEVER
    return better_of(
        best, step, estimate, moved, paths.option[moved], passed if source < target else paths.before[passed]
    )


@inline
def try_form(
    data: JobShopData,
    window: Window,
    paths: Paths,
    step: Step,
    block: tuple[int, int],
    index: int,
    form: int,
    best: Choice,
) -> Choice:
    """The operation at `index` goes to the back or the front of its block, or the first or the last goes past it."""
    begin, end = block
    source = begin if form == 2 else end if form == 3 else index
    target = end if form == 0 else begin if form == 1 else index
    if form >= FORMS:
        target = begin + (to_long(gene_bits(step.seed + form, index)) * (end - begin + 1) >> 32)
    is_repeat = (form == 1 and end == begin + 1) or (
        2 <= form < FORMS and (abs(source - target) == 1 or index in block)
    )
    return best if source == target or is_repeat else try_shift(data, window, paths, step, source, target, best)


@inline
def try_machine(
    data: JobShopData, window: Window, paths: Paths, step: Step, moved: int, option: int, best: Choice
) -> Choice:
    """Places range from the last that does not delay its start to the first that does not lengthen its tail.

    Its estimate knows nothing of the machine that it leaves, so no record lifts a ban.
    """
    machine, duration = data.machine_of[option], data.duration[option]
    head, tail = job_head(window, paths, moved), job_tail(window, paths, moved)
    if option == paths.option[moved] or window.opens[machine] == CLOSED or head + duration + tail > best.estimate:
        return best
    is_tabu, nearby = is_banned(step.bans, moved, closing_of(data, machine), step.number), NEARBY * data.has_setup_time
    is_tabu |= is_banned(step.bans, moved, moved, step.number)
    low, high = window.listed_from[machine], paths.listed_to[machine]
    while low < high:
        middle = (low + high) >> 1
        is_done = paths.end[paths.listed[middle]] <= head
        low, high = middle + 1 if is_done else low, high if is_done else middle
    behind = paths.listed[low - nearby - 1] if low - nearby > window.listed_from[machine] else opening_of(data, machine)
    further = nearby + min(nearby, low - window.listed_from[machine])
    while behind < closing_of(data, 0) and further >= 0 and paths.end[behind] + duration + tail <= best.estimate:
        ahead = paths.after[behind]
        start = max(head, paths.end[behind] + setup_between(data, window, machine, behind, moved))
        estimate = start + duration + max(tail, setup_between(data, window, machine, moved, ahead) + paths.tail[ahead])
        if (
            estimate <= best.estimate
            and may_follow(data, window, paths, moved, behind)
            and may_precede(data, window, paths, moved, ahead)
        ):
            best = better_of(
                best,
                step,
                NEVER if is_tabu else estimate,
                moved,
                option,
                behind,
            )
        further -= int(paths.tail[ahead] <= tail)
        behind = ahead
    return best
