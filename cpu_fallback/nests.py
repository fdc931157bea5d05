"""Puts new eggs in the nests that the host has picked."""

from gpu_sched.core.layouts import Costs, Doubles, Ints
from gpu_sched.dialect.common import copy_row, inline, is_better, row_of
from gpu_sched.search.views import Eggs, Nests

REJECTED = 1 << 62  # a violation beyond any other


@inline
def score_of(eggs: Eggs, egg: int) -> Costs:
    return row_of(eggs.scores, egg, eggs.columns)


@inline
def worst_egg(nests: Nests, eggs: Eggs, nest: int) -> int:
    worst = nest * nests.size
    for egg in range(worst + 1, worst + nests.size):
        if is_better(score_of(eggs, worst), score_of(eggs, egg), eggs.columns):
            worst = egg
    return worst


@inline
def replace_egg(eggs: Eggs, egg: int, new_eggs: Eggs, new_egg: int) -> None:
    copy_row(row_of(eggs.keys, egg, eggs.genes), row_of(new_eggs.keys, new_egg, eggs.genes), eggs.genes)
    copy_row(score_of(eggs, egg), score_of(new_eggs, new_egg), eggs.columns)


def sum_nests(first: int, last: int, nests: Nests, eggs: Eggs, sums: Doubles) -> None:
    for row in range(first, last):
        for column in range(eggs.columns):
            total = 0.0
            for egg in range(row * nests.size, (row + 1) * nests.size):
                total += score_of(eggs, egg)[column]
            row_of(sums, row, eggs.columns)[column] = total


def reject_repeats(first: int, last: int, nests: Nests, eggs: Eggs, new_eggs: Eggs, ranking: Ints) -> None:
    """Make a new score the worst of all if an egg has it already. `ranking` is that of the eggs."""
    for row in range(first, last):
        score, low, high = score_of(new_eggs, row), 0, nests.count * nests.size - 1
        while low < high:
            middle = (low + high) >> 1
            passed = is_better(score_of(eggs, ranking[middle]), score, eggs.columns)
            low, high = middle + 1 if passed else low, high if passed else middle
        nearest = score_of(eggs, ranking[low])
        if not (is_better(nearest, score, eggs.columns) or is_better(score, nearest, eggs.columns)):
            score[0] = REJECTED


def lay(
    first: int, last: int, nests: Nests, eggs: Eggs, new_eggs: Eggs, ranking: Ints, losses: Ints, first_host: int
) -> None:
    """A row is a nest, the poorest first. A disturbed one loses its worst egg or all, for new ones from `losses[row]`.

    The other new eggs, which come first, are the cuckoos'. They visit one nest each, from `first_host` on, and oust its
    worst egg if they are better.
    """
    for row in range(first, last):
        nest, lost = ranking[nests.count - 1 - row], losses[row + 1] - losses[row] if row < nests.disturbed else 0
        for index in range(lost):
            egg = worst_egg(nests, eggs, nest) if lost == 1 else nest * nests.size + index
            replace_egg(eggs, egg, new_eggs, losses[row] + index)
        cuckoo = row - first_host + (nests.count if row < first_host else 0)
        if cuckoo < nests.cuckoos:
            egg = worst_egg(nests, eggs, nest)
            if is_better(score_of(new_eggs, cuckoo), score_of(eggs, egg), eggs.columns):
                replace_egg(eggs, egg, new_eggs, cuckoo)
