"""A shop's setups, and the parts of its score."""

from gpu_sched.core.layouts import Cost, Costs, Time, Times
from gpu_sched.dialect.common import inline
from gpu_sched.problems.jobshop.views import NONE, JobShopData


@inline
def changeover_entry(data: JobShopData, machine: int, before: int, after: int) -> int:
    """Of the setup tables, between two families. One to maintenance is nil, as is one to the machine's end."""
    return data.setup_table[machine] + before * data.families + (data.families - 1 if after == NONE else after)


@inline
def release_of(data: JobShopData, node: int, option: int, setup: Time) -> Time:
    """Of a node by which this option enters its machine."""
    is_free = not data.has_setup_time or data.has_begun[node] != 0
    return data.release[node] if is_free else max(data.release[node], data.free_from[data.machine_of[option]] + setup)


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
