"""Keys and ants for solutions that are permutations. Ants follow an item's place, and the item before it."""

from numpy import float32

from gpu_sched.core.layouts import Floats, Ints
from gpu_sched.core.views import Budget, Colony
from gpu_sched.dialect.common import inline, row_of
from gpu_sched.dialect.instructions import cell

from .budget import end_launch, is_finished, step_seed, steps_within
from .colony import attractiveness, first_draw
from .encoding import key_at, trail_cell
from .rearranging import SWAP, rearrange


@inline
def cell_by_item(order: Ints, size: int, place: int, item: int, columns: int) -> int:
    return trail_cell(size + (order[place - 1] if place > 0 else size), item, columns)


@inline
def write_trail(order: Ints, size: int, trail: Ints, columns: int) -> None:
    for place in range(size):
        trail[2 * place] = trail_cell(place, order[place], columns)
        trail[2 * place + 1] = cell_by_item(order, size, place, order[place], columns)


def encode(first: int, last: int, orders: Ints, size: int, keys: Floats) -> None:
    for row in range(first, last):
        for place in range(size):
            row_of(keys, row, size)[row_of(orders, row, size)[place]] = key_at(place, size)


def trace(first: int, last: int, orders: Ints, size: int, trails: Ints, columns: int) -> None:
    for row in range(first, last):
        write_trail(row_of(orders, row, size), size, row_of(trails, row, 2 * size), columns)


def send_ants(first: int, last: int, orders: Ints, size: int, budget: Budget, colony: Colony) -> None:
    for row in range(first, last):
        if is_finished(budget, row):
            continue
        order, steps = row_of(orders, row, size), steps_within(budget, row, size)
        for place in range(0 if budget.resumes else size):
            order[place] = place
        for place in range(steps.begin, steps.end):
            draw, chosen, strongest = first_draw(cell(step_seed(budget, row, place))), place, float32(0)
            for option in range(place, size):
                by_item = cell_by_item(order, size, place, order[option], colony.columns)
                pheromone = colony.alpha * max(colony.pheromone[by_item], colony.min_pheromone)
                pull = attractiveness(
                    colony, trail_cell(place, order[option], colony.columns), pheromone, draw + option
                )
                if option == place or pull > strongest:
                    chosen, strongest = option, pull
            rearrange(order, SWAP, place, chosen)
        end_launch(budget, row, steps.end, steps.end == size)
        if steps.end == size:
            write_trail(order, size, row_of(colony.trails, row, 2 * size), colony.columns)
