"""Turns the host's quotas into the survivors of a genetic algorithm.

A row of a kernel is a tile of the candidates' ranking. No genes move: the slots of the dead go to the next children.
"""

from gpu_sched.core.layouts import Costs, Ints
from gpu_sched.dialect.common import copy_row, inline, row_of
from gpu_sched.search.views import IMMIGRANT, NO_CLAIM, REPEAT, UNIQUE, Candidates, Quotas


@inline
def claim_of(quotas: Quotas, ranking: Ints, scores: Costs, rank: int) -> int:
    candidate = ranking[rank]
    own, previous = row_of(scores, candidate, quotas.columns), row_of(scores, ranking[max(0, rank - 1)], quotas.columns)
    repeats = quotas.distinct & (rank > 0)
    for column in range(quotas.columns):
        repeats &= own[column] == previous[column]
    if (candidate >= quotas.elite) & (candidate < quotas.children_from):
        return NO_CLAIM
    return IMMIGRANT if candidate >= quotas.immigrants_from else int(repeats)


def count_claims(first: int, last: int, quotas: Quotas, counts: Ints, ranking: Ints, candidates: Candidates) -> None:
    for row in range(first, last):
        unique, repeats, immigrants = 0, 0, 0
        for rank in range(row * quotas.tile, min(quotas.candidates, (row + 1) * quotas.tile)):
            claim = claim_of(quotas, ranking, candidates.scores, rank)
            unique += int(claim == UNIQUE)
            repeats += int(claim == REPEAT)
            immigrants += int(claim == IMMIGRANT)
        own = row_of(counts, row, NO_CLAIM)
        own[UNIQUE], own[REPEAT], own[IMMIGRANT] = unique, repeats, immigrants


@inline
def claims_before(counts: Ints, tiles: int, claim: int) -> int:
    total = 0
    for tile in range(tiles):
        total += row_of(counts, tile, NO_CLAIM)[claim]
    return total


def survive(
    first: int, last: int, quotas: Quotas, counts: Ints, ranking: Ints, candidates: Candidates, ordered: Candidates
) -> None:
    """List the survivors, best first, and then the dead."""
    tiles = (quotas.candidates + quotas.tile - 1) // quotas.tile
    left_over = max(0, quotas.places - claims_before(counts, tiles, UNIQUE))
    living = quotas.places + quotas.candidates - quotas.immigrants_from
    unique, repeats = claims_before(counts, first, UNIQUE), claims_before(counts, first, REPEAT)
    ahead = min(unique, quotas.places) + min(repeats, left_over) + claims_before(counts, first, IMMIGRANT)
    for rank in range(first * quotas.tile, min(quotas.candidates, last * quotas.tile)):
        claim = claim_of(quotas, ranking, candidates.scores, rank)
        unique += int(claim == UNIQUE)
        repeats += int(claim == REPEAT)
        lives = (claim == IMMIGRANT) | ((claim == UNIQUE) & (unique <= quotas.places))
        lives |= (claim == REPEAT) & (repeats <= left_over)
        place, candidate = ahead if lives else living + rank - ahead, ranking[rank]
        ahead += int(lives)
        ordered.slots[place] = candidates.slots[candidate]
        copy_row(
            row_of(ordered.scores, place, quotas.columns),
            row_of(candidates.scores, candidate, quotas.columns),
            quotas.columns,
        )
