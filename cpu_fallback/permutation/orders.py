"""Scores and anneals orders."""

from gpu_sched.core.layouts import Rows
from gpu_sched.core.views import Chain, Individual, Segment
from gpu_sched.dialect.common import copy_row, is_better
from gpu_sched.dialect.lowering import cell
from gpu_sched.dialect.random import below, row_seed
from gpu_sched.problems.permutation.views import PermutationData, Workspace

from ..chains import cooled, cooling_of, tolerance, write_counts
from .moves import KINDS, rearrange, write_score


def score(first: int, last: int, data: PermutationData, scratch: Rows[Workspace], population: Rows[Individual]) -> None:
    own = scratch[first].doubles
    for row in range(first, last):
        write_score(data, population[row].solution, own, population[row].score)


def anneal(
    first: int, last: int, data: PermutationData, scratch: Rows[Workspace], chains: Rows[Chain], segment: Segment
) -> None:
    own = scratch[first].doubles
    for row in range(first, last):
        chain = chains[row]
        order, now, random = chain.current.solution, chain.current.score, cell(row_seed(segment.seed, row))
        cooling, tried, accepted, uphill = cooling_of(chain), 0, 0, 0
        while tried < segment.steps and accepted < segment.most_accepted:
            cooling = cooled(cooling)
            tried += 1
            kind, origin, target = below(random, KINDS), below(random, data.size), below(random, data.size)
            broken, cost, limit = now[0], now[1], tolerance(cooling, segment, random)
            rearrange(order, kind, origin, target)
            write_score(data, order, own, now)
            if now[0] > broken or (now[0] == broken and now[1] - cost > limit):
                rearrange(order, kind, target, origin)
                now[0], now[1] = broken, cost
                continue
            accepted += int(now[1] != cost)
            uphill += int(now[1] > cost)
            if is_better(now, chain.best.score, 2):
                copy_row(chain.best.score, now, 2)
                copy_row(chain.best.solution, order, data.size)
        write_counts(chain, tried, accepted, uphill)
