"""Decodes keys on one machine whose jobs start as soon as they can, which a GPU does with a warp to each row."""

from gpu_sched.core.layouts import Costs, Floats, Ints, Rows
from gpu_sched.core.views import SHORT_ROW, Individual
from gpu_sched.dialect.common import copy_row, inline, row_of
from gpu_sched.dialect.instructions import stack_ints
from gpu_sched.problems.sequencing.views import SequencingData, Workspace

from ..sorting import sort_as_words
from .assembly import repair
from .totals import score_solution


@inline
def repair_and_score(data: SequencingData, solution: Ints, work: Workspace, score: Costs) -> None:
    """The jobs are in order already."""
    solution[data.jobs] = data.jobs
    repair(data, solution, work)
    score_solution(data, solution, work, score)


def decode_line(
    first: int, last: int, data: SequencingData, scratch: Rows[Workspace], population: Rows[Individual], orders: Ints
) -> None:
    work = scratch[first]
    for row in range(first, last):
        solution = population[row].solution
        copy_row(solution, row_of(orders, row, data.jobs), data.jobs)
        repair_and_score(data, solution, work, population[row].score)


def decode_short_line(
    first: int, last: int, data: SequencingData, scratch: Rows[Workspace], population: Rows[Individual], keys: Floats
) -> None:
    """Up to SHORT_ROW jobs are sorted here, which saves a launch."""
    work = scratch[first]
    for row in range(first, last):
        solution = population[row].solution
        sort_as_words(solution, data.jobs, row_of(keys, row, data.jobs), stack_ints(SHORT_ROW))
        repair_and_score(data, solution, work, population[row].score)
