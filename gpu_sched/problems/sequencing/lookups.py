"""Reads a packed instance for whole arrays of machines and jobs, for constructions that run on the host."""

from typing import Any

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.cpu_fallback.sequencing.shop import Shop


def setup_entries(shop: Shop, table: Any, machine: Any, before: Any, after: Any) -> Array:
    """From `shop.setup_time` or `shop.setup_cost`."""
    family = np.asarray(shop.family)
    return np.take(table, np.asarray(shop.setup_table)[machine] + family[before] * shop.families + family[after])


def earliest_ends(shop: Shop, machine: Any, before: Any, job: Any, clock: Any) -> Array:
    duration = np.asarray(shop.duration)[machine, job]
    ends = clock + setup_entries(shop, shop.setup_time, machine, before, job) + duration * (not shop.folded)
    return np.maximum(ends, np.asarray(shop.release)[job] + duration) if shop.has_release else ends


def solution_of(order: Array, machine_of: Array, machines: int) -> Array:
    """Each job on its machine, and each machine's jobs as `order` has them."""
    ends = np.bincount(machine_of, minlength=machines).cumsum()
    return np.append(order[np.argsort(machine_of[order], kind="stable")], ends).astype(np.int32)
