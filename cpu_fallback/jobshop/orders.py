"""The orders of the machines, as linked lists, and their score."""

from gpu_sched.core.layouts import Costs, Ints, Time
from gpu_sched.dialect.common import copy_row, inline
from gpu_sched.problems.jobshop.views import NONE, JobShopData, Orders


@inline
def copy_orders(data: JobShopData, target: Orders, source: Orders) -> None:
    size = data.nodes + data.machines
    copy_row(target.before, source.before, size)
    copy_row(target.after, source.after, size)
    copy_row(target.sorted, source.sorted, size)
    copy_row(target.start, source.start, size)


@inline
def marker_of(data: JobShopData, operation: int) -> int:
    return data.nodes + data.machine_of[operation]


@inline
def link(orders: Orders, operation: int, behind: int) -> None:
    orders.before[operation], orders.after[operation] = behind, orders.after[behind]
    orders.before[orders.after[behind]] = operation
    orders.after[behind] = operation


@inline
def append(data: JobShopData, orders: Orders, operation: int) -> None:
    link(orders, operation, orders.before[marker_of(data, operation)])


@inline
def unlink(orders: Orders, operation: int) -> None:
    if orders.before[operation] != NONE:
        orders.after[orders.before[operation]] = orders.after[operation]
        orders.before[orders.after[operation]] = orders.before[operation]
        orders.before[operation] = NONE


@inline
def relink(orders: Orders, operation: int, behind: int) -> None:
    unlink(orders, operation)
    link(orders, operation, behind)


@inline
def clear(data: JobShopData, orders: Orders) -> None:
    for node in range(data.nodes):
        orders.before[node], orders.sorted[node] = NONE, node
    for marker in range(data.nodes, data.nodes + data.machines):
        orders.before[marker], orders.after[marker], orders.start[marker] = marker, marker, 0


@inline
def load(data: JobShopData, orders: Orders, solution: Ints) -> None:
    clear(data, orders)
    for index in range(data.operations):
        if solution[index] != NONE:
            append(data, orders, solution[index])


@inline
def store(data: JobShopData, orders: Orders, solution: Ints) -> None:
    for machine in range(data.machines):
        operation = orders.after[data.nodes + machine]
        for index in range(data.machine_from[machine], data.machine_from[machine + 1]):
            solution[index] = operation if operation < data.nodes else NONE
            operation = orders.after[operation] if operation < data.nodes else operation


@inline
def scored_time(data: JobShopData, orders: Orders, job: int) -> Time:
    return orders.start[data.scored[job]] + data.scored_delay[job]


@inline
def makespan_of(data: JobShopData, orders: Orders) -> Time:
    makespan: Time = 0
    for job in range(data.real_jobs):
        makespan = max(makespan, scored_time(data, orders, job))
    return makespan


@inline
def write_score(data: JobShopData, orders: Orders, score: Costs) -> None:
    makespan = makespan_of(data, orders) if data.counts_makespan else 0
    for column in range(data.columns):
        score[column] = data.makespan_weight[column] * makespan
    for job in range(data.jobs):
        time, kink = scored_time(data, orders, job), data.kink_from[job]
        while kink < data.kink_from[job + 1] and time > data.kink_at[kink]:
            for column in range(data.columns):
                entry = kink * data.columns + column
                score[column] += data.kink_slope[entry] * (time - data.kink_at[kink]) + data.kink_jump[entry]
            kink += 1
    for pin in range(data.pins):
        if orders.start[data.pinned[pin]] > data.release[data.pinned[pin]]:
            score[0] += data.pin_fee


@inline
def weighted_sum(data: JobShopData, score: Costs, penalty_factor: float) -> float:
    """`penalty_factor` scales the price of violations and of misses."""
    total = 0.0
    for column in range(data.columns):
        total += data.column_weight[column] * score[column] * (penalty_factor if column < data.miss_columns else 1.0)
    return total
