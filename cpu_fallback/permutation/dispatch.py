"""Builds orders as ants do."""

from gpu_sched.cpu_fallback.colony import Colony, appeal, first_draw
from gpu_sched.cpu_fallback.common import Doubles, Ints, Key, row_of, scratch_of
from gpu_sched.cpu_fallback.encoding import trail_cell
from gpu_sched.cpu_fallback.lowering import cell
from gpu_sched.cpu_fallback.permutation.costing import Costing
from gpu_sched.cpu_fallback.permutation.moves import SWAP, rearrange, write_score
from gpu_sched.cpu_fallback.permutation.trails import cell_by_item, write_trail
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
    """Unguided, the order is as numbered."""
    own = scratch_of(scratch, first, costing.scratch)
    for row in range(first, last):
        order, random = row_of(solutions, row, costing.size), cell(row_key(key, row))
        for place in range(costing.size):
            order[place] = place
        for place in range(costing.size if guided else 0):
            draw, chosen, strongest = first_draw(random), place, 0.0
            for option in range(place, costing.size):
                by_item = cell_by_item(costing, order, place, order[option], columns)
                scent = colony.alpha * max(colony.pheromone[by_item], faintest)
                pull = appeal(colony, faintest, trail_cell(place, order[option], columns), scent, draw + option)
                if option == place or pull > strongest:
                    chosen, strongest = option, pull
            rearrange(order, SWAP, place, chosen)
        if guided:
            write_trail(costing, order, row_of(trails, row, 2 * costing.size), columns)
        write_score(costing, order, own, row_of(scores, row, 2))
