"""Packs a batch instance into the arrays that kernels read."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gpu_sched.core.errors import InputError
from gpu_sched.core.limits import MAX_MAGNITUDE
from gpu_sched.core.numbers import Array, Exact, decimal_places, whole_units
from gpu_sched.problems.batch.freezing import PinnedBatch
from gpu_sched.problems.batch.instance import Batch
from gpu_sched.problems.batch.settings import BatchSettings
from gpu_sched.problems.batch.views import BatchData
from gpu_sched.problems.costs import LARGEST_WHOLE_COST


class Packed(NamedTuple):
    data: BatchData
    unit: Exact  # what one step of profit is worth to the user


def pack(instance: Batch, settings: BatchSettings) -> Packed:
    jobs, horizon, number = len(instance.jobs), instance.horizon, instance.position
    modes = [mode for job in instance.jobs for mode in sorted(job.modes, key=lambda mode: mode.share)]
    mode_from = np.cumsum([0, *(len(job.modes) for job in instance.jobs)])
    job_of = np.repeat(np.arange(jobs), np.diff(mode_from))
    share = np.array([mode.share for mode in modes], int)
    shares, share_rank = np.unique(share, return_inverse=True)

    def by_time(name: str) -> Array:
        rows = [np.broadcast_to(getattr(mode, name), horizon) for mode in modes]
        return np.array(rows) if rows else np.zeros((0, horizon), int)

    duration = by_time("duration")
    duration[duration > horizon] = 0  # as good as banned
    for ban in instance.banned:
        duration[mode_from[number[ban.job]] : mode_from[number[ban.job] + 1], ban.at] = 0
    machines = instance.periods // horizon
    duration = np.tile(duration, machines)
    for name, machine in instance.pins.items() if isinstance(instance, PinnedBatch) else ():
        duration[job_of == number[name]] *= np.arange(instance.periods) // horizon == machine
    family, setup_time, setup_cost = _setups(instance)
    weight = np.array([job.weight for job in instance.jobs])
    profit, setup_cost, weight, unit = _in_whole_units(by_time("profit"), setup_cost, weight)

    firsts = range(0, instance.periods, horizon)
    rules = sorted((number[r.after], number[r.before], first + r.at) for r in instance.prohibited for first in firsts)
    after, before, at = np.array(rules, int).reshape(-1, 3).T
    conflict = np.zeros((jobs, jobs), np.int8)
    for one, other in instance.conflicts:
        conflict[number[one], number[other]] = conflict[number[other], number[one]] = 1
    most_running = max(1, min(jobs, instance.capacity // int(share.min(initial=instance.capacity))))
    data = BatchData(
        jobs=jobs,
        machines=machines,
        horizon=horizon,
        periods=instance.periods,
        capacity=instance.capacity,
        most_running=most_running,
        zero=profit.dtype.type(0),
        mode_from=mode_from,
        job_of=job_of,
        share=share,
        shares=len(shares),
        share_rank=share_rank,
        duration=duration,
        profit=np.tile(profit * weight[job_of, None], machines),
        weight=weight,
        families=len(setup_time),
        family=family,
        setup_time=np.minimum(setup_time, horizon),
        setup_cost=setup_cost,
        prohibited_from=np.searchsorted(after, np.arange(jobs + 1)),
        prohibited_before=before,
        prohibited_at=at,
        conflicted=conflict.any(axis=1),
        conflict=conflict,
        ordered=bool(rules or setup_time.any() or setup_cost.any()),
        time_price=profit.dtype.type(0),
        empty_score=profit.dtype.type(0),
        widen=settings.widen,
        decodes=settings.decodes,
        fewest_batches=settings.fewest_batches,
        least_makespan=settings.least_makespan,
    )
    return Packed(data, unit)


def _setups(instance: Batch) -> tuple[Array, Array, Array]:
    if not instance.setups:
        return np.zeros(len(instance.jobs), int), np.zeros((1, 1), int), np.zeros((1, 1), int)
    table = instance.setups[0]
    zeros = np.zeros((len(table.families),) * 2, int)
    family = np.array([table.position[job.setup_family] for job in instance.jobs], int)
    return family, zeros if table.time is None else table.time, zeros if table.cost is None else table.cost


def _in_whole_units(profit: Array, cost: Array, weight: Array) -> tuple[Array, Array, Array, Exact]:
    """As int64 where no schedule can overflow it, and else as floats."""
    try:
        money, weights = 10 ** max(decimal_places(profit), decimal_places(cost)), 10 ** decimal_places(weight)
        costliest = money * (float(np.abs(profit).max(initial=0)) + float(cost.max(initial=0)))
        heaviest = weights * float(weight.sum())
        if max(costliest, heaviest) <= MAX_MAGNITUDE and costliest * heaviest <= LARGEST_WHOLE_COST:
            scaled = whole_units(profit, money), whole_units(cost, money), whole_units(weight, weights)
            return *scaled, Fraction(1, money * weights)
    except InputError:  # a number such as 1/3 has no exact decimal form
        pass
    return profit.astype(float), cost.astype(float), weight.astype(float), 1
