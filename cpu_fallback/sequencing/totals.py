"""Adds up the terms of a solution and weighs them into a score."""

from typing import NamedTuple

from gpu_sched.core.layouts import Cost, Costs, Ints, Time
from gpu_sched.dialect.common import inline, row_of
from gpu_sched.problems.sequencing.views import (
    EARLINESS,
    FLOW_TIME,
    GAP,
    LATE_JOBS,
    MAKESPAN,
    MAX_TARDINESS,
    MOVES,
    SETUP_COST,
    SETUP_TIME,
    TARDINESS,
    TERMS,
    SequencingData,
    Workspace,
)

from .clocks import date_of, earliest_end, finish_of, work_before_horizon
from .costs import (
    changeover_cost,
    earliness_at,
    flow_time_at,
    machine_count,
    move_at,
    setup_time_of,
    tardiness_at,
    ticks_late,
    violation_at,
)
from .timing import best_ends


class Totals(NamedTuple):
    makespan: Time
    gap: Time
    violation: Cost
    tardiness: Cost
    earliness: Cost
    setup_cost: Cost
    setup_time: Time
    flow_time: Cost
    max_tardiness: Time
    late_jobs: int
    moves: int


@inline
def empty_totals(data: SequencingData) -> Totals:
    return Totals(0, 0, data.zero, data.zero, data.zero, data.zero, 0, data.zero, 0, 0, 0)


@inline
def with_changeover(data: SequencingData, machine: int, before: int, job: int, total: Totals) -> Totals:
    cost = total.setup_cost + changeover_cost(data, machine, before, job)
    time = total.setup_time + (setup_time_of(data, machine, before, job) if data.counts_setup_time else 0)
    return Totals(*total[:5], cost, time, *total[7:])


@inline
def with_end(data: SequencingData, machine: int, job: int, end: Time, total: Totals) -> Totals:
    date = date_of(data, machine, end) if data.dated else end
    return Totals(
        total.makespan,
        total.gap - work_before_horizon(data, machine, job, end),
        total.violation + violation_at(data, machine, job, end),
        total.tardiness + tardiness_at(data, job, date),
        total.earliness + earliness_at(data, job, date),
        total.setup_cost,
        total.setup_time,
        total.flow_time + flow_time_at(data, job, date),
        max(total.max_tardiness, ticks_late(data, job, date)),
        total.late_jobs + int(ticks_late(data, job, date) > 0),
        total.moves + move_at(data, machine, job, date),
    )


@inline
def with_job(data: SequencingData, machine: int, before: int, job: int, end: Time, total: Totals) -> Totals:
    return with_end(data, machine, job, end, with_changeover(data, machine, before, job, total))


@inline
def with_finish(data: SequencingData, machine: int, last: int, end: Time, total: Totals) -> Totals:
    makespan = max(total.makespan, finish_of(data, machine, last, end)) if data.counts_makespan else 0
    return Totals(makespan, total.gap + data.gap_horizon, *total[2:])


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
    return with_finish(data, machine, before, end, sums)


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
        if data.counts_flow_time or data.counts_max_tardiness or data.counts_late_jobs or data.counts_moves:
            score[level + 1] += (
                weights[FLOW_TIME] * total.flow_time
                + weights[MAX_TARDINESS] * total.max_tardiness
                + weights[LATE_JOBS] * total.late_jobs
                + weights[MOVES] * total.moves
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
