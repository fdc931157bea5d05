"""Writes orders back into keys and trails."""

from gpu_sched.core.layouts import Floats, Ints, Rows
from gpu_sched.core.views import Individual
from gpu_sched.dialect.common import row_of
from gpu_sched.problems.permutation.views import PermutationData, Workspace

from ..encoding import key_at
from .trails import write_trail


def encode(
    first: int,
    last: int,
    data: PermutationData,
    scratch: Rows[Workspace],
    population: Rows[Individual],
    keys: Floats,
    genes: int,
) -> None:
    for row in range(first, last):
        for place in range(data.size):
            row_of(keys, row, genes)[population[row].solution[place]] = key_at(place, data.size)


def trace(
    first: int,
    last: int,
    data: PermutationData,
    scratch: Rows[Workspace],
    population: Rows[Individual],
    trails: Ints,
    columns: int,
) -> None:
    for row in range(first, last):
        write_trail(data, population[row].solution, row_of(trails, row, 2 * data.size), columns)
