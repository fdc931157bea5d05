"""Writes solutions back into keys and trails."""

from numpy import float32

from gpu_sched.core.layouts import Float, Floats, Ints, Rows
from gpu_sched.core.views import Individual
from gpu_sched.dialect.common import inline, row_of
from gpu_sched.problems.jobshop.views import JobShopData, Workspace

from ..encoding import key_at, trail_cell
from .sorting import list_by_start


@inline
def machine_key(data: JobShopData, operation: int, option: int) -> Float:
    begin, choice = data.options_from[operation], 0
    while data.options[begin + choice] != option:
        choice += 1
    return float32(data.naming_share * (choice + 0.5) / (data.options_from[operation + 1] - begin))


def encode(
    first: int,
    last: int,
    data: JobShopData,
    scratch: Rows[Workspace],
    population: Rows[Individual],
    keys: Floats,
    genes: int,
) -> None:
    work = scratch[first]
    for row in range(first, last):
        order, own = list_by_start(data, work, population[row].solution), row_of(keys, row, genes)
        own[0] = 0  # which a shop without operations has too
        for position in range(data.operations):
            own[order[position]] = key_at(position, data.operations)
        for operation in range(data.operations * data.flexible):
            own[data.operations + operation] = machine_key(data, operation, work.now.option[operation])


@inline
def trace_appending(data: JobShopData, work: Workspace, solution: Ints, trail: Ints, columns: int) -> None:
    order, previous = list_by_start(data, work, solution), data.operations
    for step in range(data.operations):
        trail[step] = trail_cell(previous, data.job_of[order[step]], columns)
        previous = order[step]


@inline
def trace_inserting(data: JobShopData, work: Workspace, solution: Ints, trail: Ints, columns: int) -> None:
    """An operation is inserted behind those before it on its machine that are placed earlier."""
    for step in range(data.operations):
        work.rank[data.grouped[step]] = step
    first = 0
    for index in range(data.operations):
        option, rank, place = solution[index], work.rank[data.operation_of[solution[index]]], 0
        first = first if data.machine_of[solution[first]] == data.machine_of[option] else index
        for other in range(first, index):
            place += int(work.rank[data.operation_of[solution[other]]] < rank)
        trail[rank] = trail_cell(option, place, columns)


def trace(
    first: int,
    last: int,
    data: JobShopData,
    scratch: Rows[Workspace],
    population: Rows[Individual],
    trails: Ints,
    columns: int,
) -> None:
    work = scratch[first]
    for row in range(first, last):
        solution, trail = population[row].solution, row_of(trails, row, data.operations)
        if data.blocking:
            trace_inserting(data, work, solution, trail, columns)
        else:
            trace_appending(data, work, solution, trail, columns)
