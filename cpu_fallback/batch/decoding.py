"""Decodes random keys into batch sequences."""

from numpy import float64, floor

from gpu_sched.cpu_fallback.batch.plant import SCORE_WIDTH, Plant, copy_solution, solution_at
from gpu_sched.cpu_fallback.batch.sequence import bench_of, pack, random_mode, repair_and_score
from gpu_sched.cpu_fallback.common import Costs, Floats, Ints, Key, copy_score, inline, row_of, scratch_of
from gpu_sched.cpu_fallback.lowering import cell
from gpu_sched.cpu_fallback.random import row_key


@inline
def keyed_mode(plant: Plant, job: int, key: float) -> int:
    modes = plant.mode_from[job + 1] - plant.mode_from[job]
    return plant.mode_from[job] + min(modes - 1, int((key - floor(key)) * modes))


def decode(
    first: int,
    last: int,
    plant: Plant,
    ints: Ints,
    costs: Costs,
    solutions: Ints,
    scores: Costs,
    orders: Ints,
    keys: Floats,
    draws: int,
    widen: bool,
    key: Key,
) -> None:
    """Keep the best of `draws` draws of modes. With none, a second key for each job gives its mode."""
    bench, trial_score = bench_of(plant, ints, first), scratch_of(costs, first, plant.scratch_costs)
    for row in range(first, last):
        order, score = row_of(orders, row, plant.jobs), row_of(scores, row, SCORE_WIDTH)
        random = cell(row_key(key, row))
        for draw in range(max(1, draws)):
            for job in range(plant.jobs):
                bench.jobs[job] = order[job]
                if draws > 0:
                    bench.trial.mode[job] = random_mode(plant, job, plant.capacity, random)
                else:
                    mode_keys = row_of(keys, row, 2 * plant.jobs) + plant.jobs
                    bench.trial.mode[job] = keyed_mode(plant, job, float64(mode_keys[job]))
            pack(plant, bench.trial, bench.jobs, bench)
            repair_and_score(plant, bench.trial, bench, widen, random, trial_score)
            if draw == 0 or trial_score[1] < score[1]:
                copy_solution(plant, solution_at(plant, solutions, row), bench.trial)
                copy_score(score, trial_score, SCORE_WIDTH)
