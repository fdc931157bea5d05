"""A lower bound that costs next to nothing: each term at the least that it could be on its own."""

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.views import NEVER
from gpu_sched.problems.sequencing.lookups import date_costs
from gpu_sched.problems.sequencing.views import GAP, MAKESPAN, SETUP_TIME, SequencingData

MOST_CELLS_READ = 1 << 22  # with larger setup tables, setups count as nothing


def least_cost(data: SequencingData, level: int) -> float:
    """No feasible schedule scores less at this level."""
    if not data.jobs:
        return 0
    duration, weights = data.duration, data.weights[level].tolist()
    eligible, setup = duration >= 0, _least_setups(data)
    lead = np.where(eligible, duration + setup, NEVER).min(axis=0)
    ends = np.maximum(lead, data.release + data.shortest)
    tied = (duration + setup) * (eligible & (eligible.sum(axis=0) == 1))
    terms = {
        MAKESPAN: max(ends.max(), -(-lead.sum() // data.machines), tied.sum(axis=1).max()),
        SETUP_TIME: np.where(eligible, setup, NEVER).min(axis=0).sum(),
        GAP: max(0, data.machines * data.gap_horizon - duration.max(axis=0).sum()),
    }
    dates = date_costs(data, level, np.arange(data.jobs), ends, NEVER).sum().item()
    return dates + sum(weights[term] * int(least) for term, least in terms.items())


def _least_setups(data: SequencingData) -> Array:
    """[machine, job]"""
    tables, duration = data.setup_time, data.duration
    if not data.has_setup_time or tables.size > MOST_CELLS_READ:
        return np.zeros_like(duration)
    if data.own_family:  # no job follows itself
        tables = np.where(np.eye(data.families, dtype=bool), tables.max(), tables)
    least = tables.min(axis=1)[data.setup_table // data.families**2][:, data.family[:-1]]
    return least - duration * data.folded
