"""The state of one chain of local search, from which a move is priced without rescoring the schedule.

A chain compares moves by one number, a blend of the terms. It keeps the exact terms beside that, so its best
solution is best by the true objective.
"""

from dataclasses import dataclass
from typing import NamedTuple

from gpu_sched.core.tables import Tables
from gpu_sched.cpu_fallback.common import Costs, Doubles, Ints, Time, Times, inline, scratch_of
from gpu_sched.cpu_fallback.sequencing.shop import (
    Shop,
    changeover_cost,
    duration_on,
    earliness_at,
    lead_time,
    tardiness_at,
    violation_at,
    work_before_horizon,
)

# The exact terms that are kept for each job. Those of the job numbered `jobs` are the totals.
JOB_VIOLATION = 0
JOB_TARDINESS = 1
JOB_EARLINESS = 2
JOB_SETUP_COST = 3
JOB_SETUP_TIME = 4
JOB_WORK = 5
JOB_TERMS = 6


@dataclass(frozen=True)
class Blend(Tables):
    """The price of a unit of each term."""

    violation: float
    tardiness: float
    earliness: float
    setup_cost: float
    setup_time: float
    gap: float
    # The makespan is flat under most moves, so a search for it alone prices every machine instead: its whole
    # load, and on top whatever reaches the best makespan so far. A little load guides due dates too.
    makespan: float
    load: float
    excess: float
    ambition: Time  # how far below the best makespan the excess begins
    audit: int  # one move in so many is priced whatever its estimate; 0 where estimates are true bounds


class Tour(NamedTuple):
    """Each machine has a range of slots: the start marker, its jobs, and the end marker. Both are `shop.jobs`."""

    order: Ints  # [slot]
    stop: Ints  # [machine], the slot of its end marker
    slot: Ints  # [job]
    machine: Ints  # [job]
    run_end: Ints  # [job], the slot of the next job that follows idle time, or `stop`
    end: Times  # [job]
    span: Times  # [machine], when it is finished; then the target for `excess`
    arc: Doubles  # [job], the price of its setup
    price: Doubles  # [job], that of ending when it does
    slope: Doubles  # [job], that of ending one tick later
    push: Doubles  # [job], that of delaying it, and the run behind it, by one tick
    terms: Costs  # [job, term]
    score: Costs


@inline
def tour_of(shop: Shop, ints: Ints, times: Times, doubles: Doubles, costs: Costs, row: int) -> Tour:
    """`tour_memory` in the host's `local_search.py` allocates these rows."""
    jobs, machines = shop.jobs + 1, shop.machines
    stop = scratch_of(ints, row, 3 * jobs + machines + shop.slot_from[machines])
    slot, end, arc = stop + machines, scratch_of(times, row, jobs + machines + 1), scratch_of(doubles, row, 4 * jobs)
    terms = scratch_of(costs, row, JOB_TERMS * jobs + shop.levels + 1)
    return Tour(
        slot + 3 * jobs,
        stop,
        slot,
        slot + jobs,
        slot + 2 * jobs,
        end,
        end + jobs,
        arc,
        arc + jobs,
        arc + 2 * jobs,
        arc + 3 * jobs,
        terms,
        terms + JOB_TERMS * jobs,
    )


@inline
def first_slot(shop: Shop, machine: int) -> int:
    return shop.slot_from[machine] + 1 if shop.parallel else 1


@inline
def setup_time_of(shop: Shop, machine: int, before: int, job: int) -> Time:
    return lead_time(shop, machine, before, job) - duration_on(shop, machine, job)


@inline
def arc_price(shop: Shop, blend: Blend, machine: int, before: int, job: int) -> float:
    price = 0.0
    if shop.has_setup_cost:
        price += blend.setup_cost * changeover_cost(shop, machine, before, job)
    if shop.counts_setup_time:
        price += blend.setup_time * setup_time_of(shop, machine, before, job)
    return price


@inline
def date_price(shop: Shop, blend: Blend, machine: int, job: int, end: Time) -> float:
    price = blend.tardiness * tardiness_at(shop, job, end) if shop.has_tardiness else 0.0
    if shop.has_earliness:
        price += blend.earliness * earliness_at(shop, job, end)
    if shop.has_deadline or (shop.no_idle and shop.has_release):
        price += blend.violation * violation_at(shop, machine, job, end)
    if shop.counts_gap:
        price -= blend.gap * work_before_horizon(shop, machine, job, end)
    return price


@inline
def spans_price(shop: Shop, blend: Blend, tour: Tour, one: Time, other: Time, rest: Time) -> float:
    """Of two machines that finish at these times, when the last of all the others does so at `rest`."""
    if not shop.parallel:
        return (blend.load + blend.makespan) * one
    price = blend.load * (one + other)
    if shop.counts_makespan:
        target = tour.span[shop.machines]
        price += blend.excess * (max(0, one - target) + max(0, other - target)) + blend.makespan * max(one, other, rest)
    return price


@inline
def longest_span(shop: Shop, tour: Tour, besides: int, and_besides: int) -> Time:
    longest: Time = 0
    for machine in range(shop.machines):
        if machine != besides and machine != and_besides:
            longest = max(longest, tour.span[machine])
    return longest
