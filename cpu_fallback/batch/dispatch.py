"""Fills one batch after another, for the greedy rules and for the ants.

A step takes the mode with the most earnings per unit of time and share. Pheromone lies on the job placed last
and the mode placed next, in one table for sharing a batch and one for opening the next.
"""

from gpu_sched.cpu_fallback.batch.plant import (
    NONE,
    SCORE_WIDTH,
    Plant,
    Solution,
    duration_at,
    earnings,
    in_conflict,
    reject,
    setup_after,
    solution_at,
    write_score,
)
from gpu_sched.cpu_fallback.batch.sequence import bench_of
from gpu_sched.cpu_fallback.colony import Colony, appeal, first_draw, own_beta
from gpu_sched.cpu_fallback.common import Costs, Doubles, Floats, Ints, Key, inline, row_of
from gpu_sched.cpu_fallback.encoding import trail_cell
from gpu_sched.cpu_fallback.lowering import cell
from gpu_sched.cpu_fallback.random import row_key

RULE_WIDTH = 3
# Turns a difference of a few per cent in earnings into a clear preference.
SHARPNESS = 8


@inline
def may_join(plant: Plant, solution: Solution, members: Ints, count: int, job: int) -> bool:
    free = solution.mode[job] == NONE
    if free and plant.conflicted[job] != 0:
        for index in range(count):
            free = free and not in_conflict(plant, job, members[index])
    return free


@inline
def trail_of(plant: Plant, previous: int, sharing: bool, mode: int, columns: int) -> int:
    return trail_cell(2 * previous + int(sharing), mode, columns)


def dispatch(
    first: int,
    last: int,
    plant: Plant,
    ints: Ints,
    costs: Costs,
    solutions: Ints,
    scores: Costs,
    rules: Doubles,
    by_ants: bool,
    colony: Colony,
    faintest: float,
    columns: int,
    trails: Ints,
    key: Key,
    density: Floats,
    best_density: Doubles,
) -> None:
    """`density` is the logarithm of earnings per unit, by start and mode, and `best_density` a job's greatest.

    A rule weighs a job's best density against this one, a mismatch with the batch's length, and a large share.
    """
    placed = bench_of(plant, ints, first).jobs
    for row in range(first, last):
        solution, rule = solution_at(plant, solutions, row), row_of(rules, 0 if by_ants else row, RULE_WIDTH)
        random, profit = cell(row_key(key, row)), plant.zero
        beta = SHARPNESS * own_beta(colony, random)
        for job in range(plant.jobs):
            reject(solution, job)
            if by_ants:
                row_of(trails, row, plant.jobs)[job] = NONE
        # `placed` holds the previous batch from `before`, and the open one from `opened`.
        before, opened, count = 0, 0, 0
        batch, start, end, room = 0, 0, 0, plant.capacity
        while start < plant.horizon:
            previous, draw = placed[count - 1] if count > 0 else plant.jobs, first_draw(random)
            chosen, chosen_end, highest, gain = NONE, 0, 0.0, plant.zero
            for job in range(plant.jobs if room > 0 else 0):
                if not may_join(plant, solution, placed + opened, count - opened, job):
                    continue
                setup = setup_after(plant, placed + before, opened - before, job, start)
                for mode in range(plant.mode_from[job], plant.mode_from[job + 1]):
                    duration, earned = duration_at(plant, mode, start), earnings(plant, mode, start, setup)
                    length = setup.time + duration
                    allowed = duration > 0 and setup.barred_by == NONE and earned > 0
                    if not allowed or plant.share[mode] > room or start + length > plant.horizon:
                        continue
                    value = row_of(density, start, plant.mode_from[plant.jobs])[mode] - rule[0] * best_density[job]
                    value += earned / plant.profit[mode * plant.horizon + start] - setup.time / length
                    value += rule[2] * plant.share[mode] / room
                    if count > opened:
                        value -= rule[1] * abs(start + length - end) / (end - start)
                    if by_ants:
                        trail = trail_of(plant, previous, count > opened, mode, columns)
                        value = appeal(colony, faintest, trail, beta * value, draw + mode)
                    if chosen == NONE or value > highest:
                        chosen, chosen_end, highest, gain = mode, start + length, value, earned
            if chosen == NONE:
                if count == opened:
                    break
                before = opened
                opened, start, room = count, end, plant.capacity
                batch += 1
                continue
            if by_ants:
                row_of(trails, row, plant.jobs)[count] = trail_of(plant, previous, count > opened, chosen, columns)
            job = plant.job_of[chosen]
            solution.mode[job], solution.batch[job] = chosen, batch
            solution.start[job], solution.end[job] = start, chosen_end
            placed[count] = job
            count += 1
            room -= plant.share[chosen]
            end = max(end, chosen_end)
            profit += gain
        write_score(plant, solution, 0, profit, row_of(scores, row, SCORE_WIDTH))
