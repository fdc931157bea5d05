"""A beam search on parallel machines that appends jobs by due date, least lateness first."""

from collections.abc import Callable

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.problems.sequencing.lookups import earliest_ends, solution_of
from gpu_sched.problems.sequencing.views import SequencingData
from gpu_sched.search.ranking import least_few

PLACEMENTS = 1_500_000  # looked at in all, which takes about a tenth of a second
WIDEST = 256
MOST_JOBS = 3000


def suits_beam(data: SequencingData) -> bool:
    has_dates = data.has_tardiness or data.has_deadline or data.counts_max_tardiness
    return data.parallel and has_dates and 0 < data.jobs <= MOST_JOBS


def beam_by_due_date(data: SequencingData, pause: Callable[[], None]) -> Array:
    """Among equally late ones, half the beam prefers the least machine time, and half the least slack."""
    eligible, first, due = data.eligible, data.eligible_from, data.wanted_by
    half = int(np.clip(PLACEMENTS / len(eligible), 2, WIDEST)) // 2
    order, steps = np.argsort(due, kind="stable"), []
    clock, last = np.zeros((1, data.machines), np.int64), np.full((1, data.machines), data.jobs)
    totals = np.zeros((3, 1))  # lateness, machine time, slack
    for job in order.tolist():
        pause()
        machines = eligible[first[job] : first[job + 1]]
        ends = earliest_ends(data, machines, last[:, machines], job, clock[:, machines])
        added = np.maximum(0, ends - due[job]), ends - clock[:, machines], np.maximum(0, due[job] - ends)
        late, *tie_breaks = options = (totals[:, :, None] + added).reshape(3, -1)
        kept = np.arange(len(late))
        if len(kept) > 2 * half:
            kept = np.union1d(*(least_few(late + tie / (1 + tie.max()), half) for tie in tie_breaks))
        parent, option = np.divmod(kept, len(machines))
        clock, last, totals, chosen = clock[parent], last[parent], options[:, kept], machines[option]
        clock[np.arange(len(kept)), chosen], last[np.arange(len(kept)), chosen] = ends.ravel()[kept], job
        steps.append((parent, chosen))
    state, machine_of = np.lexsort(totals[1::-1])[0], np.zeros(data.jobs, int)
    for job, (parent, chosen) in zip(order[::-1], reversed(steps), strict=True):
        machine_of[job], state = chosen[state], parent[state]
    return solution_of(order, machine_of, data.machines)
