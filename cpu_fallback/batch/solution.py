"""A solution in its parts, and what one job takes and earns."""

from typing import NamedTuple

from gpu_sched.core.layouts import Cost, Costs, Ints
from gpu_sched.dialect.common import copy_row, inline
from gpu_sched.problems.batch.views import NONE, BatchData, Solution


class Setup(NamedTuple):
    time: int
    cost: Cost
    barred_by: int  # a predecessor that prohibits the start, or NONE


@inline
def parts_of(data: BatchData, row: Ints) -> Solution:
    return Solution(row, row + data.jobs, row + 2 * data.jobs, row + 3 * data.jobs)


@inline
def copy_solution(data: BatchData, target: Solution, source: Solution) -> None:
    copy_row(target.mode, source.mode, data.jobs)
    copy_row(target.batch, source.batch, data.jobs)
    copy_row(target.start, source.start, data.jobs)
    copy_row(target.end, source.end, data.jobs)


@inline
def write_genome(data: BatchData, genome: Ints, solution: Solution) -> None:
    copy_row(genome, solution.mode, data.jobs)
    copy_row(genome + data.jobs, solution.batch, data.jobs)


@inline
def reject(solution: Solution, job: int) -> None:
    solution.mode[job] = NONE
    solution.batch[job] = NONE
    solution.start[job] = 0
    solution.end[job] = 0


@inline
def write_score(data: BatchData, solution: Solution, broken: int, profit: Cost, score: Costs) -> None:
    score[0] = broken
    score[1] = data.empty_score - profit
    score[2] = 0
    for job in range(data.jobs):
        score[2] += solution.end[job] - solution.start[job]


@inline
def duration_at(data: BatchData, mode: int, start: int) -> int:
    return data.duration[mode * data.periods + start]


@inline
def setup_loss(data: BatchData, job: int, setup: Setup) -> Cost:
    return data.weight[job] * setup.cost + data.time_price * setup.time


@inline
def earnings(data: BatchData, mode: int, start: int, setup: Setup) -> Cost:
    return data.profit[mode * data.periods + start] - setup_loss(data, data.job_of[mode], setup)


@inline
def in_conflict(data: BatchData, job: int, other: int) -> bool:
    return data.conflicted[job] != 0 and data.conflict[job * data.jobs + other] != 0


@inline
def setup_after(data: BatchData, predecessors: Ints, count: int, job: int, start: int) -> Setup:
    """The shortest setup from any of the predecessors, and of those the cheapest."""
    time, cost, barred_by = 0, data.zero, NONE
    if data.ordered:
        for index in range(count):
            pair = data.family[predecessors[index]] * data.families + data.family[job]
            shorter = index == 0 or data.setup_time[pair] < time
            if shorter or (data.setup_time[pair] == time and data.setup_cost[pair] < cost):
                time, cost = data.setup_time[pair], data.setup_cost[pair]
        for rule in range(data.prohibited_from[job], data.prohibited_from[job + 1]):
            if data.prohibited_at[rule] == start:
                for index in range(count):
                    if predecessors[index] == data.prohibited_before[rule]:
                        barred_by = predecessors[index]
    return Setup(time, cost, barred_by)
