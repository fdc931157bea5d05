"""Builds orders as ants do."""

from gpu_sched.cpu_fallback.colony import Colony, appeal, first_draw
from gpu_sched.cpu_fallback.common import Doubles, Ints, Key, row_of, scratch_of
from gpu_sched.cpu_fallback.lowering import cell
from gpu_sched.cpu_fallback.permutation.costing import Costing
from gpu_sched.cpu_fallback.permutation.moves import SWAP, rearrange, write_score
from gpu_sched.cpu_fallback.random import row_key


def dispatch(
    first: int,
    last: int,
    costing: Costing,
    scratch: Doubles,
    solutions: Ints,
    scores: Doubles,
    guided: bool,
    colony: Colony,
    faintest: float,
    columns: int,
    trails: Ints,
    key: Key,
) -> None:
    """Ants follow two trails: an item's place, and the item before it. Unguided, the order is as numbered."""
    own = scratch_of(scratch, first, costing.scratch)
    for row in range(first, last):
        order, random = row_of(solutions, row, costing.size), cell(row_key(key, row))
        for place in range(costing.size):
            order[place] = place
        for place in range(costing.size if guided else 0):
            by_place = place * columns
            by_item = (costing.size + (order[place - 1] if place > 0 else costing.size)) * columns
            draw, chosen, strongest = first_draw(random), place, 0.0
            for option in range(place, costing.size):
                column = order[option] & (columns - 1)
                scent = colony.alpha * max(colony.pheromone[by_item + column], faintest)
                pull = appeal(colony, faintest, by_place + column, scent, draw + option)
                if option == place or pull > strongest:
                    chosen, strongest = option, pull
            rearrange(order, SWAP, place, chosen)
            trail = row_of(trails, row, 2 * costing.size) + 2 * place
            trail[0], trail[1] = by_place + (order[place] & (columns - 1)), by_item + (order[place] & (columns - 1))
        write_score(costing, order, own, row_of(scores, row, 2))
