"""A shop's setups, and the parts of its score."""

from gpu_sched.core.layouts import Cost, Costs, Time, Times
from gpu_sched.dialect.common import inline
from gpu_sched.problems.jobshop.views import NONE, JobShopData

from ..calendars import Span, end_of_work, span_of_work
from ..replanning import move_cost


@inline
def changeover_entry(data: JobShopData, machine: int, before: int, after: int) -> int:
    """Of the setup tables, between two families. One to maintenance is nil, as is one to the machine's end."""
    return data.setup_table[machine] + before * data.families + (data.families - 1 if after == NONE else after)


@inline
def release_of(data: JobShopData, node: int, option: int, setup: Time) -> Time:
    """Of a node by which this option enters its machine."""
    if not data.has_setup_time or data.has_begun[node] != 0:
        return data.release[node]
    return max(data.release[node], end_of_setup(data, option, data.free_from[data.machine_of[option]], setup))


@inline
def end_of_setup(data: JobShopData, option: int, free: Time, setup: Time) -> Time:
    return end_of_work(data, data.machine_of[option], free, setup)


@inline
def span_of(data: JobShopData, option: int, ready: Time) -> Span:
    if not data.has_breaks:
        return Span(ready, ready + data.duration[option])
    return span_of_work(data, data.machine_of[option], ready, data.duration[option], data.fits_until[option])


@inline
def wait_after(data: JobShopData, option: int) -> Time:
    return data.lag[option] - data.duration[option]


@inline
def misfit(data: JobShopData, option: int, span: Span) -> Time:
    """For how long an operation pauses that must not."""
    return span.end - span.start - data.duration[option] if data.has_last_fits and data.fits_until[option] >= 0 else 0


@inline
def move_of(data: JobShopData, option: int, start: Time) -> int:
    operation = data.operation_of[option]
    return move_cost(data.planned_option[operation], data.planned_start[operation], option, start, data.ahead_cost)


@inline
def add_operation_cost(data: JobShopData, option: int, span: Span, score: Costs) -> None:
    score[0] += misfit(data, option, span)
    if data.counts_moves:
        score[data.columns - 1] += move_of(data, option, span.start)


@inline
def add_job_cost(data: JobShopData, job: int, time: Time, score: Costs) -> None:
    kink = data.kink_from[job]
    while kink < data.kink_from[job + 1] and time > data.kink_at[kink]:
        for column in range(data.columns):
            entry = kink * data.columns + column
            score[column] += data.kink_slope[entry] * (time - data.kink_at[kink]) + data.kink_jump[entry]
        kink += 1


@inline
def add_setup_cost(data: JobShopData, entry: int, score: Costs) -> None:
    cost = data.setup_cost[entry] if data.has_setup_cost else data.zero
    for column in range(data.columns):
        score[column] += data.setup_time_weight[column] * data.setup_time[entry] + data.setup_cost_weight[column] * cost


@inline
def pin_cost(data: JobShopData, pin: int, starts: Times) -> Cost:
    return data.pin_fee if starts[data.pinned[pin]] > data.release[data.pinned[pin]] else data.zero


@inline
def weighted_sum(data: JobShopData, score: Costs, penalty_factor: float) -> float:
    """`penalty_factor` scales the price of violations and of misses."""
    total = 0.0
    for column in range(data.columns):
        total += data.column_weight[column] * score[column] * (penalty_factor if column < data.miss_columns else 1.0)
    return total
