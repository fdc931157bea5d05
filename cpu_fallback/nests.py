"""Puts new eggs in the nests that the host has picked. A nest is `size` consecutive eggs."""

from dataclasses import dataclass

from gpu_sched.core.tables import Tables
from gpu_sched.cpu_fallback.common import Costs, Doubles, Floats, Ints, copy_row, inline, is_better, row_of

REJECTED = 1 << 62  # a violation beyond any other


@dataclass(frozen=True)
class Nests(Tables):
    count: int
    size: int
    cuckoos: int
    disturbed: int  # the poorest nests, which lose eggs
    genes: int
    columns: int


@inline
def worst_egg(nests: Nests, scores: Costs, nest: int) -> int:
    worst = nest * nests.size
    for egg in range(worst + 1, worst + nests.size):
        if is_better(row_of(scores, worst, nests.columns), row_of(scores, egg, nests.columns), nests.columns):
            worst = egg
    return worst


@inline
def replace_egg(nests: Nests, eggs: Floats, scores: Costs, egg: int, keys: Floats, score: Costs) -> None:
    copy_row(row_of(eggs, egg, nests.genes), keys, nests.genes)
    copy_row(row_of(scores, egg, nests.columns), score, nests.columns)


def sum_nests(first: int, last: int, nests: Nests, sums: Doubles, scores: Costs) -> None:
    for row in range(first, last):
        for column in range(nests.columns):
            total = 0.0
            for egg in range(row * nests.size, (row + 1) * nests.size):
                total += row_of(scores, egg, nests.columns)[column]
            row_of(sums, row, nests.columns)[column] = total


def reject_repeats(first: int, last: int, nests: Nests, new_scores: Costs, scores: Costs, ranking: Ints) -> None:
    """Make a new score the worst of all if an egg has it already. `ranking` is that of the eggs."""
    for row in range(first, last):
        score, low, high = row_of(new_scores, row, nests.columns), 0, nests.count * nests.size - 1
        while low < high:
            middle = (low + high) >> 1
            passed = is_better(row_of(scores, ranking[middle], nests.columns), score, nests.columns)
            low, high = middle + 1 if passed else low, high if passed else middle
        nearest = row_of(scores, ranking[low], nests.columns)
        if not (is_better(nearest, score, nests.columns) or is_better(score, nearest, nests.columns)):
            score[0] = REJECTED


def lay(
    first: int,
    last: int,
    nests: Nests,
    eggs: Floats,
    scores: Costs,
    new_eggs: Floats,
    new_scores: Costs,
    ranking: Ints,
    losses: Ints,
    first_host: int,
) -> None:
    """A row is a nest, the poorest first. A disturbed one loses its worst egg or all, for new ones from `losses[row]`.

    The other new eggs, which come first, are the cuckoos'. They visit one nest each, from `first_host` on, and oust its
    worst egg if they are better.
    """
    genes, columns = nests.genes, nests.columns
    for row in range(first, last):
        nest, lost = ranking[nests.count - 1 - row], losses[row + 1] - losses[row] if row < nests.disturbed else 0
        for index in range(lost):
            egg, fresh = worst_egg(nests, scores, nest) if lost == 1 else nest * nests.size + index, losses[row] + index
            replace_egg(nests, eggs, scores, egg, row_of(new_eggs, fresh, genes), row_of(new_scores, fresh, columns))
        cuckoo = row - first_host + (nests.count if row < first_host else 0)
        if cuckoo < nests.cuckoos:
            egg, score = worst_egg(nests, scores, nest), row_of(new_scores, cuckoo, columns)
            if is_better(score, row_of(scores, egg, columns), columns):
                replace_egg(nests, eggs, scores, egg, row_of(new_eggs, cuckoo, genes), score)
