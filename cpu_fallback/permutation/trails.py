"""Ants follow two trails: an item's place, and the item before it."""

from gpu_sched.cpu_fallback.common import Ints, inline
from gpu_sched.cpu_fallback.encoding import trail_cell
from gpu_sched.cpu_fallback.permutation.costing import Costing


@inline
def cell_by_item(costing: Costing, order: Ints, place: int, item: int, columns: int) -> int:
    return trail_cell(costing.size + (order[place - 1] if place > 0 else costing.size), item, columns)


@inline
def write_trail(costing: Costing, order: Ints, trail: Ints, columns: int) -> None:
    for place in range(costing.size):
        trail[2 * place] = trail_cell(place, order[place], columns)
        trail[2 * place + 1] = cell_by_item(costing, order, place, order[place], columns)
