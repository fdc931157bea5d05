"""Adds up the terms of a solution and weighs them into a score."""

from typing import NamedTuple

from gpu_sched.cpu_fallback.common import Cost, Costs, Ints, Time, Times, inline, row_of, scratch_of
from gpu_sched.cpu_fallback.sequencing.shop import (
    EARLINESS,
    GAP,
    MAKESPAN,
    SETUP_COST,
    SETUP_TIME,
    TARDINESS,
    TERMS,
    Shop,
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
from gpu_sched.cpu_fallback.sequencing.timing import Bends, best_ends


class Tally(NamedTuple):
    violation: Cost
    makespan: Time
    tardiness: Cost
    earliness: Cost
    setup_cost: Cost
    setup_time: Time
    gap: Time


class Workspace(NamedTuple):
    """Scratch memory for one row."""

    waiting: Ints  # [job]
    listed: Ints  # [job]
    machine_of: Ints  # [job]
    last_job: Ints  # [machine]
    clock: Times  # [machine]
    ends: Times  # [job]
    heap: Bends


@inline
def workspace_of(shop: Shop, ints: Ints, times: Times, costs: Costs, row: int) -> Workspace:
    """`SequencingSpace` allocates these rows. A CPU thread reuses its first, which stays in cache."""
    jobs, machines = shop.jobs, shop.machines
    own_ints = scratch_of(ints, row, 3 * jobs + machines)
    own_times = scratch_of(times, row, 2 * jobs + machines + 1)
    heap = Bends(own_times + machines + jobs, scratch_of(costs, row, jobs + 1))
    return Workspace(
        own_ints,
        own_ints + jobs,
        own_ints + 2 * jobs,
        own_ints + 3 * jobs,
        own_times,
        own_times + machines,
        heap,
    )


@inline
def empty_tally(shop: Shop) -> Tally:
    return Tally(shop.zero, 0, shop.zero, shop.zero, shop.zero, 0, 0)


@inline
def with_job(shop: Shop, machine: int, before: int, job: int, end: Time, total: Tally) -> Tally:
    setup = lead_time(shop, machine, before, job) - duration_on(shop, machine, job) if shop.counts_setup_time else 0
    return Tally(
        total.violation + violation_at(shop, machine, job, end),
        total.makespan,
        total.tardiness + tardiness_at(shop, job, end),
        total.earliness + earliness_at(shop, job, end),
        total.setup_cost + changeover_cost(shop, machine, before, job),
        total.setup_time + setup,
        total.gap - work_before_horizon(shop, machine, job, end),
    )


@inline
def tally_machine(shop: Shop, machine: int, order: Ints, count: int, work: Workspace, total: Tally) -> Tally:
    """`total` with one more machine, which runs `order`."""
    if shop.best_timing:
        best_ends(shop, machine, shop.jobs, order, count, work.ends, work.heap)
    end: Time = 0
    before, sums = shop.jobs, total
    for position in range(count):
        job = order[position]
        end = work.ends[position] if shop.best_timing else earliest_end(shop, machine, before, job, end)
        sums = with_job(shop, machine, before, job, end, sums)
        before = job
    makespan = max(total.makespan, end + clearing_time(shop, machine, before)) if shop.counts_makespan else 0
    gap = sums.gap + shop.gap_horizon
    return Tally(sums.violation, makespan, sums.tardiness, sums.earliness, sums.setup_cost, sums.setup_time, gap)


@inline
def weigh(shop: Shop, total: Tally, score: Costs) -> None:
    score[0] = total.violation
    for level in range(shop.levels):
        weights = row_of(shop.weights, level, TERMS)
        score[level + 1] = (
            weights[MAKESPAN] * total.makespan
            + weights[TARDINESS] * total.tardiness
            + weights[EARLINESS] * total.earliness
            + weights[SETUP_COST] * total.setup_cost
            + weights[SETUP_TIME] * total.setup_time
            + weights[GAP] * total.gap
        )


@inline
def machine_begin(shop: Shop, solution: Ints, machine: int) -> int:
    """Where the jobs of `machine` begin in a solution, and those of the one before it end."""
    return solution[shop.jobs + machine - 1] if machine > 0 else 0


@inline
def score_solution(shop: Shop, solution: Ints, work: Workspace, score: Costs) -> None:
    total = empty_tally(shop)
    for machine in range(machine_count(shop)):
        begin = machine_begin(shop, solution, machine)
        total = tally_machine(shop, machine, solution + begin, solution[shop.jobs + machine] - begin, work, total)
    weigh(shop, total, score)
