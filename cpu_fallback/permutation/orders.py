"""Scores and anneals orders."""

from gpu_sched.cpu_fallback.chains import cooled, heat_at, report, tolerance
from gpu_sched.cpu_fallback.common import Doubles, Ints, Key, Longs, is_better, row_of, scratch_of
from gpu_sched.cpu_fallback.lowering import cell
from gpu_sched.cpu_fallback.permutation.costing import Costing
from gpu_sched.cpu_fallback.permutation.moves import KINDS, rearrange, write_score
from gpu_sched.cpu_fallback.random import below, row_key


def score(first: int, last: int, costing: Costing, scratch: Doubles, solutions: Ints, scores: Doubles) -> None:
    own = scratch_of(scratch, first, costing.scratch)
    for row in range(first, last):
        write_score(costing, row_of(solutions, row, costing.size), own, row_of(scores, row, 2))


def anneal(
    first: int,
    last: int,
    costing: Costing,
    scratch: Doubles,
    best_solutions: Ints,
    best_scores: Doubles,
    solutions: Ints,
    scores: Doubles,
    counts: Longs,
    heats: Doubles,
    exponentials: Doubles,
    steps: int,
    key: Key,
    most_accepted: int,
) -> None:
    own = scratch_of(scratch, first, costing.scratch)
    for row in range(first, last):
        order, now, random = row_of(solutions, row, costing.size), row_of(scores, row, 2), cell(row_key(key, row))
        best, best_score = row_of(best_solutions, row, costing.size), row_of(best_scores, row, 2)
        heat, tried, accepted, uphill = heat_at(heats, row), 0, 0, 0
        while tried < steps and accepted < most_accepted:
            heat = cooled(heat)
            tried += 1
            kind, origin, target = below(random, KINDS), below(random, costing.size), below(random, costing.size)
            broken, cost, limit = now[0], now[1], tolerance(heat, exponentials, random)
            rearrange(order, kind, origin, target)
            write_score(costing, order, own, now)
            if now[0] > broken or (now[0] == broken and now[1] - cost > limit):
                rearrange(order, kind, target, origin)
                now[0], now[1] = broken, cost
                continue
            accepted += int(now[1] != cost)
            uphill += int(now[1] > cost)
            if is_better(now, best_score, 2):
                best_score[0], best_score[1] = now[0], now[1]
                for place in range(costing.size):
                    best[place] = order[place]
        report(counts, row, tried, accepted, uphill)
