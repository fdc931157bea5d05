"""Joins the windows that chains have improved."""

from gpu_sched.core.layouts import Rows
from gpu_sched.core.views import Chain, Individual
from gpu_sched.problems.batch.views import BatchData, Workspace

from .solution import parts_of


def join(
    first: int,
    last: int,
    data: BatchData,
    scratch: Rows[Workspace],
    population: Rows[Individual],
    chains: Rows[Chain],
    windows: int,
) -> None:
    """Of so many consecutive chains, one alone can have moved a job. Scoring works out the rest of a solution."""
    for row in range(first, last):
        solution, whole = parts_of(data, population[row].solution), parts_of(data, chains[row * windows].best.solution)
        for job in range(data.jobs):
            solution.mode[job], solution.start[job] = whole.mode[job], whole.start[job]
            for chain in range(row * windows, (row + 1) * windows):
                own = parts_of(data, chains[chain].current.solution)
                if own.mode[job] != whole.mode[job] or own.start[job] != whole.start[job]:
                    solution.mode[job], solution.start[job] = own.mode[job], own.start[job]
