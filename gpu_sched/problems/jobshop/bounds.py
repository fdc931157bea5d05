"""A bound on a shop's cost that takes one pass over its operations."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.problems.jobshop.packing import Packed
from gpu_sched.problems.jobshop.views import JobShopData


def least_cost(packed: Packed, level: int) -> float:
    """As if each job had the shop to itself, and the makespan were its bound."""
    data, column = packed.data, level + 1
    first, is_real = data.first_operation[:-1], np.arange(data.jobs) < data.real_jobs
    ends = data.release[first] + data.remaining[first] * is_real
    cost = data.makespan_weight[column] * int(max([ends[is_real].max(initial=0), *_busy_until(packed, ends)]))
    cost += data.max_tardiness_weight[column] * int((ends - data.due).max(initial=0))
    if data.zero.dtype.kind == "f":  # a sum of floats could be rounded above a true cost
        return cost
    past = np.maximum(0, ends.repeat(np.diff(data.kink_from)) - data.kink_at)
    return cost + past @ data.kink_slope[:, column] + (past > 0) @ data.kink_jump[:, column]


def _busy_until(packed: Packed, ends: Array) -> Iterator[int]:
    """Machines must do the work that only they can do, with the least waits before and after it."""
    data, count = packed.data, packed.data.first_operation[packed.data.real_jobs]
    shortest, remaining = packed.options.per_operation(np.minimum, data.duration)[:count], data.remaining[:count]
    head, tail = ends[data.job_of[:count]] - remaining, remaining - shortest
    for machines, operations in _work_centres(packed, count):
        used = np.arange(1, 1 + min(len(machines), len(operations)))
        setups = _least_setups(data, machines, operations)
        # The setup of a machine's first operation can be done while that waits.
        waits = np.sort(head[operations] - setups)[used - 1] + np.sort(tail[operations])[used - 1]
        yield (-(-(shortest[operations].sum() + setups.sum() + waits.cumsum()) // used)).min()


def _work_centres(packed: Packed, count: int) -> Iterator[tuple[Array, Array]]:
    """Sets of machines, each with operations that can run on no other."""
    data, choices = packed.data, np.diff(packed.options.begins)[:count]
    fixed = np.flatnonzero(choices == 1)
    fixed = fixed[np.argsort(data.machine_of[fixed], kind="stable")]
    alone = np.split(fixed, np.searchsorted(data.machine_of[fixed], np.arange(1, data.machines)))
    yield from ((np.array([machine]), own) for machine, own in enumerate(alone) if len(own))
    shared = defaultdict[frozenset[int], list[int]](list)
    for operation in np.flatnonzero(choices > 1).tolist():
        shared[frozenset(data.machine_of[packed.options.of(operation)].tolist())].append(operation)
    for machines, own in shared.items():
        if len(own) > len(machines):
            yield np.array(list(machines)), np.concatenate([own, *(alone[machine] for machine in machines)])
    if shared:
        yield np.unique(data.machine_of[packed.options.listed]), np.arange(count)


def _least_setups(data: JobShopData, machines: Array, operations: Array) -> Array:
    """Before each, if it follows another on one of these machines."""
    if not data.has_setup_time or len(machines) > 1:
        return np.zeros(len(operations), np.int64)
    family = data.family[operations]
    table = data.setup_time[data.setup_table[machines[0]] // data.families**2]
    # Any family may come before one that has a choice of machines.
    sources = np.arange(data.families - 1) if data.flexible else np.unique(family)
    is_alone = (np.bincount(family, minlength=data.families) == 1) & (not data.flexible)
    into = np.where((sources[:, None] == np.arange(data.families)) & is_alone, table.max(), table[sources])
    return into.min(axis=0)[family]
