"""Decodes keys on one machine whose jobs start as soon as they can, which a GPU does with a warp to each row."""

from gpu_sched.core.layouts import Floats, Ints, Rows
from gpu_sched.core.views import SHORT_ROW, Individual
from gpu_sched.dialect.common import copy_row, inline, row_of
from gpu_sched.dialect.instructions import stack_ints
from gpu_sched.problems.sequencing.views import SequencingData, Workspace

from ..sorting import sort_as_words
from .assembly import repair
from .clocks import earliest_end
from .totals import empty_totals, weigh, with_finish, with_job


@inline
def score_two(data: SequencingData, one: Individual, other: Individual) -> None:
    """Side by side, since with breaks each end waits for a look-up that follows from the last."""
    end, other_end, before, other_before = 0, 0, data.jobs, data.jobs
    total = other_total = empty_totals(data)
    for position in range(data.jobs):
        job, other_job = one.solution[position], other.solution[position]
        end, other_end = (
            earliest_end(data, 0, before, job, end),
            earliest_end(data, 0, other_before, other_job, other_end),
        )
        total = with_job(data, 0, before, job, end, total)
        other_total = with_job(data, 0, other_before, other_job, other_end, other_total)
        before, other_before = job, other_job
    weigh(data, with_finish(data, 0, before, end, total), one.score)
    weigh(data, with_finish(data, 0, other_before, other_end, other_total), other.score)


@inline
def repair_and_score(
    data: SequencingData, work: Workspace, population: Rows[Individual], first: int, last: int
) -> None:
    """The jobs are in order already."""
    for row in range(first, last):
        population[row].solution[data.jobs] = data.jobs
        repair(data, population[row].solution, work)
    for row in range(first, last, 2):
        score_two(data, population[row], population[min(row + 1, last - 1)])


def decode_line(
    first: int, last: int, data: SequencingData, scratch: Rows[Workspace], population: Rows[Individual], orders: Ints
) -> None:
    for row in range(first, last):
        copy_row(population[row].solution, row_of(orders, row, data.jobs), data.jobs)
    repair_and_score(data, scratch[first], population, first, last)


def decode_short_line(
    first: int, last: int, data: SequencingData, scratch: Rows[Workspace], population: Rows[Individual], keys: Floats
) -> None:
    """Up to SHORT_ROW jobs are sorted here, which saves a launch."""
    for row in range(first, last):
        sort_as_words(population[row].solution, data.jobs, row_of(keys, row, data.jobs), stack_ints(SHORT_ROW))
    repair_and_score(data, scratch[first], population, first, last)
