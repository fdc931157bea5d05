"""Reads a packed instance for whole arrays of machines and jobs, for constructions that run on the host."""

from typing import Any

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.cpu_fallback.sequencing.shop import EARLINESS, TARDINESS, Shop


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


def setup_times(shop: Shop, machine: Any, before: Any, after: Any) -> Array:
    """Without the duration that a folded table includes."""
    times = setup_entries(shop, shop.setup_time, machine, before, after).astype(np.int64)
    return times - np.maximum(0, np.pad(np.asarray(shop.duration), [(0, 0), (0, 1)]))[machine, after] * shop.folded


def setup_costs(shop: Shop, machine: Any, before: Any, after: Any) -> Array:
    if shop.has_setup_cost:
        return setup_entries(shop, shop.setup_cost, machine, before, after)
    return np.zeros(np.broadcast(machine, before, after).shape, shop.zero.dtype)


def date_costs(shop: Shop, level: int, job: Any, earliest: Any, latest: Any) -> Array:
    """The least that a job's tardiness and earliness cost at a level, if it ends between these times."""
    due, weights = np.asarray(shop.due)[job], np.asarray(shop.weights)[level]
    late, early = np.maximum(0, earliest - due), np.maximum(0, due - latest)
    fee, late_rate, late_curve, early_rate, early_curve = (
        np.asarray(rates)[job]
        for rates in (
            shop.late_fee,
            shop.tardiness_weight,
            shop.tardiness_squared_weight,
            shop.earliness_weight,
            shop.earliness_squared_weight,
        )
    )
    tardiness = (late_rate + late_curve * late) * late + fee * (late > 0)
    return weights[TARDINESS] * tardiness + weights[EARLINESS] * (early_rate + early_curve * early) * early


def latest_end(shop: Shop) -> int:
    """No timing lets a job end later."""
    tables = np.asarray(shop.setup_time).max(axis=(0, 1))[np.asarray(shop.family)[:-1]].astype(np.int64)
    work = tables.sum() + (not shop.folded) * np.asarray(shop.duration).max(axis=0).sum()
    return int(work + max(np.max(shop.release, initial=0), shop.best_timing * np.max(shop.due, initial=0)))  # type: ignore[call-overload]
