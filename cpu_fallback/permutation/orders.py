"""Scores and anneals orders. A cost that is not finite makes one infeasible."""

from gpu_sched.core.layouts import Doubles, Ints, Rows
from gpu_sched.core.views import Chain, Individual, Segment
from gpu_sched.dialect.common import copy_row, inline, is_better
from gpu_sched.dialect.instructions import cell
from gpu_sched.dialect.random import below
from gpu_sched.problems.permutation.views import PermutationData, Workspace

from ..budget import is_finished, step_seed
from ..chains import (
    after_step,
    cooling_of,
    counts_so_far,
    goes_on,
    has_steps_left,
    temperature_at,
    tolerance,
    write_counts,
)
from ..rearranging import rearrange
from .cost import cost_of

LARGEST_COST = 1e300
KINDS = 4  # of move; the last two are shifts


@inline
def write_score(data: PermutationData, order: Ints, scratch: Doubles, score: Doubles) -> None:
    cost = cost_of(data, order, scratch)
    is_finite = -LARGEST_COST < cost < LARGEST_COST
    score[0], score[1] = 0.0 if is_finite else 1.0, cost if is_finite else 0.0


def score(first: int, last: int, data: PermutationData, scratch: Rows[Workspace], population: Rows[Individual]) -> None:
    own = scratch[first].doubles
    for row in range(first, last):
        write_score(data, population[row].solution, own, population[row].score)


def anneal(
    first: int, last: int, data: PermutationData, scratch: Rows[Workspace], chains: Rows[Chain], segment: Segment
) -> None:
    own = scratch[first].doubles
    for row in range(first, last):
        if is_finished(segment, row):
            continue
        chain = chains[row]
        order, now = chain.current.solution, chain.current.score
        cooling, counts = cooling_of(chain, 1.0), counts_so_far(chain, segment)
        while goes_on(segment, counts):
            random = cell(step_seed(segment, row, counts.tried))
            kind, origin, target = below(random, KINDS), below(random, data.size), below(random, data.size)
            broken, cost, limit = (
                now[0],
                now[1],
                tolerance(temperature_at(cooling, segment, counts.tried), segment, random),
            )
            rearrange(order, kind, origin, target)
            write_score(data, order, own, now)
            if now[0] > broken or (now[0] == broken and now[1] - cost > limit):
                rearrange(order, kind, target, origin)
                now[0], now[1] = broken, cost
            counts = after_step(counts, now[1] != cost, now[1] > cost)
            if is_better(now, chain.best.score, 2):
                copy_row(chain.best.score, now, 2)
                copy_row(chain.best.solution, order, data.size)
        write_counts(chain, segment, row, counts, not has_steps_left(segment, counts))
