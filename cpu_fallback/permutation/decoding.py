"""Decodes random keys."""

from gpu_sched.core.layouts import Ints, Rows
from gpu_sched.core.views import Individual
from gpu_sched.dialect.common import copy_row, row_of
from gpu_sched.problems.permutation.views import PermutationData, Workspace

from .moves import write_score


def decode(
    first: int, last: int, data: PermutationData, scratch: Rows[Workspace], population: Rows[Individual], orders: Ints
) -> None:
    own = scratch[first].doubles
    for row in range(first, last):
        order = population[row].solution
        copy_row(order, row_of(orders, row, data.size), data.size)
        write_score(data, order, own, population[row].score)
