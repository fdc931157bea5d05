"""Sets the prices and the moves of annealing by relocation."""

from dataclasses import replace
from math import ceil

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.views import MOVED
from gpu_sched.problems.jobshop.packing import Packed
from gpu_sched.problems.jobshop.relocation_views import Relocations, ShopPrices
from gpu_sched.problems.jobshop.views import JobShopData

EARLIER_LEVEL, LATER_LEVEL, VIOLATION = 5.0, 20.0, 3.0  # as for sequencing
# A jump at a date is a count of misses, which most moves leave as it is. So a share of it is spread over the ticks
# after it, which are so many mean durations.
SLOPED_SHARE, SLOPED_TICKS = 0.5, 4.0
MARGIN = 2.0  # in mean durations
RECOVERY = 1.0  # in typical changes
JOB_SHARE, SWAP_SHARE = 0.15, 0.35
REACH_PER_MACHINE, JOB_REACH_PER_MACHINE = 8, 16
FEWEST_SORTING_STEPS = 256


def typical_changes(data: JobShopData) -> Array:
    """Of each column of the score, when a job is delayed by one operation."""
    jobs = np.repeat(np.arange(data.jobs), np.diff(data.kink_from))
    changes = np.zeros(data.columns)
    for column, (slopes, jumps) in enumerate(zip(data.kink_slope.T, data.kink_jump.T, strict=True)):
        own = slopes * data.mean_duration + SLOPED_SHARE / SLOPED_TICKS * jumps
        gentlest = own[own > 0][np.unique(jobs[own > 0], return_index=True)[1]]
        changes[column] = gentlest.mean() if len(gentlest) else 0
    changes += (data.makespan_weight + data.max_tardiness_weight) * data.mean_duration / 2
    changes += (data.setup_time_weight * data.setup_time.mean() + data.setup_cost_weight * data.setup_cost.mean()) / 4
    changes[0], changes[-1] = data.mean_duration, MOVED / 4 if data.counts_moves else changes[-1]
    return np.where(changes > 0, changes, 1)


def prices_for(data: JobShopData, level: int, penalty_factor: float) -> ShopPrices:
    """In steps of the level's score. Earlier levels weigh more, later ones less, and broken rules most."""
    typical, steps = typical_changes(data), level + 1 - np.arange(data.columns)
    worth = (
        np.where(steps > 0, penalty_factor * EARLIER_LEVEL**steps, LATER_LEVEL**steps) * typical[level + 1] / typical
    )
    worth[0] *= VIOLATION / EARLIER_LEVEL
    slope, jump = ((table * worth).sum(axis=1) for table in (data.kink_slope, data.kink_jump))
    margin = ceil(MARGIN * data.mean_duration)
    prices = ShopPrices(
        data.kink_from,
        data.kink_at,
        slope,
        jump,
        setup_time=float((data.setup_time_weight * worth).sum()),
        setup_cost=float((data.setup_cost_weight * worth).sum()),
        violation=float(worth[0]),
        move=float(worth[-1]),
        makespan=float((data.makespan_weight * worth).sum()),
        max_tardiness=float((data.max_tardiness_weight * worth).sum()),
        makespan_margin=0 if data.makespan_weight[: level + 1].any() else margin,
        tardiness_margin=0 if data.max_tardiness_weight[: level + 1].any() else margin,
        recovery=RECOVERY * float(typical[level + 1]),
    )
    return _with_sloped_jumps(prices, ceil(SLOPED_TICKS * data.mean_duration)) if jump.any() else prices


def _with_sloped_jumps(prices: ShopPrices, ticks: int) -> ShopPrices:
    job, jumps = np.repeat(np.arange(len(prices.kink_from) - 1), np.diff(prices.kink_from)), prices.kink_jump > 0
    rate = SLOPED_SHARE * prices.kink_jump / ticks
    job, at = np.append(job, job[jumps]), np.append(prices.kink_at, prices.kink_at[jumps] + ticks)
    order = np.lexsort((at, job))
    return replace(
        prices,
        kink_from=np.searchsorted(job[order], np.arange(len(prices.kink_from))),
        kink_at=at[order],
        kink_slope=np.append(prices.kink_slope + rate, -rate[jumps])[order],
        kink_jump=np.append((1 - SLOPED_SHARE) * prices.kink_jump, np.zeros(jumps.sum()))[order],
    )


def relocations_for(packed: Packed) -> Relocations:
    data = packed.data
    order, heads = np.argsort(data.follows, kind="stable"), np.arange(data.nodes).repeat(np.diff(data.follows_from))
    return Relocations(
        followers_from=np.searchsorted(data.follows[order], np.arange(data.nodes + 1)),
        followers=heads[order],
        reach=max(1, min(data.operations, REACH_PER_MACHINE * data.machines)),
        job_reach=max(1, min(data.operations // 2, JOB_REACH_PER_MACHINE * data.machines)),
        job_odds=round(JOB_SHARE * 2**16),
        swap_odds=round(SWAP_SHARE * 2**16),
        sorting_steps=max(FEWEST_SORTING_STEPS, data.operations // 4),
    )
