"""Ants follow two trails: an item's place, and the item before it."""

from gpu_sched.core.layouts import Ints
from gpu_sched.dialect.common import inline
from gpu_sched.problems.permutation.views import PermutationData

from ..encoding import trail_cell


@inline
def cell_by_item(data: PermutationData, order: Ints, place: int, item: int, columns: int) -> int:
    return trail_cell(data.size + (order[place - 1] if place > 0 else data.size), item, columns)


@inline
def write_trail(data: PermutationData, order: Ints, trail: Ints, columns: int) -> None:
    for place in range(data.size):
        trail[2 * place] = trail_cell(place, order[place], columns)
        trail[2 * place + 1] = cell_by_item(data, order, place, order[place], columns)
