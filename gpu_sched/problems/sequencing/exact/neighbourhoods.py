"""The parts of a schedule that `lns` hands to a solver."""

from itertools import pairwise
from math import floor, log10

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.problems.sequencing.exact.scope import Scope, arcs_among, arcs_of, machine_lists
from gpu_sched.problems.sequencing.lookups import date_costs, setup_costs
from gpu_sched.problems.sequencing.views import SETUP_COST, SequencingData


def time_window(data: SequencingData, solution: Array, ends: Array, opens: float, closes: float) -> Scope | None:
    """The jobs that end in the window may go anywhere between the others' last before it and first after it.

    `ends` is by job. Where the timing is ours to choose, the others also keep their ends.
    """
    is_free = (opens <= ends) & (ends < closes)
    if not is_free.any():
        return None
    inside = np.append(is_free, False)
    kept = [arc for arc in sorted(arcs_of(data, solution)) if not inside[arc[1]] and not inside[arc[2]]]
    arcs = [np.array(kept, int).reshape(-1, 3)]
    for machine, jobs in enumerate(machine_lists(data, solution)):
        before = [data.jobs, *(job for job in jobs if ends[job] < opens)][-1]
        after = next((job for job in jobs if ends[job] >= closes), data.jobs)
        free = np.flatnonzero(is_free & (data.duration[machine] >= 0))
        arcs.append(arcs_among(data, machine, np.append(free, before), np.append(free, after)))
    fixed = {job: int(ends[job]) for job in np.flatnonzero(~is_free).tolist()} if data.best_timing else {}
    return Scope(np.unique(np.concatenate(arcs), axis=0), fixed)


def costliest_window(data: SequencingData, solution: Array, ends: Array, edges: Array) -> int:
    window = np.searchsorted(edges, ends, side="right") - 1
    costs = np.bincount(window, date_costs(data, 0, np.arange(data.jobs), ends, ends), len(edges) - 1)
    for machine, jobs in enumerate(machine_lists(data, solution)):
        for before, after in pairwise(jobs):
            if window[before] == window[after]:
                costs[window[after]] += data.weights[0, SETUP_COST] * setup_costs(data, machine, before, after)
    return int(costs.argmax())


def rank_radius(jobs: int) -> int:
    return floor(1 / log10(max(2, jobs)) + 0.5) + 2


def near_ranks(data: SequencingData, solution: Array, radius: int) -> Scope:
    """Every job stays on its machine, within a few places of where it is."""
    arcs, ranks = [], dict[int, range]()
    for machine, jobs in enumerate(machine_lists(data, solution)):
        tour = [data.jobs, *jobs, data.jobs]
        for place, job in enumerate(tour[:-1]):
            followers = tour[max(1, place + 1 - 2 * radius) : place + 2 + 2 * radius]
            arcs.append(arcs_among(data, machine, np.array([job]), np.array(followers)))
        ranks |= {job: range(max(0, k - radius), min(len(jobs), k + radius + 1)) for k, job in enumerate(jobs)}
    return Scope(np.concatenate(arcs), ranks=ranks)
