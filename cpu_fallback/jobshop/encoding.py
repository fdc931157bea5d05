"""Writes solutions back into keys and trails."""

from gpu_sched.cpu_fallback.common import Costs, Floats, Ints, Times, inline, row_of
from gpu_sched.cpu_fallback.encoding import key_at, sort_by_time, trail_cell
from gpu_sched.cpu_fallback.jobshop.floor import Bench, Floor, bench_of, load
from gpu_sched.cpu_fallback.jobshop.graph import has_times


@inline
def list_by_start(floor: Floor, bench: Bench, solution: Ints) -> Ints:
    """The operations. Of two that start together, one that the other waits for comes first."""
    load(floor, bench.now, solution)
    has_times(floor, bench)
    for position in range(floor.nodes):
        bench.latest[position] = bench.now.start[bench.now.sorted[position]]
    sort_by_time(bench.listed, floor.nodes, bench.latest)
    count = 0
    for index in range(floor.nodes):
        node = bench.now.sorted[bench.listed[index]]
        bench.listed[count] = node
        count += int(node < floor.operations)
    return bench.listed


def encode(
    first: int,
    last: int,
    floor: Floor,
    ints: Ints,
    times: Times,
    costs: Costs,
    solutions: Ints,
    scores: Costs,
    keys: Floats,
    genes: int,
) -> None:
    bench = bench_of(floor, ints, times, costs, first)
    for row in range(first, last):
        order, own = list_by_start(floor, bench, row_of(solutions, row, floor.operations)), row_of(keys, row, genes)
        own[0] = 0  # which a shop without operations has too
        for position in range(floor.operations):
            own[order[position]] = key_at(position, floor.operations)


@inline
def trace_appending(floor: Floor, bench: Bench, solution: Ints, trail: Ints, columns: int) -> None:
    order, previous = list_by_start(floor, bench, solution), floor.operations
    for step in range(floor.operations):
        trail[step] = trail_cell(previous, floor.job_of[order[step]], columns)
        previous = order[step]


@inline
def trace_inserting(floor: Floor, bench: Bench, solution: Ints, trail: Ints, columns: int) -> None:
    """An operation is inserted behind those before it on its machine that are placed earlier."""
    step_of = bench.listed
    for step in range(floor.operations):
        step_of[floor.grouped[step]] = step
    for index in range(floor.operations):
        operation, place = solution[index], 0
        for other in range(floor.machine_from[floor.machine_of[operation]], index):
            place += int(step_of[solution[other]] < step_of[operation])
        trail[step_of[operation]] = trail_cell(operation, place, columns)


def trace(
    first: int,
    last: int,
    floor: Floor,
    ints: Ints,
    times: Times,
    costs: Costs,
    solutions: Ints,
    scores: Costs,
    trails: Ints,
    columns: int,
) -> None:
    bench = bench_of(floor, ints, times, costs, first)
    for row in range(first, last):
        solution, trail = row_of(solutions, row, floor.operations), row_of(trails, row, floor.operations)
        if floor.blocking:
            trace_inserting(floor, bench, solution, trail, columns)
        else:
            trace_appending(floor, bench, solution, trail, columns)
