"""Fills one batch after another, for the greedy rules and for the ants.

A step takes the mode with the most earnings per unit of time and share. Pheromone lies on the job placed last
and the mode placed next, in one table for sharing a batch and one for opening the next.
"""

from typing import NamedTuple

from numpy import float32

from gpu_sched.core.layouts import Float, Floats, Ints, Rows
from gpu_sched.core.views import Budget, Colony, Individual
from gpu_sched.dialect.common import inline, row_of
from gpu_sched.dialect.instructions import cell
from gpu_sched.dialect.random import chance
from gpu_sched.problems.batch.views import NONE, SHARPNESS, BatchData, Machines, Rules, Solution, Workspace

from ..budget import end_launch, is_finished, step_seed
from ..colony import attractiveness, first_draw, log_weight, own_beta
from ..encoding import trail_cell
from .machines import clear_machines, first_free, horizon_at, machine_at
from .solution import Setup, duration_at, earnings, in_conflict, parts_of, reject, setup_after, write_score

RULE_WIDTH = 3


class Batching(NamedTuple):
    """`Workspace.order` holds so many jobs: the machine's last batch from `before`, and the open one from `opened`."""

    jobs: int
    before: int
    preceding: int  # the size of that batch
    opened: int
    batch: int
    start: int
    end: int
    room: int


@inline
def may_join(data: BatchData, solution: Solution, members: Ints, count: int, job: int) -> bool:
    free = solution.mode[job] == NONE
    if free and data.conflicted[job] != 0:
        for index in range(count):
            free = free and not in_conflict(data, job, members[index])
    return free


@inline
def trail_of(data: BatchData, previous: int, sharing: bool, mode: int, columns: int) -> int:
    return trail_cell(2 * previous + int(sharing), mode, columns)


@inline
def may_start(data: BatchData, at: Batching, mode: int, setup: Setup) -> bool:
    duration = duration_at(data, mode, at.start)
    allowed = duration > 0 and setup.barred_by == NONE and earnings(data, mode, at.start, setup) > 0
    return allowed and data.share[mode] <= at.room and at.start + setup.time + duration <= horizon_at(data, at.start)


@inline
def priority(data: BatchData, rules: Rules, rule: Floats, at: Batching, mode: int, setup: Setup) -> Float:
    length, profit = setup.time + duration_at(data, mode, at.start), data.profit[mode * data.periods + at.start]
    value = row_of(rules.density, at.start, data.mode_from[data.jobs])[mode]
    value -= rule[0] * rules.best_density[data.job_of[mode]]
    value += float32(earnings(data, mode, at.start, setup)) / float32(profit) - float32(setup.time) / float32(length)
    value += rule[2] * float32(data.share[mode]) / float32(at.room)
    if at.jobs > at.opened:
        value -= rule[1] * float32(abs(at.start + length - at.end)) / float32(at.end - at.start)
    return value


@inline
def with_mode(data: BatchData, individual: Individual, placed: Ints, at: Batching, mode: int) -> Batching:
    """The score holds the profit so far."""
    solution, job = parts_of(data, individual.solution), data.job_of[mode]
    setup = setup_after(data, placed + at.before, at.preceding, job, at.start)
    end = at.start + setup.time + duration_at(data, mode, at.start)
    solution.mode[job], solution.batch[job], solution.start[job], solution.end[job] = mode, at.batch, at.start, end
    placed[at.jobs] = job
    individual.score[1] += earnings(data, mode, at.start, setup)
    room = at.room - data.share[mode]
    return Batching(at.jobs + 1, at.before, at.preceding, at.opened, at.batch, at.start, max(at.end, end), room)


@inline
def next_batch(data: BatchData, machines: Machines, at: Batching) -> Batching:
    """An empty one closes its machine. With all closed, the next starts past the last period."""
    machine = machine_at(data, at.start)
    machines.free_from[machine] = at.end if at.jobs > at.opened else horizon_at(data, at.start)
    machines.last_batch[machine], machines.last_size[machine] = at.opened, at.jobs - at.opened
    machine = first_free(data, machines)
    if machine == NONE:
        return Batching(at.jobs, 0, 0, at.jobs, at.batch + 1, data.periods, data.periods, 0)
    before, preceding, start = machines.last_batch[machine], machines.last_size[machine], machines.free_from[machine]
    return Batching(at.jobs, before, preceding, at.jobs, at.batch + 1, start, start, data.capacity)


def dispatch(
    first: int,
    last: int,
    data: BatchData,
    scratch: Rows[Workspace],
    population: Rows[Individual],
    budget: Budget,
    rules: Rules,
    colony: Colony,
) -> None:
    for row in range(first, last):
        if is_finished(budget, row):
            continue
        individual, placed, saved = population[row], scratch[row].order, scratch[row].batching
        solution = parts_of(data, individual.solution)
        rule = row_of(rules.rates, 0 if colony.has_ants else row, RULE_WIDTH)
        beta = float32(SHARPNESS) * own_beta(colony, step_seed(budget, row, -1))
        machines, at = scratch[row].machines, Batching(0, 0, 0, 0, 0, 0, 0, data.capacity)
        if budget.resumes:
            at = Batching(saved[0], saved[1], saved[2], saved[3], saved[4], saved[5], saved[6], saved[7])
        else:
            individual.score[1] = data.zero
            clear_machines(data, machines)
            for job in range(data.jobs):
                reject(solution, job)
                if colony.has_ants:
                    row_of(colony.trails, row, data.jobs)[job] = NONE
        pause_at = at.jobs + at.batch + budget.effort
        while at.start < data.periods and at.jobs + at.batch < pause_at:
            previous, sharing = placed[at.jobs - 1] if at.jobs > 0 else data.jobs, at.jobs > at.opened
            random = cell(step_seed(budget, row, at.jobs + at.batch))
            chosen, highest, draw = NONE, float32(0), first_draw(random)
            exploits = chance(random, rules.exploitation)
            for job in range(data.jobs if at.room > 0 else 0):
                if not may_join(data, solution, placed + at.opened, at.jobs - at.opened, job):
                    continue
                setup = setup_after(data, placed + at.before, at.preceding, job, at.start)
                for mode in range(data.mode_from[job], data.mode_from[job + 1]):
                    if not may_start(data, at, mode, setup):
                        continue
                    value = priority(data, rules, rule, at, mode, setup)
                    if colony.has_ants:
                        trail = trail_of(data, previous, sharing, mode, colony.columns)
                        if exploits:
                            value = log_weight(colony, trail, beta * value)
                        else:
                            value = attractiveness(colony, trail, beta * value, draw + mode)
                    if chosen == NONE or value > highest:
                        chosen, highest = mode, value
            if chosen != NONE and colony.has_ants:
                row_of(colony.trails, row, data.jobs)[at.jobs] = trail_of(
                    data, previous, sharing, chosen, colony.columns
                )
            at = next_batch(data, machines, at) if chosen == NONE else with_mode(data, individual, placed, at, chosen)
        saved[0], saved[1], saved[2], saved[3], saved[4], saved[5], saved[6], saved[7] = at
        end_launch(budget, row, at.jobs + at.batch, at.start >= data.periods)
        if at.start >= data.periods:
            write_score(data, solution, 0, individual.score[1], individual.score)
