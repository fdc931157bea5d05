"""Decodes random keys."""

from gpu_sched.cpu_fallback.common import Doubles, Ints, row_of, scratch_of
from gpu_sched.cpu_fallback.permutation.costing import Costing
from gpu_sched.cpu_fallback.permutation.moves import write_score


def decode(
    first: int,
    last: int,
    costing: Costing,
    scratch: Doubles,
    solutions: Ints,
    scores: Doubles,
    orders: Ints,
) -> None:
    own = scratch_of(scratch, first, costing.scratch)
    for row in range(first, last):
        order, by_key = row_of(solutions, row, costing.size), row_of(orders, row, costing.size)
        for place in range(costing.size):
            order[place] = by_key[place]
        write_score(costing, order, own, row_of(scores, row, 2))
