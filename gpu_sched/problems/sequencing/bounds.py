"""A lower bound that costs next to nothing: each term at the least that it could be on its own."""

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.cpu_fallback.common import NEVER
from gpu_sched.cpu_fallback.sequencing.shop import GAP, MAKESPAN, SETUP_TIME, Shop
from gpu_sched.problems.sequencing.lookups import date_costs

MOST_CELLS_READ = 1 << 22  # with larger setup tables, setups count as nothing


def least_cost(shop: Shop, level: int) -> float:
    """No feasible schedule scores less at this level."""
    if not shop.jobs:
        return 0
    duration, weights = np.asarray(shop.duration), np.asarray(shop.weights)[level].tolist()
    eligible, setup = duration >= 0, _least_setups(shop)
    lead = np.where(eligible, duration + setup, NEVER).min(axis=0)
    ends = np.maximum(lead, np.asarray(shop.release) + np.asarray(shop.shortest))
    tied = (duration + setup) * (eligible & (eligible.sum(axis=0) == 1))
    terms = {
        MAKESPAN: max(ends.max(), -(-lead.sum() // shop.machines), tied.sum(axis=1).max()),
        SETUP_TIME: np.where(eligible, setup, NEVER).min(axis=0).sum(),
        GAP: max(0, shop.machines * shop.gap_horizon - duration.max(axis=0).sum()),
    }
    dates = date_costs(shop, level, np.arange(shop.jobs), ends, NEVER).sum().item()
    return dates + sum(weights[term] * int(least) for term, least in terms.items())


def _least_setups(shop: Shop) -> Array:
    """[machine, job]"""
    tables, duration = np.asarray(shop.setup_time), np.asarray(shop.duration)
    if not shop.has_setup_time or tables.size > MOST_CELLS_READ:
        return np.zeros_like(duration)
    if shop.own_family:  # no job follows itself
        tables = np.where(np.eye(shop.families, dtype=bool), tables.max(), tables)
    least = tables.min(axis=1)[np.asarray(shop.setup_table) // shop.families**2][:, np.asarray(shop.family)[:-1]]
    return least - duration * shop.folded
