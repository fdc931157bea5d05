"""A job shop instance as kernels see it, and the orders of its machines.

Nodes are the operations and, under blocking, one for each merging job's move to the merge machine. That `u` comes
just before `v` on a machine is an arc from each node that lets `u` leave to each node by which `v` enters.
Maintenance is a job of one operation. A solution lists each machine's operations in order, padded with NONE.
"""

from dataclasses import dataclass
from typing import NamedTuple

from gpu_sched.core.tables import Tables
from gpu_sched.cpu_fallback.common import Cost, Costs, Doubles, Ints, Time, Times, inline, scratch_of

NONE = -1
DEADLOCK = 1000000000000000000  # the violation of orders that no times can satisfy


@dataclass(frozen=True)
class Floor(Tables):
    jobs: int
    real_jobs: int  # those before the maintenance
    operations: int
    nodes: int
    machines: int
    columns: int
    miss_columns: int  # the violation, and the levels after it that only count misses
    groups: int
    busiest: int  # the most operations on one machine
    scan: int  # the most places that a construction tries for one operation
    scratch_ints: int  # for each row
    scratch_times: int
    mean_duration: float
    zero: Cost

    first_operation: Ints  # [job]
    job_of: Ints  # [operation]
    machine_of: Ints
    machine_from: Ints  # [machine], where its operations begin in a solution
    duration: Times  # [node], then zeros for the machines' markers
    release: Times  # [node]
    remaining: Times  # [operation], its job's work from it on

    follows_from: Ints  # [node], where the nodes that it always follows begin in `follows`
    follows: Ints
    gate: Ints  # [node], the operation that enters by it, or NONE
    entry_from: Ints  # [operation]
    entry: Ints
    exit_from: Ints  # [operation]
    exit: Ints
    exit_delay: Times  # [operation], from the start of those nodes until it has left

    # A job's costs are sums of ramps and steps in the time at which it is scored.
    scored: Ints  # [job], a node
    scored_delay: Times  # [job], from that node's start
    wanted_by: Times  # [job], the first time past which it costs much
    kink_from: Ints  # [job]
    kink_at: Times  # [kink], rising
    kink_slope: Costs  # [kink, column]
    kink_jump: Costs
    makespan_weight: Costs  # [column]
    blend: Doubles  # [column], which makes one number of a score

    # After a freeze, some nodes must start at their release.
    pins: int
    pinned: Ints
    pin_fee: Cost  # a violation greater than all others together

    # Under blocking, merges and splits tie jobs into groups. Whole groups can always be appended.
    group_of: Ints  # [operation]
    group_from: Ints  # [group]
    grouped: Ints  # the operations, group by group, in an order that cannot deadlock
    job_order: Ints  # every job after those that it follows

    blocking: bool
    swaps: bool
    traces: bool  # insertion foresees deadlocks, which takes an int for each node and machine
    has_precedence: bool
    counts_makespan: bool


class Orders(NamedTuple):
    """A ring for each machine, through a marker numbered `nodes + machine`. Unplaced operations have NONE."""

    before: Ints
    after: Ints
    sorted: Ints  # the nodes, each after those that it waits for
    start: Times


class Bench(NamedTuple):
    """Scratch memory for one row."""

    now: Orders
    saved: Orders
    low: Ints  # [node], for `evaluate`
    open: Ints
    path: Ints
    roots: Ints
    listed: Ints  # [node], for its callers
    counted: Ints  # [node + machine]
    latest: Times  # [node + machine]
    spare_ints: Ints
    spare_times: Times
    score: Costs


@inline
def bench_of(floor: Floor, ints: Ints, times: Times, costs: Costs, row: int) -> Bench:
    size = floor.nodes + floor.machines + 1
    own, own_times = scratch_of(ints, row, floor.scratch_ints), scratch_of(times, row, floor.scratch_times)
    return Bench(
        Orders(own, own + size, own + 2 * size, own_times),
        Orders(own + 3 * size, own + 4 * size, own + 5 * size, own_times + size),
        own + 6 * size,
        own + 7 * size,
        own + 8 * size,
        own + 10 * size,
        own + 11 * size,
        own + 12 * size,
        own_times + 2 * size,
        own + 13 * size,
        own_times + 3 * size,
        scratch_of(costs, row, floor.columns),
    )


@inline
def copy_orders(floor: Floor, target: Orders, source: Orders) -> None:
    size = floor.nodes + floor.machines + 1
    for index in range(3 * size):
        target.before[index] = source.before[index]
    for index in range(size):
        target.start[index] = source.start[index]


@inline
def marker_of(floor: Floor, operation: int) -> int:
    return floor.nodes + floor.machine_of[operation]


@inline
def link(orders: Orders, operation: int, behind: int) -> None:
    orders.before[operation], orders.after[operation] = behind, orders.after[behind]
    orders.before[orders.after[behind]] = operation
    orders.after[behind] = operation


@inline
def append(floor: Floor, orders: Orders, operation: int) -> None:
    link(orders, operation, orders.before[marker_of(floor, operation)])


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
def clear(floor: Floor, orders: Orders) -> None:
    for node in range(floor.nodes):
        orders.before[node], orders.sorted[node] = NONE, node
    for marker in range(floor.nodes, floor.nodes + floor.machines):
        orders.before[marker], orders.after[marker], orders.start[marker] = marker, marker, 0


@inline
def load(floor: Floor, orders: Orders, solution: Ints) -> None:
    clear(floor, orders)
    for index in range(floor.operations):
        if solution[index] != NONE:
            append(floor, orders, solution[index])


@inline
def store(floor: Floor, orders: Orders, solution: Ints) -> None:
    for machine in range(floor.machines):
        operation = orders.after[floor.nodes + machine]
        for index in range(floor.machine_from[machine], floor.machine_from[machine + 1]):
            solution[index] = operation if operation < floor.nodes else NONE
            operation = orders.after[operation] if operation < floor.nodes else operation


@inline
def scored_time(floor: Floor, orders: Orders, job: int) -> Time:
    return orders.start[floor.scored[job]] + floor.scored_delay[job]


@inline
def makespan_of(floor: Floor, orders: Orders) -> Time:
    makespan: Time = 0
    for job in range(floor.real_jobs):
        makespan = max(makespan, scored_time(floor, orders, job))
    return makespan


@inline
def write_score(floor: Floor, orders: Orders, score: Costs) -> None:
    makespan = makespan_of(floor, orders) if floor.counts_makespan else 0
    for column in range(floor.columns):
        score[column] = floor.makespan_weight[column] * makespan
    for job in range(floor.jobs):
        time, kink = scored_time(floor, orders, job), floor.kink_from[job]
        while kink < floor.kink_from[job + 1] and time > floor.kink_at[kink]:
            for column in range(floor.columns):
                entry = kink * floor.columns + column
                score[column] += floor.kink_slope[entry] * (time - floor.kink_at[kink]) + floor.kink_jump[entry]
            kink += 1
    for pin in range(floor.pins):
        if orders.start[floor.pinned[pin]] > floor.release[floor.pinned[pin]]:
            score[0] += floor.pin_fee


@inline
def blended(floor: Floor, score: Costs, strictness: float) -> float:
    """`strictness` scales the price of violations and of misses."""
    total = 0.0
    for column in range(floor.columns):
        total += floor.blend[column] * score[column] * (strictness if column < floor.miss_columns else 1.0)
    return total
