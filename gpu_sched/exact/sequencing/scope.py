"""The part of a sequencing instance that a model leaves open: all of it, or a neighbourhood."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.cpu_fallback.sequencing.shop import Shop


@dataclass(frozen=True)
class Scope:
    arcs: Array  # rows of machine, job before and job after. The job numbered `jobs` is a machine's start and end.
    fixed_ends: dict[int, int] = field(default_factory=dict)
    ranks: dict[int, range] = field(default_factory=dict)  # the places on its machine that each job may take
    arc_factors: Array | int = 1  # on setup costs
    job_factors: Array | int = 1  # on tardiness and earliness


def arcs_among(shop: Shop, machine: int, befores: Array, afters: Array) -> Array:
    before, after = (grid.ravel() for grid in np.meshgrid(befores, afters, indexing="ij"))
    return np.column_stack([np.full(len(before), machine), before, after])[before != after]


def whole_instance(shop: Shop, ineligible_too: bool = False) -> Scope:
    allowed = (np.asarray(shop.duration) >= 0) | ineligible_too
    jobs = [np.append(np.flatnonzero(row), shop.jobs) for row in allowed]
    return Scope(np.concatenate([arcs_among(shop, machine, own, own) for machine, own in enumerate(jobs)]))


def arc_count(shop: Shop, ineligible_too: bool = False) -> int:
    return int(((1 + ((np.asarray(shop.duration) >= 0) | ineligible_too).sum(axis=1)) ** 2).sum())


def machine_lists(shop: Shop, solution: Array) -> list[list[int]]:
    return [solution[begin:end].tolist() for begin, end in pairwise([0, *solution[shop.jobs :]])]


def arcs_of(shop: Shop, solution: Array) -> set[tuple[int, int, int]]:
    tours = ([shop.jobs, *jobs, shop.jobs] * bool(jobs) for jobs in machine_lists(shop, solution))
    return {(machine, *pair) for machine, tour in enumerate(tours) for pair in pairwise(tour)}
