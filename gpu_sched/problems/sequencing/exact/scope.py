"""The part of a sequencing instance that a model leaves open: all of it, or a neighbourhood."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.problems.sequencing.views import SequencingData


@dataclass(frozen=True)
class Scope:
    arcs: Array  # rows of machine, job before and job after. The job numbered `jobs` is a machine's start and end.
    fixed_ends: dict[int, int] = field(default_factory=dict)
    ranks: dict[int, range] = field(default_factory=dict)  # the places on its machine that each job may take
    arc_factors: Array | int = 1  # on setup costs
    job_factors: Array | int = 1  # on tardiness and earliness


def arcs_among(data: SequencingData, machine: int, befores: Array, afters: Array) -> Array:
    before, after = (grid.ravel() for grid in np.meshgrid(befores, afters, indexing="ij"))
    return np.column_stack([np.full(len(before), machine), before, after])[before != after]


def whole_instance(data: SequencingData, ineligible_too: bool = False) -> Scope:
    allowed = (data.duration >= 0) | ineligible_too
    jobs = [np.append(np.flatnonzero(row), data.jobs) for row in allowed]
    return Scope(np.concatenate([arcs_among(data, machine, own, own) for machine, own in enumerate(jobs)]))


def arc_count(data: SequencingData, ineligible_too: bool = False) -> int:
    return int(((1 + ((data.duration >= 0) | ineligible_too).sum(axis=1)) ** 2).sum())


def machine_lists(data: SequencingData, solution: Array) -> list[list[int]]:
    return [solution[begin:end].tolist() for begin, end in pairwise([0, *solution[data.jobs :]])]


def arcs_of(data: SequencingData, solution: Array) -> set[tuple[int, int, int]]:
    tours = ([data.jobs, *jobs, data.jobs] * bool(jobs) for jobs in machine_lists(data, solution))
    return {(machine, *pair) for machine, tour in enumerate(tours) for pair in pairwise(tour)}
