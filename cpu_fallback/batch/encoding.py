"""Writes timed schedules back into keys, genomes and trails. These keep the order and the modes, but not the starts."""

from gpu_sched.core.layouts import Floats, Ints, Rows
from gpu_sched.core.views import Individual
from gpu_sched.dialect.common import inline, row_of
from gpu_sched.problems.batch.views import NONE, BatchData, Solution, Workspace

from ..encoding import key_at, sort_by_time, trail_cell
from .machines import machine_at
from .sequence import first_fit, renumber
from .solution import parts_of, write_genome


@inline
def list_by_start(data: BatchData, solution: Solution, work: Workspace) -> Ints:
    """Rejected jobs come last. `work.trial` receives every job's mode, which for those is the largest."""
    for job in range(data.jobs):
        is_rejected = solution.mode[job] == NONE
        work.trial.mode[job] = data.mode_from[job + 1] - 1 if is_rejected else solution.mode[job]
        machine = machine_at(data, solution.start[job])
        time = solution.start[job] - machine * data.horizon
        work.trial.start[job] = data.periods if is_rejected else time * data.machines + machine
    sort_by_time(work.order, data.jobs, work.trial.start)
    return work.order


def encode(
    first: int,
    last: int,
    data: BatchData,
    scratch: Rows[Workspace],
    population: Rows[Individual],
    keys: Floats,
    genes: int,
) -> None:
    work = scratch[first]
    for row in range(first, last):
        order, own = list_by_start(data, parts_of(data, population[row].solution), work), row_of(keys, row, genes)
        own[0] = 0  # which an instance without jobs has too
        for position in range(data.jobs):
            job = order[position]
            own[job] = key_at(position, data.jobs)
            if genes > data.jobs:
                end = data.mode_from[job + 1]
                own[data.jobs + job] = key_at(end - 1 - work.trial.mode[job], end - data.mode_from[job])


def write_genomes(
    first: int, last: int, data: BatchData, scratch: Rows[Workspace], population: Rows[Individual], genomes: Ints
) -> None:
    work = scratch[first]
    for row in range(first, last):
        first_fit(data, work.trial, list_by_start(data, parts_of(data, population[row].solution), work), work)
        renumber(data, work.trial, work)
        write_genome(data, row_of(genomes, row, 2 * data.jobs), work.trial)


def trace(
    first: int,
    last: int,
    data: BatchData,
    scratch: Rows[Workspace],
    population: Rows[Individual],
    trails: Ints,
    columns: int,
) -> None:
    """A job shares the open batch if that has room for it and has not ended by its start."""
    work = scratch[first]
    for row in range(first, last):
        solution, trail = parts_of(data, population[row].solution), row_of(trails, row, data.jobs)
        order, previous, room, end = list_by_start(data, solution, work), data.jobs, 0, 0
        for step in range(data.jobs):
            job, mode = order[step], solution.mode[order[step]]
            trail[step] = NONE
            if mode != NONE:
                end = end if machine_at(data, solution.start[job]) == machine_at(data, max(0, end - 1)) else 0
                sharing = data.share[mode] <= room and solution.start[job] < end
                trail[step] = trail_cell(2 * previous + int(sharing), mode, columns)
                room = (room if sharing else data.capacity) - data.share[mode]
                previous, end = job, max(end, solution.end[job])
