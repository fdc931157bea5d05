"""Adds up the terms of a solution and weighs them into a score."""

from typing import NamedTuple

from gpu_sched.core.layouts import Cost, Costs, Ints, Time
from gpu_sched.dialect.common import inline, row_of
from gpu_sched.problems.sequencing.views import (
    EARLINESS,
    GAP,
    MAKESPAN,
    SETUP_COST,
    SETUP_TIME,
    TARDINESS,
    TERMS,
    SequencingData,
    Workspace,
)

from .costs import (
    changeover_cost,
    clearing_time,
    duration_on,
    earliest_end,
    earliness_at,
    lead_time,
    machine_count,
    tardiness_at,
    violation_at,
    work_before_horizon,
)
from .timing import best_ends


class Totals(NamedTuple):
    violation: Cost
    makespan: Time
    tardiness: Cost
    earliness: Cost
    setup_cost: Cost
    setup_time: Time
    gap: Time


@inline
def empty_totals(data: SequencingData) -> Totals:
    return Totals(data.zero, 0, data.zero, data.zero, data.zero, 0, 0)


@inline
def with_job(data: SequencingData, machine: int, before: int, job: int, end: Time, total: Totals) -> Totals:
    setup = lead_time(data, machine, before, job) - duration_on(data, machine, job) if data.counts_setup_time else 0
    return Totals(
        total.violation + violation_at(data, machine, job, end),
        total.makespan,
        total.tardiness + tardiness_at(data, job, end),
        total.earliness + earliness_at(data, job, end),
        total.setup_cost + changeover_cost(data, machine, before, job),
        total.setup_time + setup,
        total.gap - work_before_horizon(data, machine, job, end),
    )


@inline
def with_machine(data: SequencingData, machine: int, order: Ints, count: int, work: Workspace, total: Totals) -> Totals:
    """`total` with one more machine, which runs `order`."""
    if data.best_timing:
        best_ends(data, machine, data.jobs, order, count, work.ends, work.heap)
    end: Time = 0
    before, sums = data.jobs, total
    for position in range(count):
        job = order[position]
        end = work.ends[position] if data.best_timing else earliest_end(data, machine, before, job, end)
        sums = with_job(data, machine, before, job, end, sums)
        before = job
    makespan = max(total.makespan, end + clearing_time(data, machine, before)) if data.counts_makespan else 0
    gap = sums.gap + data.gap_horizon
    return Totals(sums.violation, makespan, sums.tardiness, sums.earliness, sums.setup_cost, sums.setup_time, gap)


@inline
def weigh(data: SequencingData, total: Totals, score: Costs) -> None:
    score[0] = total.violation
    for level in range(data.levels):
        weights = row_of(data.weights, level, TERMS)
        score[level + 1] = (
            weights[MAKESPAN] * total.makespan
            + weights[TARDINESS] * total.tardiness
            + weights[EARLINESS] * total.earliness
            + weights[SETUP_COST] * total.setup_cost
            + weights[SETUP_TIME] * total.setup_time
            + weights[GAP] * total.gap
        )


@inline
def machine_begin(data: SequencingData, solution: Ints, machine: int) -> int:
    """Where the jobs of `machine` begin in a solution, and those of the one before it end."""
    return solution[data.jobs + machine - 1] if machine > 0 else 0


@inline
def score_solution(data: SequencingData, solution: Ints, work: Workspace, score: Costs) -> None:
    total = empty_totals(data)
    for machine in range(machine_count(data)):
        begin = machine_begin(data, solution, machine)
        total = with_machine(data, machine, solution + begin, solution[data.jobs + machine] - begin, work, total)
    weigh(data, total, score)
