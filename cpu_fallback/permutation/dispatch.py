"""Builds orders as ants do."""

from numpy import float32

from gpu_sched.core.layouts import Rows
from gpu_sched.core.views import Budget, Colony, Individual
from gpu_sched.dialect.common import row_of
from gpu_sched.dialect.lowering import cell
from gpu_sched.problems.permutation.views import PermutationData, Workspace

from ..budget import end_launch, is_finished, step_seed, steps_within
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
    budget: Budget,
    colony: Colony,
) -> None:
    """Without ants, the order is as numbered."""
    own, places = scratch[first].doubles, data.size if colony.has_ants else 0
    for row in range(first, last):
        if is_finished(budget, row):
            continue
        order, steps = population[row].solution, steps_within(budget, row, places)
        for place in range(0 if budget.resumes else data.size):
            order[place] = place
        for place in range(steps.begin, steps.end):
            draw, chosen, strongest = first_draw(cell(step_seed(budget, row, place))), place, float32(0)
            for option in range(place, data.size):
                by_item = cell_by_item(data, order, place, order[option], colony.columns)
                pheromone = colony.alpha * max(colony.pheromone[by_item], colony.min_pheromone)
                pull = attractiveness(
                    colony, trail_cell(place, order[option], colony.columns), pheromone, draw + option
                )
                if option == place or pull > strongest:
                    chosen, strongest = option, pull
            rearrange(order, SWAP, place, chosen)
        end_launch(budget, row, steps.end, steps.end == places)
        if steps.end < places:
            continue
        if colony.has_ants:
            write_trail(data, order, row_of(colony.trails, row, 2 * data.size), colony.columns)
        write_score(data, order, own, population[row].score)
