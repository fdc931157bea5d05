"""Decodes and scores orders on one machine whose jobs start as soon as they can. A GPU gives each row a warp."""

from gpu_sched.core.layouts import Floats, Ints, Rows, Times
from gpu_sched.core.views import SHORT_ROW, Individual
from gpu_sched.dialect.common import copy_row, inline, row_of
from gpu_sched.dialect.instructions import stack_ints
from gpu_sched.problems.sequencing.views import SequencingData, Workspace

from ..sorting import sort_as_words
from .assembly import repair
from .clocks import earliest_end
from .totals import Totals, empty_totals, weigh, with_changeover, with_end, with_finish


@inline
def time_two(data: SequencingData, one: Ints, other: Ints, ends: Times, other_ends: Times) -> tuple[Totals, Totals]:
    """Write the ends by job. Two at once, since with breaks each end waits for a look-up by the last."""
    end, other_end, before, other_before = 0, 0, data.jobs, data.jobs
    total = other_total = empty_totals(data)
    for position in range(data.jobs):
        job, other_job = one[position], other[position]
        ends[job] = end = earliest_end(data, 0, before, job, end)
        other_ends[other_job] = other_end = earliest_end(data, 0, other_before, other_job, other_end)
        total = with_changeover(data, 0, before, job, total)
        other_total = with_changeover(data, 0, other_before, other_job, other_total)
        before, other_before = job, other_job
    return with_finish(data, 0, before, end, total), with_finish(data, 0, other_before, other_end, other_total)


@inline
def with_ends(data: SequencingData, ends: Times, total: Totals) -> Totals:
    """By job, so that all it reads is consecutive and fills vectors. Whole costs can be summed in any order."""
    sums = total
    for job in range(data.jobs):
        sums = with_end(data, 0, job, ends[job], sums)
    return sums


@inline
def score_lines(
    data: SequencingData, scratch: Rows[Workspace], population: Rows[Individual], first: int, last: int
) -> None:
    ends, other_ends = scratch[first].ends, scratch[min(first + 1, last - 1)].ends
    for row in range(first, last, 2):
        one, other = population[row], population[min(row + 1, last - 1)]
        total, other_total = time_two(data, one.solution, other.solution, ends, other_ends)
        weigh(data, with_ends(data, ends, total), one.score)
        weigh(data, with_ends(data, other_ends, other_total), other.score)


@inline
def repair_and_score(
    data: SequencingData, scratch: Rows[Workspace], population: Rows[Individual], first: int, last: int
) -> None:
    """The jobs are in order already."""
    for row in range(first, last):
        population[row].solution[data.jobs] = data.jobs
        repair(data, population[row].solution, scratch[first])
    score_lines(data, scratch, population, first, last)


def decode_line(
    first: int, last: int, data: SequencingData, scratch: Rows[Workspace], population: Rows[Individual], orders: Ints
) -> None:
    for row in range(first, last):
        copy_row(population[row].solution, row_of(orders, row, data.jobs), data.jobs)
    repair_and_score(data, scratch, population, first, last)


def decode_short_line(
    first: int, last: int, data: SequencingData, scratch: Rows[Workspace], population: Rows[Individual], keys: Floats
) -> None:
    """Up to SHORT_ROW jobs are sorted here, which saves a launch."""
    for row in range(first, last):
        sort_as_words(population[row].solution, data.jobs, row_of(keys, row, data.jobs), stack_ints(SHORT_ROW))
    repair_and_score(data, scratch, population, first, last)
