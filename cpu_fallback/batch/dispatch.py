"""Fills one batch after another, for the greedy rules and for the ants.

A step takes the mode with the most earnings per unit of time and share. Pheromone lies on the job placed last
and the mode placed next, in one table for sharing a batch and one for opening the next.
"""

from gpu_sched.core.layouts import Ints, Rows, Seed
from gpu_sched.core.views import Colony, Individual
from gpu_sched.dialect.common import inline, row_of
from gpu_sched.dialect.lowering import cell
from gpu_sched.dialect.random import row_seed
from gpu_sched.problems.batch.views import NONE, BatchData, Rules, Solution, Workspace

from ..colony import attractiveness, first_draw, own_beta
from ..encoding import trail_cell
from .solution import duration_at, earnings, in_conflict, parts_of, reject, setup_after, write_score

RULE_WIDTH = 3
# Turns a difference of a few per cent in earnings into a clear preference.
SHARPNESS = 8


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


def dispatch(
    first: int,
    last: int,
    data: BatchData,
    scratch: Rows[Workspace],
    population: Rows[Individual],
    rules: Rules,
    colony: Colony,
    seed: Seed,
) -> None:
    placed = scratch[first].order
    for row in range(first, last):
        solution = parts_of(data, population[row].solution)
        rule = row_of(rules.rates, 0 if colony.has_ants else row, RULE_WIDTH)
        random, profit = cell(row_seed(seed, row)), data.zero
        beta = SHARPNESS * own_beta(colony, random)
        for job in range(data.jobs):
            reject(solution, job)
            if colony.has_ants:
                row_of(colony.trails, row, data.jobs)[job] = NONE
        # `placed` holds the previous batch from `before`, and the open one from `opened`.
        before, opened, count = 0, 0, 0
        batch, start, end, room = 0, 0, 0, data.capacity
        while start < data.horizon:
            previous, draw = placed[count - 1] if count > 0 else data.jobs, first_draw(random)
            chosen, chosen_end, highest, gain = NONE, 0, 0.0, data.zero
            for job in range(data.jobs if room > 0 else 0):
                if not may_join(data, solution, placed + opened, count - opened, job):
                    continue
                setup = setup_after(data, placed + before, opened - before, job, start)
                for mode in range(data.mode_from[job], data.mode_from[job + 1]):
                    duration, earned = duration_at(data, mode, start), earnings(data, mode, start, setup)
                    length = setup.time + duration
                    allowed = duration > 0 and setup.barred_by == NONE and earned > 0
                    if not allowed or data.share[mode] > room or start + length > data.horizon:
                        continue
                    value = (
                        row_of(rules.density, start, data.mode_from[data.jobs])[mode]
                        - rule[0] * rules.best_density[job]
                    )
                    value += earned / data.profit[mode * data.horizon + start] - setup.time / length
                    value += rule[2] * data.share[mode] / room
                    if count > opened:
                        value -= rule[1] * abs(start + length - end) / (end - start)
                    if colony.has_ants:
                        trail = trail_of(data, previous, count > opened, mode, colony.columns)
                        value = attractiveness(colony, trail, beta * value, draw + mode)
                    if chosen == NONE or value > highest:
                        chosen, chosen_end, highest, gain = mode, start + length, value, earned
            if chosen == NONE:
                if count == opened:
                    break
                before = opened
                opened, start, room = count, end, data.capacity
                batch += 1
                continue
            if colony.has_ants:
                row_of(colony.trails, row, data.jobs)[count] = trail_of(
                    data, previous, count > opened, chosen, colony.columns
                )
            job = data.job_of[chosen]
            solution.mode[job], solution.batch[job] = chosen, batch
            solution.start[job], solution.end[job] = start, chosen_end
            placed[count] = job
            count += 1
            room -= data.share[chosen]
            end = max(end, chosen_end)
            profit += gain
        write_score(data, solution, 0, profit, population[row].score)
