"""Scores and times whole solutions."""

from gpu_sched.core.layouts import Rows, Time, Times
from gpu_sched.core.views import Individual
from gpu_sched.dialect.common import inline, row_of
from gpu_sched.problems.sequencing.views import SequencingData, Workspace

from .clocks import earliest_end
from .costs import machine_count
from .line import score_lines
from .timing import best_ends
from .totals import machine_begin, score_solution


@inline
def are_whole(data: SequencingData, population: Rows[Individual], first: int, last: int) -> bool:
    """A construction scores a line before all its jobs are placed."""
    row = first
    while row < last and population[row].solution[data.jobs] == data.jobs:
        row += 1
    return row == last


def score(first: int, last: int, data: SequencingData, scratch: Rows[Workspace], population: Rows[Individual]) -> None:
    if data.is_line and are_whole(data, population, first, last):
        score_lines(data, scratch, population, first, last)
        return
    work = scratch[first]
    for row in range(first, last):
        solution = population[row].solution
        score_solution(data, solution, work, population[row].score)


def timetable(
    first: int, last: int, data: SequencingData, scratch: Rows[Workspace], population: Rows[Individual], all_ends: Times
) -> None:
    """Write when the job at each position of a solution ends."""
    work = scratch[first]
    for row in range(first, last):
        solution, ends = population[row].solution, row_of(all_ends, row, data.jobs)
        for machine in range(machine_count(data)):
            begin, end = machine_begin(data, solution, machine), solution[data.jobs + machine]
            if data.best_timing:
                best_ends(data, machine, data.jobs, solution + begin, end - begin, ends + begin, work.heap)
                continue
            clock: Time = 0
            for position in range(begin, end):
                before = solution[position - 1] if position > begin else data.jobs
                clock = earliest_end(data, machine, before, solution[position], clock)
                ends[position] = clock
