"""A lower bound that costs next to nothing: each term at the least that it could be on its own."""

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.views import NEVER
from gpu_sched.problems.sequencing.lookups import date_costs
from gpu_sched.problems.sequencing.packing import Packed
from gpu_sched.problems.sequencing.views import GAP, MAKESPAN, MAX_TARDINESS, SETUP_TIME, SequencingData
from gpu_sched.problems.timelines import Timeline

MOST_CELLS_READ = 1 << 22  # with larger setup tables, setups count as nothing


def least_cost(packed: Packed, level: int) -> float:
    """No feasible schedule scores less at this level."""
    data = packed.data
    if not data.jobs:
        return 0
    duration, weights = data.duration, data.weights[level].tolist()
    eligible, setup = duration >= 0, _least_setups(data)
    lead = np.where(eligible, duration + setup, NEVER).min(axis=0)
    ends = np.maximum(lead, data.release + data.shortest)
    tied = (duration + setup) * (eligible & (eligible.sum(axis=0) == 1))
    by_due_date = np.argsort(data.late_after, kind="stable")
    loaded = -(-lead[by_due_date].cumsum() // data.machines)  # by when the first so many can all have ended
    if calendars := packed.calendars:
        own = np.maximum(
            duration + setup,
            calendars.each(Timeline.working_time, np.arange(data.machines)[:, None], data.release) + duration,
        )
        ends = np.where(
            eligible, calendars.each(Timeline.calendar_time, np.arange(data.machines)[:, None], own * eligible), NEVER
        ).min(axis=0)
        loaded = np.min([timeline.calendar_time(loaded) for timeline in calendars.timelines], axis=0)
    terms = {
        MAKESPAN: max(ends.max(), loaded[-1], tied.sum(axis=1).max()),
        MAX_TARDINESS: max(0, (ends - data.late_after).max(), (loaded - data.late_after[by_due_date]).max()),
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
