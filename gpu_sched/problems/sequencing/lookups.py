"""Reads a packed instance for whole arrays of machines and jobs, for constructions that run on the host."""

from typing import Any

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.problems.sequencing.views import EARLINESS, FLOW_TIME, LATE_JOBS, TARDINESS, SequencingData


def setup_entries(data: SequencingData, table: Any, machine: Any, before: Any, after: Any) -> Array:
    """From `data.setup_time` or `data.setup_cost`."""
    family = data.family
    return np.take(table, data.setup_table[machine] + family[before] * data.families + family[after])


def earliest_ends(data: SequencingData, machine: Any, before: Any, job: Any, clock: Any) -> Array:
    duration = data.duration[machine, job]
    ends = clock + setup_entries(data, data.setup_time, machine, before, job) + duration * (not data.folded)
    return np.maximum(ends, data.release[job] + duration) if data.has_release else ends


def solution_of(order: Array, machine_of: Array, machines: int) -> Array:
    """Each job on its machine, and each machine's jobs as `order` has them."""
    ends = np.bincount(machine_of, minlength=machines).cumsum()
    return np.append(order[np.argsort(machine_of[order], kind="stable")], ends).astype(np.int32)


def setup_times(data: SequencingData, machine: Any, before: Any, after: Any) -> Array:
    """Without the duration that a folded table includes."""
    times = setup_entries(data, data.setup_time, machine, before, after).astype(np.int64)
    if not data.folded:
        return times
    return times - np.maximum(0, data.duration[machine, np.minimum(after, data.jobs - 1)]) * (after < data.jobs)


def setup_costs(data: SequencingData, machine: Any, before: Any, after: Any) -> Array:
    if data.has_setup_cost:
        return setup_entries(data, data.setup_cost, machine, before, after)
    return np.zeros(np.broadcast(machine, before, after).shape, data.zero.dtype)


def date_costs(data: SequencingData, level: int, job: Any, earliest: Any, latest: Any) -> Array:
    """The least that a job's own terms cost at a level, if it ends between these times."""
    due, weights = data.due[job], data.weights[level]
    late, early = np.maximum(0, earliest - due), np.maximum(0, due - latest)
    fee, late_rate, late_curve, early_rate, early_curve = (
        np.asarray(rates)[job]
        for rates in (
            data.late_fee,
            data.tardiness_weight,
            data.tardiness_squared_weight,
            data.earliness_weight,
            data.earliness_squared_weight,
        )
    )
    tardiness = (late_rate + late_curve * late) * late + fee * (late > 0)
    costs = weights[TARDINESS] * tardiness + weights[EARLINESS] * (early_rate + early_curve * early) * early
    if data.counts_flow_time:
        costs = costs + weights[FLOW_TIME] * data.flow_weight[job] * (earliest - data.arrival[job])
    return costs + weights[LATE_JOBS] * (earliest > data.late_after[job]) if data.counts_late_jobs else costs


def latest_end(data: SequencingData) -> int:
    """No timing lets a job end later."""
    if data.has_breaks:
        return data.horizon
    tables = data.setup_time.max(axis=(0, 1))[data.family[:-1]].astype(np.int64)
    work = tables.sum() + (not data.folded) * data.duration.max(axis=0).sum()
    return int(work + max(np.max(data.release, initial=0), data.best_timing * np.max(data.due, initial=0)))
