"""Places one operation at a time, as the thesis's blocking methods do: at random, as an ant, or at best."""

from typing import NamedTuple

from numpy import float32

from gpu_sched.cpu_fallback.colony import Colony, appeal, first_draw
from gpu_sched.cpu_fallback.common import inline, routine
from gpu_sched.cpu_fallback.encoding import trail_cell
from gpu_sched.cpu_fallback.jobshop.floor import NONE, Bench, Floor, blended, link, marker_of, unlink, write_score
from gpu_sched.cpu_fallback.jobshop.graph import append_group, has_times, lift_group
from gpu_sched.cpu_fallback.lowering import float_bits
from gpu_sched.cpu_fallback.random import Random, uniform

AT_RANDOM = 0
AS_AN_ANT = 1
AT_BEST = 2

GROUP_TRIES = 10
LOG_PER_BIT = 8.262958294867817e-08  # log(2) / 2^23


class Chooser(NamedTuple):
    how: int
    beta: float
    faintest: float
    columns: int


@inline
def rough_log(value: float) -> float:
    """Up to a constant: a float's bits rise with its logarithm, and are linear between powers of two."""
    return float_bits(float32(value)) * LOG_PER_BIT


@routine
def place(floor: Floor, bench: Bench, colony: Colony, chooser: Chooser, operation: int, random: Random) -> int:
    """Link an operation at a place that does not deadlock, and return its index, or NONE if there is none.

    If it was linked already, the places tried are those around its own, which wins ties.
    """
    orders, marker, own = bench.now, marker_of(floor, operation), bench.now.before[operation]
    unlink(orders, operation)
    last, behind, index = orders.before[marker] if own == NONE else own, marker, 0
    for _ in range(0 if own == NONE else floor.scan // 2):
        last = orders.after[last] if orders.after[last] != marker else last
    while behind != last:
        behind = orders.after[behind]
        index += 1
    chosen, chosen_index, highest, draw = NONE, NONE, 0.0, first_draw(random)
    for position in range(index, max(-1, index - floor.scan), -1):
        value = uniform(random)
        if chooser.how != AT_RANDOM or chosen == NONE or value > highest:
            link(orders, operation, behind)
            if has_times(floor, bench):
                if chooser.how != AT_RANDOM:
                    write_score(floor, orders, bench.score)
                    value = -blended(floor, bench.score, 1.0)
                if chooser.how == AS_AN_ANT:
                    trail = trail_cell(operation, position, chooser.columns)
                    value = appeal(
                        colony, chooser.faintest, trail, -chooser.beta * rough_log(1e-9 - value), draw + position
                    )
                if chosen == NONE or value > highest or (value == highest and behind == own):
                    chosen, chosen_index, highest = behind, position, value
            unlink(orders, operation)
        behind = orders.before[behind]
    if chosen != NONE:
        link(orders, operation, chosen)
    return chosen_index


@inline
def place_group(
    floor: Floor, bench: Bench, colony: Colony, chooser: Chooser, begin: int, end: int, random: Random
) -> None:
    """A range of `grouped`, begun again at a dead end and finally appended. Its places go in `bench.listed`."""
    for _ in range(GROUP_TRIES):
        lift_group(floor, bench.now, begin, end)
        index = begin
        while index < end:
            bench.listed[index] = place(floor, bench, colony, chooser, floor.grouped[index], random)
            if bench.listed[index] == NONE:
                break
            index += 1
        if index == end:
            return
    append_group(floor, bench.now, begin, end)
    for failed in range(begin, end):
        bench.listed[failed] = NONE
