"""Writes solutions back into keys and trails, which give them again exactly."""

from gpu_sched.core.layouts import Floats, Ints, Rows
from gpu_sched.core.views import Individual
from gpu_sched.dialect.common import inline, row_of
from gpu_sched.problems.sequencing.views import SequencingData, Workspace

from ..encoding import key_at, trail_cell
from .costs import machine_count
from .totals import machine_begin


@inline
def machine_key(data: SequencingData, job: int, machine: int) -> float:
    begin, option = data.eligible_from[job], 0
    while data.eligible[begin + option] != machine:
        option += 1
    return data.pinned_share * (option + 0.5) / (data.eligible_from[job + 1] - begin)


def encode(
    first: int,
    last: int,
    data: SequencingData,
    scratch: Rows[Workspace],
    population: Rows[Individual],
    keys: Floats,
    genes: int,
) -> None:
    """A job's first key is how far along its machine it lies, and its second names the machine."""
    for row in range(first, last):
        solution, own = population[row].solution, row_of(keys, row, genes)
        own[0] = 0  # which an instance without jobs has too
        for machine in range(machine_count(data)):
            begin, end = machine_begin(data, solution, machine), solution[data.jobs + machine]
            for position in range(begin, end):
                own[solution[position]] = key_at(position - begin, end - begin)
                if data.parallel:
                    own[data.jobs + solution[position]] = machine_key(data, solution[position], machine)


def trace(
    first: int,
    last: int,
    data: SequencingData,
    scratch: Rows[Workspace],
    population: Rows[Individual],
    trails: Ints,
    columns: int,
) -> None:
    for row in range(first, last):
        solution, trail = population[row].solution, row_of(trails, row, data.jobs)
        for machine in range(machine_count(data)):
            before = data.jobs + machine
            for position in range(machine_begin(data, solution, machine), solution[data.jobs + machine]):
                trail[position] = trail_cell(position if data.positional else before, solution[position], columns)
                before = solution[position]
