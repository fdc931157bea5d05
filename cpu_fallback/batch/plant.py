"""A batch instance as kernels see it.

Modes are numbered across all jobs, each job's by rising share. A solution is four ints for each job, in four
runs: its mode, its batch, when its setup starts and when it ends. A rejected job has no mode. A score is the
number of jobs that break a rule, the profit negated, and the total duration.
"""

from dataclasses import dataclass
from typing import NamedTuple

from gpu_sched.core.tables import Tables
from gpu_sched.cpu_fallback.common import Cost, Costs, Ints, inline, row_of

NONE = -1
PARTS = 4
SCORE_WIDTH = 3


@dataclass(frozen=True)
class Plant(Tables):
    jobs: int
    horizon: int
    capacity: int
    lanes: int  # the most jobs that can run at once
    scratch_ints: int  # for each row
    scratch_costs: int
    zero: Cost

    mode_from: Ints  # [job], its first mode
    job_of: Ints  # [mode]
    share: Ints  # [mode]
    shares: int  # how many different ones there are
    share_rank: Ints  # [mode], among those
    duration: Ints  # [mode, start], 0 where the start is banned
    profit: Costs  # [mode, start], weighted
    weight: Costs

    families: int
    family: Ints
    setup_time: Ints  # [family before, family after]
    setup_cost: Costs
    prohibited_from: Ints  # [job after], where its prohibitions begin in the two below
    prohibited_before: Ints
    prohibited_at: Ints
    conflicted: Ints  # [job], whether it has any conflict
    conflict: Ints  # [job, job]

    ordered: bool  # setups or prohibitions make a job depend on those before it


class Solution(NamedTuple):
    mode: Ints
    batch: Ints
    start: Ints
    end: Ints


class Setup(NamedTuple):
    time: int
    cost: Cost
    barred_by: int  # a predecessor that prohibits the start, or NONE


@inline
def solution_at(plant: Plant, solutions: Ints, row: int) -> Solution:
    own = row_of(solutions, row, PARTS * plant.jobs)
    return Solution(own, own + plant.jobs, own + 2 * plant.jobs, own + 3 * plant.jobs)


@inline
def copy_solution(plant: Plant, target: Solution, source: Solution) -> None:
    for index in range(PARTS * plant.jobs):
        target.mode[index] = source.mode[index]


@inline
def reject(solution: Solution, job: int) -> None:
    solution.mode[job] = NONE
    solution.batch[job] = NONE
    solution.start[job] = 0
    solution.end[job] = 0


@inline
def write_score(plant: Plant, solution: Solution, broken: int, profit: Cost, score: Costs) -> None:
    score[0] = broken
    score[1] = plant.zero - profit
    score[2] = 0
    for job in range(plant.jobs):
        score[2] += solution.end[job] - solution.start[job]


@inline
def duration_at(plant: Plant, mode: int, start: int) -> int:
    return plant.duration[mode * plant.horizon + start]


@inline
def earnings(plant: Plant, mode: int, start: int, setup: Setup) -> Cost:
    return plant.profit[mode * plant.horizon + start] - plant.weight[plant.job_of[mode]] * setup.cost


@inline
def in_conflict(plant: Plant, job: int, other: int) -> bool:
    return plant.conflicted[job] != 0 and plant.conflict[job * plant.jobs + other] != 0


@inline
def setup_after(plant: Plant, predecessors: Ints, count: int, job: int, start: int) -> Setup:
    """The shortest setup from any of the predecessors, and of those the cheapest."""
    time, cost, barred_by = 0, plant.zero, NONE
    if plant.ordered:
        for index in range(count):
            pair = plant.family[predecessors[index]] * plant.families + plant.family[job]
            shorter = index == 0 or plant.setup_time[pair] < time
            if shorter or (plant.setup_time[pair] == time and plant.setup_cost[pair] < cost):
                time, cost = plant.setup_time[pair], plant.setup_cost[pair]
        for rule in range(plant.prohibited_from[job], plant.prohibited_from[job + 1]):
            if plant.prohibited_at[rule] == start:
                for index in range(count):
                    if predecessors[index] == plant.prohibited_before[rule]:
                        barred_by = predecessors[index]
    return Setup(time, cost, barred_by)
