"""Builds orders as ants do."""

from gpu_sched.core.layouts import Rows, Seed
from gpu_sched.core.views import Colony, Individual
from gpu_sched.dialect.common import row_of
from gpu_sched.dialect.lowering import cell
from gpu_sched.dialect.random import row_seed
from gpu_sched.problems.permutation.views import PermutationData, Workspace

from ..colony import attractiveness, first_draw
from ..encoding import trail_cell
from .moves import SWAP, rearrange, write_score
from .trails import cell_by_item, write_trail


def dispatch(
    first: int,
    last: int,
    data: PermutationData,
    scratch: Rows[Workspace],
    population: Rows[Individual],
    colony: Colony,
    seed: Seed,
) -> None:
    """Without ants, the order is as numbered."""
    own = scratch[first].doubles
    for row in range(first, last):
        order, random = population[row].solution, cell(row_seed(seed, row))
        for place in range(data.size):
            order[place] = place
        for place in range(data.size if colony.has_ants else 0):
            draw, chosen, strongest = first_draw(random), place, 0.0
            for option in range(place, data.size):
                by_item = cell_by_item(data, order, place, order[option], colony.columns)
                pheromone = colony.alpha * max(colony.pheromone[by_item], colony.min_pheromone)
                pull = attractiveness(
                    colony, trail_cell(place, order[option], colony.columns), pheromone, draw + option
                )
                if option == place or pull > strongest:
                    chosen, strongest = option, pull
            rearrange(order, SWAP, place, chosen)
        if colony.has_ants:
            write_trail(data, order, row_of(colony.trails, row, 2 * data.size), colony.columns)
        write_score(data, order, own, population[row].score)
