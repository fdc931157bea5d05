"""The state of one chain of local search, from which a move is priced without rescoring the schedule.

A chain compares moves by one number, a weighted sum of the terms. It keeps the exact terms beside that, so its best
solution is best by the true objective.
"""

from gpu_sched.core.layouts import Cost, Long, Time
from gpu_sched.dialect.common import inline, to_long
from gpu_sched.problems.sequencing.views import STRETCH_BITS, ChainState, Prices, SequencingData

from .clocks import date_of, work_before_horizon
from .costs import (
    changeover_cost,
    earliness_at,
    flow_time_at,
    move_at,
    setup_time_of,
    tardiness_at,
    ticks_late,
    violation_at,
)

# The exact terms that are kept for each job.
JOB_VIOLATION = 0
JOB_TARDINESS = 1
JOB_EARLINESS = 2
JOB_SETUP_COST = 3
JOB_SETUP_TIME = 4
JOB_WORK = 5
JOB_FLOW_TIME = 6
JOB_TICKS_LATE = 7
JOB_IS_LATE = 8
JOB_MOVE = 9


@inline
def first_slot(data: SequencingData, machine: int) -> int:
    return data.slot_from[machine] + 1 if data.parallel else 1


@inline
def machine_of(data: SequencingData, state: ChainState, job: int) -> int:
    return state.machine[job] if data.parallel else 0


@inline
def can_violate(data: SequencingData) -> bool:
    return data.has_deadline or (data.no_idle and data.has_release)


@inline
def prices_setups(data: SequencingData) -> bool:
    return data.has_setup_cost or data.counts_setup_time


@inline
def whole(data: SequencingData, prices: Prices, cost: Cost) -> Long:
    return to_long(cost * prices.resolution) if data.float_costs else to_long(cost)


@inline
def tardiness_price(data: SequencingData, prices: Prices, cost: Cost) -> Long:
    return prices.tardiness * (whole(data, prices, cost) >> prices.tardiness_bits)


@inline
def earliness_price(data: SequencingData, prices: Prices, cost: Cost) -> Long:
    return prices.earliness * (whole(data, prices, cost) >> prices.earliness_bits)


@inline
def setup_cost_price(data: SequencingData, prices: Prices, cost: Cost) -> Long:
    return prices.setup_cost * (whole(data, prices, cost) >> prices.setup_cost_bits)


@inline
def arc_price(data: SequencingData, prices: Prices, machine: int, before: int, job: int) -> Long:
    price = 0
    if data.has_setup_cost:
        price += setup_cost_price(data, prices, changeover_cost(data, machine, before, job))
    if data.counts_setup_time:
        price += prices.setup_time * setup_time_of(data, machine, before, job)
    return price


@inline
def arc_change(data: SequencingData, prices: Prices, state: ChainState, machine: int, before: int, job: int) -> Long:
    return arc_price(data, prices, machine, before, job) - state.arc[job] if prices_setups(data) else 0


@inline
def sloped_price(
    data: SequencingData, prices: Prices, state: ChainState, machine: int, job: int, end: Time, date: Time
) -> Long:
    price = tardiness_price(data, prices, tardiness_at(data, job, date)) if data.has_tardiness else 0
    if data.has_earliness:
        price += earliness_price(data, prices, earliness_at(data, job, date))
    if can_violate(data):
        price += prices.violation * violation_at(data, machine, job, end)
    if data.counts_gap:
        price -= prices.gap * work_before_horizon(data, machine, job, end)
    if data.counts_flow_time:
        price += prices.flow_time * (whole(data, prices, flow_time_at(data, job, date)) >> prices.flow_time_bits)
    if data.counts_max_tardiness:
        price += prices.max_tardiness * max(0, ticks_late(data, job, date) - state.tolerated[0])
    if data.counts_late_jobs:
        price += prices.late_tick * min(ticks_late(data, job, date), prices.late_ticks)
    return price


@inline
def step_price(data: SequencingData, prices: Prices, machine: int, job: int, date: Time) -> Long:
    price = prices.moves * move_at(data, machine, job, date)
    if data.counts_late_jobs and date > data.late_after[job]:
        price += prices.late_jobs - prices.late_discount * data.shortest[job]
    return price


@inline
def date_price(data: SequencingData, prices: Prices, state: ChainState, machine: int, job: int, end: Time) -> Long:
    date = date_of(data, machine, end)
    return sloped_price(data, prices, state, machine, job, end, date) + step_price(data, prices, machine, job, date)


@inline
def slope_at(
    data: SequencingData, prices: Prices, state: ChainState, machine: int, job: int, end: Time, date: Time
) -> Long:
    """A fee is paid once, not with every tick. Breaks are spread evenly over the ticks."""
    slope = sloped_price(data, prices, state, machine, job, end + 1, date + 1)
    slope -= sloped_price(data, prices, state, machine, job, end, date)
    if data.has_curves and data.has_tardiness and date == data.due[job]:
        slope -= tardiness_price(data, prices, data.late_fee[job])
    return slope * prices.stretch >> STRETCH_BITS if data.has_breaks else slope


@inline
def shift_price(prices: Prices, state: ChainState, machine: int, span: Time) -> Long:
    """What a window pays for ending at `span`, beyond its `span_price`."""
    shift = span - state.first_span[machine]
    return state.overrun_price[machine] * max(0, shift) + prices.violation * max(0, abs(shift) - prices.leeway)


@inline
def span_change(data: SequencingData, prices: Prices, state: ChainState, machine: int, span: Time) -> Long:
    """The part that does not depend on the other machines."""
    change = state.span_price[machine] * (span - state.span[machine])
    if data.dated and state.anchored[0] != 0:
        change += shift_price(prices, state, machine, span) - shift_price(prices, state, machine, state.span[machine])
    if data.parallel and data.counts_makespan:
        change += prices.excess * (max(span, state.target[0]) - max(state.span[machine], state.target[0]))
    return change


@inline
def longest_span(data: SequencingData, state: ChainState, besides: int, and_besides: int) -> Time:
    longest: Time = 0
    for machine in range(data.machines):
        if machine != besides and machine != and_besides:
            longest = max(longest, state.span[machine])
    return longest
