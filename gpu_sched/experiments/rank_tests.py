"""Tests of ranks whose p-values hold for few blocks and with ties, where the usual approximations claim too much."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpu_sched.core.extras import from_extra
from gpu_sched.core.numbers import Array

MOST_EXACT_DIFFERENCES = 300
MOST_PERMUTED_BLOCKS = 30
PERMUTATIONS = 49_999
DECIMALS = 9  # values that agree so far are tied: means of equal runs can differ in their last bits


class SignedRanks(NamedTuple):
    wins: int  # of the first contender
    losses: int
    first_is_better: bool  # by the ranks, which can disagree with the wins
    z: float
    p: float


def signed_ranks(differences: Array) -> SignedRanks:
    """Wilcoxon's two-sided test, without the differences of zero."""
    stats, differences = from_extra("stats", "scipy.stats"), differences.round(DECIMALS)
    if not (differences := differences[differences != 0]).size:
        return SignedRanks(0, 0, False, 0, 1)
    ranks, wins = np.rint(2 * stats.rankdata(np.abs(differences))).astype(int), differences < 0  # ties give halves
    won, lost = int(ranks[wins].sum()), int(ranks[~wins].sum())
    normal = stats.wilcoxon(differences, method="approx", correction=False)
    is_exact = len(ranks) <= MOST_EXACT_DIFFERENCES
    p = min(1.0, 2 * _chance_of_at_most(min(won, lost), ranks)) if is_exact else normal.pvalue
    return SignedRanks(int(wins.sum()), int((~wins).sum()), won > lost, normal.zstatistic, p)


def _chance_of_at_most(most: int, ranks: Array) -> float:
    """For the sum of those ranks that a coin picks. scipy's exact distribution is wrong with ties."""
    chances = np.zeros(most + 1)
    chances[0] = 1
    for rank in ranks:
        chances[rank:] += chances[:-rank].copy()
        chances /= 2
    return float(chances.sum())


def friedman_ranks(samples: Sequence[Array]) -> tuple[float, float]:
    """The statistic and its p. For few blocks that is over all permutations within them, or a seeded sample."""
    stats, values = from_extra("stats", "scipy.stats"), np.round(samples, DECIMALS)
    if not np.ptp(values, axis=0).any():
        return 0.0, 1.0
    statistic, p = stats.friedmanchisquare(*values)
    if values.shape[1] <= MOST_PERMUTED_BLOCKS:
        p = stats.permutation_test(
            stats.rankdata(values, axis=0),
            lambda *ranks, axis: sum(own.sum(axis) ** 2 for own in ranks),
            permutation_type="samples",
            alternative="greater",
            n_resamples=PERMUTATIONS,
            batch=1000,
            rng=1,
        ).pvalue
    return statistic, p
