"""The state of one chain of local search, from which a move is priced without rescoring the schedule.

A chain compares moves by one number, a weighted sum of the terms. It keeps the exact terms beside that, so its best
solution is best by the true objective.
"""

from gpu_sched.core.layouts import Time
from gpu_sched.dialect.common import inline
from gpu_sched.problems.sequencing.views import ChainState, Prices, SequencingData

from .costs import (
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


@inline
def first_slot(data: SequencingData, machine: int) -> int:
    return data.slot_from[machine] + 1 if data.parallel else 1


@inline
def setup_time_of(data: SequencingData, machine: int, before: int, job: int) -> Time:
    return lead_time(data, machine, before, job) - duration_on(data, machine, job)


@inline
def arc_price(data: SequencingData, prices: Prices, machine: int, before: int, job: int) -> float:
    price = 0.0
    if data.has_setup_cost:
        price += prices.setup_cost * changeover_cost(data, machine, before, job)
    if data.counts_setup_time:
        price += prices.setup_time * setup_time_of(data, machine, before, job)
    return price


@inline
def date_price(data: SequencingData, prices: Prices, machine: int, job: int, end: Time) -> float:
    price = prices.tardiness * tardiness_at(data, job, end) if data.has_tardiness else 0.0
    if data.has_earliness:
        price += prices.earliness * earliness_at(data, job, end)
    if data.has_deadline or (data.no_idle and data.has_release):
        price += prices.violation * violation_at(data, machine, job, end)
    if data.counts_gap:
        price -= prices.gap * work_before_horizon(data, machine, job, end)
    return price


@inline
def spans_price(data: SequencingData, prices: Prices, state: ChainState, one: Time, other: Time, rest: Time) -> float:
    """Of two machines that finish at these times, when the last of all the others does so at `rest`."""
    if not data.parallel:
        return (prices.load + prices.makespan) * one
    price = prices.load * (one + other)
    if data.counts_makespan:
        target = state.target[0]
        price += prices.excess * (max(0, one - target) + max(0, other - target)) + prices.makespan * max(
            one, other, rest
        )
    return price


@inline
def longest_span(data: SequencingData, state: ChainState, besides: int, and_besides: int) -> Time:
    longest: Time = 0
    for machine in range(data.machines):
        if machine != besides and machine != and_besides:
            longest = max(longest, state.span[machine])
    return longest
