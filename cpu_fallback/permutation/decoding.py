"""Decodes random keys."""

from gpu_sched.cpu_fallback.common import Doubles, Ints, Pointer, row_of, scratch_of
from gpu_sched.cpu_fallback.permutation.costing import Costing
from gpu_sched.cpu_fallback.permutation.moves import write_score

Words = Pointer[int]


def decode(
    first: int,
    last: int,
    costing: Costing,
    scratch: Doubles,
    solutions: Ints,
    scores: Doubles,
    sorted_words: Words,
    index_mask: int,
) -> None:
    own = scratch_of(scratch, first, costing.scratch)
    for row in range(first, last):
        order, words = row_of(solutions, row, costing.size), row_of(sorted_words, row, costing.size)
        for place in range(costing.size):
            order[place] = words[place] & index_mask
        write_score(costing, order, own, row_of(scores, row, 2))
