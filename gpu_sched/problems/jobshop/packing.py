"""Packs a job shop instance into the arrays that kernels read."""

from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from gpu_sched.core.errors import InputError
from gpu_sched.core.limits import MAX_MAGNITUDE
from gpu_sched.core.numbers import Array, Exact, decimal_places, whole_units
from gpu_sched.core.views import NEVER
from gpu_sched.problems.costs import LARGEST_WHOLE_COST
from gpu_sched.problems.jobshop.costs import cost_tables
from gpu_sched.problems.jobshop.freezing import PinnedShop
from gpu_sched.problems.jobshop.instance import PLANT_OBJECTIVE, JobShop
from gpu_sched.problems.jobshop.network import Network
from gpu_sched.problems.jobshop.views import JobShopData

# One construction visits about so many nodes at most, which bounds the places that it tries for an operation.
NODES_PER_CONSTRUCTION = 1e7
MOST_ANCESTORS = 100_000
MISSES_WITH_BUFFERS, MISSES_WITHOUT_BUFFERS = (1e15, 1e10), (1e9, 1e6)  # of maintenance, and of a deadline
LEVEL_RATIO = 100  # how much more a typical change weighs in one level than in the next


class Packed(NamedTuple):
    data: JobShopData
    network: Network
    ticks_per_unit: int
    units: list[Exact]
    typical: float  # the change in weighted cost that a move makes, misses aside
    finest: float  # and that of a move which touches only the gentlest slope


def pack(instance: JobShop, published_weights: bool = False) -> Packed:
    network, jobs = Network(instance), instance.all_jobs
    operations, nodes, machines = network.first[-1], len(network.follows), len(instance.machines)
    durations = np.array([operation.duration for job in jobs for operation in job.operations] or np.zeros(0, int))
    dates = [date for job in jobs for date in (job.release, job.due, job.deadline) if date is not None]
    dates += [stop.latest_start for stop in instance.maintenance]
    pins = instance.pins(network) if isinstance(instance, PinnedShop) else {}
    frozen_until = instance.frozen_until if isinstance(instance, PinnedShop) else 0
    dates += [frozen_until, *pins.values()]
    # The penalty of maintenance bends halfway through its window.
    per_unit = 10 ** max(decimal_places(durations), decimal_places(dates)) * (2 if instance.maintenance else 1)
    horizon = (float(durations.sum(dtype=float)) + max(map(abs, dates), default=0)) * per_unit
    if horizon > MAX_MAGNITUDE:
        raise InputError(f"times add up to more than {MAX_MAGNITUDE:.0e} of their finest step; round them")
    costs, units = cost_tables(instance, per_unit, round(horizon) + 1)

    duration, release = np.zeros(nodes + machines + 1, np.int64), np.zeros(nodes, np.int64)
    duration[:operations] = whole_units(durations, per_unit)
    first, job_of = np.array(network.first), np.array(network.job_of, int)
    release[first[:-1]] = whole_units([job.release for job in jobs], per_unit)
    release[:operations] = np.maximum(release[:operations], whole_units(frozen_until, per_unit))
    release[list(pins)] = whole_units(list(pins.values()), per_unit)
    work_until = np.append(0, duration[:operations].cumsum())
    load = np.bincount(np.array(network.machine_of, int), minlength=machines)
    groups, mean_duration = network.groups(), max(1.0, float(work_until[-1]) / max(1, operations))
    group_of = np.zeros(operations, int)
    for number, group in enumerate(groups):
        group_of[group] = number
    column_weight, miss_columns, typical, finest = _column_weights(costs, mean_duration)
    if published_weights and tuple(instance.objective) == PLANT_OBJECTIVE:
        worth = np.array([*(MISSES_WITHOUT_BUFFERS if instance.blocking else MISSES_WITH_BUFFERS), 1]) * np.array(
            units, float
        )
        column_weight = np.append(LEVEL_RATIO * worth[0], worth) / worth[-1]
    indices: dict[str, Any] = {
        "first_operation": first,
        "job_of": job_of,
        "machine_of": network.machine_of,
        "machine_from": np.append(0, load.cumsum()),
        "entering": network.entering,
        "scored": network.scored,
        "pinned": list(pins),
        "group_of": group_of,
        "job_order": network.job_order(),
    }
    exits = [own or [operation] for operation, own in enumerate(network.exits)]
    for names, lists in {
        ("follows_from", "follows"): network.follows,
        ("entry_from", "entry"): network.entries,
        ("exit_from", "exit"): exits,
        ("group_from", "grouped"): groups,
    }.items():
        indices[names[0]], indices[names[1]] = np.cumsum([0, *map(len, lists)]), list(chain.from_iterable(lists))
    indices = {name: np.array(values, np.int32) for name, values in indices.items()}
    tracks_ancestors = instance.blocking and nodes * machines <= MOST_ANCESTORS
    data = JobShopData(
        jobs=len(jobs),
        real_jobs=len(instance.jobs),
        operations=operations,
        nodes=nodes,
        machines=machines,
        columns=len(column_weight),
        groups=len(groups),
        busiest=int(load.max(initial=1)),
        scan=int(np.clip(NODES_PER_CONSTRUCTION / max(1, nodes) ** 2, 2, 128)),
        tracks_ancestors=tracks_ancestors,
        miss_columns=miss_columns,
        longest_job=int(np.diff(first).max(initial=0)),
        mean_duration=mean_duration,
        duration=duration,
        release=release,
        remaining=work_until[first[1:]][job_of[:operations]] - work_until[:-1],
        exit_delay=np.where([bool(own) for own in network.exits], 0, duration[:operations]),
        scored_delay=duration[network.scored] * (np.arange(len(jobs)) < len(instance.jobs)),
        wanted_by=_wanted_by(costs),
        column_weight=column_weight,
        pins=len(pins),
        pin_fee=costs["zero"] + int(min(horizon * len(jobs) + 1, LARGEST_WHOLE_COST / (len(pins) + 1))),
        blocking=instance.blocking,
        swaps=instance.buffers == "blocking-swap",
        has_precedence=any(job.after for job in instance.jobs),
        counts_makespan=instance.counts("makespan"),
        **costs,
        **indices,
    )
    return Packed(data, network, per_unit, units, typical, finest)


def _wanted_by(costs: dict[str, Any]) -> Array:
    """Each job's first kink, but for the slight one at 0 that a blocking shop's penalty has."""
    job = np.repeat(np.arange(len(costs["kink_from"]) - 1), np.diff(costs["kink_from"]))
    wanted, counts = np.full(len(costs["kink_from"]) - 1, NEVER), np.bincount(job)
    slight = (costs["kink_at"] == 0) & (counts[job] > 1) & ~costs["kink_jump"].any(axis=1)
    slight &= 50 * costs["kink_slope"].max(axis=1) < np.append(costs["kink_slope"].max(axis=1)[1:], 0)
    np.minimum.at(wanted, job[~slight], costs["kink_at"][~slight])
    return wanted


def _column_weights(costs: dict[str, Any], mean_duration: float) -> tuple[Array, int, float, float]:
    """Weights that make one number of a score, the columns that have no slope, and a typical and a finest change."""
    slopes = np.vstack([costs["kink_slope"], costs["makespan_weight"]]) * mean_duration
    # The steep slopes past a deadline are rarely reached, so a lower quantile stands for a level.
    gentle = [np.quantile(own[own > 0], 0.4, method="lower") if own.any() else 0 for own in slopes.T]
    scale = np.maximum(gentle, costs["kink_jump"].max(axis=0, initial=0))
    scale[scale == 0] = 1
    column_weight = LEVEL_RATIO ** np.arange(len(scale))[::-1].astype(float) * scale[-1] / scale
    sloped = 1 + np.flatnonzero(slopes[:, 1:].any(axis=0))
    if not len(sloped):
        return column_weight, 1, scale[-1], scale[-1]
    gentlest = slopes[:, sloped[-1]]
    finest = column_weight[sloped[-1]] * gentlest[gentlest > 0].min()
    return column_weight, int(sloped[0]), float(column_weight[sloped[0]] * scale[sloped[0]]), float(finest)
