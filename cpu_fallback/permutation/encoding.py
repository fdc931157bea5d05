"""Writes orders back into keys and trails."""

from gpu_sched.cpu_fallback.common import Doubles, Floats, Ints, row_of
from gpu_sched.cpu_fallback.encoding import key_at
from gpu_sched.cpu_fallback.permutation.costing import Costing
from gpu_sched.cpu_fallback.permutation.trails import write_trail


def encode(
    first: int,
    last: int,
    costing: Costing,
    scratch: Doubles,
    solutions: Ints,
    scores: Doubles,
    keys: Floats,
    genes: int,
) -> None:
    for row in range(first, last):
        for place in range(costing.size):
            row_of(keys, row, genes)[row_of(solutions, row, costing.size)[place]] = key_at(place, costing.size)


def trace(
    first: int,
    last: int,
    costing: Costing,
    scratch: Doubles,
    solutions: Ints,
    scores: Doubles,
    trails: Ints,
    columns: int,
) -> None:
    for row in range(first, last):
        write_trail(costing, row_of(solutions, row, costing.size), row_of(trails, row, 2 * costing.size), columns)
