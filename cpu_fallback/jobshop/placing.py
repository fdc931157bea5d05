"""Places one operation at a time, as the thesis's blocking methods do: at random, as an ant, or at best."""

from typing import NamedTuple

from numpy import float32

from gpu_sched.core.layouts import Float
from gpu_sched.core.views import Colony
from gpu_sched.dialect.common import inline, routine
from gpu_sched.dialect.instructions import float_bits
from gpu_sched.dialect.random import Random, uniform
from gpu_sched.problems.jobshop.views import NONE, JobShopData, Orders, Workspace

from ..colony import attractiveness, first_draw
from ..encoding import trail_cell
from .costs import weighted_sum
from .graph import append_group, has_times, remove_group
from .orders import choose, link, marker_of, option_of, unlink, write_score

AT_RANDOM = 0
AS_AN_ANT = 1
AT_BEST = 2

GROUP_TRIES = 10
ONE_BITS = 0x3F800000
LOG_PER_BIT = float32(8.262958e-08)  # log(2) / 2^23


class Placement(NamedTuple):
    how: int
    beta: Float


class Place(NamedTuple):
    behind: int
    position: int  # on its machine


@inline
def rough_log(value: float) -> Float:
    """A float's bits rise with its logarithm, and are linear between powers of two."""
    return float32(float_bits(float32(value)) - ONE_BITS) * LOG_PER_BIT


@inline
def last_place(data: JobShopData, orders: Orders, marker: int, own: int) -> Place:
    """Of those that are tried on a machine: its end, or some way past the operation's `own` place."""
    last, behind, index = orders.before[marker] if own == NONE else own, marker, 0
    for _ in range(0 if own == NONE else data.scan // 2):
        last = orders.after[last] if orders.after[last] != marker else last
    while behind != last:
        behind = orders.after[behind]
        index += 1
    return Place(behind, index)


@routine
def place(
    data: JobShopData, work: Workspace, colony: Colony, placement: Placement, operation: int, random: Random
) -> int:
    """Link an operation at a place that does not deadlock, and return its index, or NONE if there is none.

    If it was linked already, the places tried on that machine are those around its own, which wins ties.
    """
    orders, own, own_option = work.now, work.now.before[operation], option_of(data, work.now, operation)
    unlink(orders, operation)
    chosen, chosen_option, highest, draw = Place(NONE, NONE), own_option, 0.0, first_draw(random)
    for entry in range(data.options_from[operation], data.options_from[operation + 1]):
        option = data.options[entry]
        choose(data, orders, option)
        behind, index = last_place(
            data, orders, marker_of(data, orders, operation), own if option == own_option else NONE
        )
        for position in range(index, max(-1, index - data.scan), -1):
            value = uniform(random)
            if placement.how != AT_RANDOM or chosen.behind == NONE or value > highest:
                link(orders, operation, behind)
                if has_times(data, work):
                    if placement.how != AT_RANDOM:
                        write_score(data, orders, work.score)
                        value = -weighted_sum(data, work.score, 1.0)
                    if placement.how == AS_AN_ANT:
                        trail = trail_cell(option, position, colony.columns)
                        value = attractiveness(
                            colony, trail, -placement.beta * rough_log(1e-9 - value), draw + position
                        )
                    if chosen.behind == NONE or value > highest or (value == highest and behind == own):
                        chosen, chosen_option, highest = Place(behind, position), option, value
                unlink(orders, operation)
            behind = orders.before[behind]
        draw += index + 1
    choose(data, orders, chosen_option)
    if chosen.behind != NONE:
        link(orders, operation, chosen.behind)
    return chosen.position


@inline
def place_group(
    data: JobShopData, work: Workspace, colony: Colony, placement: Placement, begin: int, end: int, random: Random
) -> None:
    """A range of `grouped`, begun again at a dead end and finally appended. Its places go in `work.place`."""
    for _ in range(GROUP_TRIES):
        remove_group(data, work.now, begin, end)
        index = begin
        while index < end:
            work.place[index] = place(data, work, colony, placement, data.grouped[index], random)
            if work.place[index] == NONE:
                break
            index += 1
        if index == end:
            return
    append_group(data, work.now, begin, end)
    for failed in range(begin, end):
        work.place[failed] = NONE
