"""Scores and times given solutions, and makes children that lie between two."""

from gpu_sched.core.layouts import Rows, Seed, Times
from gpu_sched.core.views import Breeding, Individual
from gpu_sched.dialect.common import copy_row, row_of
from gpu_sched.dialect.instructions import cell
from gpu_sched.dialect.random import below, gene_bits, next_bits, row_seed
from gpu_sched.problems.jobshop.views import JobShopData, Workspace

from .graph import arrange, has_times, write_individual
from .orders import choose, load

SHARES = 16


def score(first: int, last: int, data: JobShopData, scratch: Rows[Workspace], population: Rows[Individual]) -> None:
    work = scratch[first]
    for row in range(first, last):
        load(data, work.now, population[row].solution)
        write_individual(data, work, population[row], has_times(data, work))


def timetable(
    first: int, last: int, data: JobShopData, scratch: Rows[Workspace], population: Rows[Individual], starts: Times
) -> None:
    """Write when each node starts."""
    work = scratch[first]
    for row in range(first, last):
        load(data, work.now, population[row].solution)
        has_times(data, work)
        copy_row(row_of(starts, row, data.nodes), work.now.start, data.nodes)


def relink_paths(
    first: int,
    last: int,
    data: JobShopData,
    scratch: Rows[Workspace],
    population: Rows[Individual],
    breeding: Breeding,
    seed: Seed,
) -> None:
    """A child lies part of the way from one parent to the other: its operations are ordered by a mean of their starts.

    Every order that the parents share survives that, so with buffers the child needs no repair. Each job
    takes its machines from one parent.
    """
    work = scratch[first]
    for row in range(first, last):
        random = cell(row_seed(seed, row))
        share = SHARES // 2 - 2 + below(random, 5)
        for side in range(2):
            load(data, work.now, row_of(breeding.genomes, breeding.parents[3 * row + side], data.operations))
            has_times(data, work)
            for operation in range(data.operations):
                part = (share if side == 0 else SHARES - share) * work.now.start[operation]
                work.sort_time[operation] = part if side == 0 else work.sort_time[operation] + part
        mother, seed_of_jobs = row_of(breeding.genomes, breeding.parents[3 * row], data.operations), next_bits(random)
        for index in range(data.operations * data.flexible):
            if gene_bits(seed_of_jobs, data.job_of[data.operation_of[mother[index]]]) % SHARES < share:
                choose(data, work.now, mother[index])
        arrange(data, work, mother, work.sort_time)
        write_individual(data, work, population[row], True)
