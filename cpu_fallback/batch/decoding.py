"""Decodes random keys into batch sequences."""

from numpy import float64, floor

from gpu_sched.core.layouts import Floats, Ints, Rows, Seed
from gpu_sched.core.views import Individual
from gpu_sched.dialect.common import copy_row, inline, row_of
from gpu_sched.dialect.instructions import cell
from gpu_sched.dialect.random import row_seed
from gpu_sched.problems.batch.views import SCORE_WIDTH, BatchData, Workspace

from .sequence import first_fit, random_mode, repair_and_score
from .solution import copy_solution, parts_of


@inline
def keyed_mode(data: BatchData, job: int, key: float) -> int:
    modes = data.mode_from[job + 1] - data.mode_from[job]
    return data.mode_from[job] + min(modes - 1, int((key - floor(key)) * modes))


def decode(
    first: int,
    last: int,
    data: BatchData,
    scratch: Rows[Workspace],
    population: Rows[Individual],
    orders: Ints,
    keys: Floats,
    seed: Seed,
) -> None:
    """Keep the best of several draws of modes, or take the modes from the keys."""
    work = scratch[first]
    for row in range(first, last):
        order, score = row_of(orders, row, data.jobs), population[row].score
        random = cell(row_seed(seed, row))
        for draw in range(max(1, data.decodes)):
            for job in range(data.jobs):
                if data.decodes > 0:
                    work.trial.mode[job] = random_mode(data, job, data.capacity, random)
                else:
                    mode_keys = row_of(keys, row, 2 * data.jobs) + data.jobs
                    work.trial.mode[job] = keyed_mode(data, job, float64(mode_keys[job]))
            first_fit(data, work.trial, order, work)
            repair_and_score(data, work.trial, work, random, work.trial_score)
            if draw == 0 or work.trial_score[1] < score[1]:
                copy_solution(data, parts_of(data, population[row].solution), work.trial)
                copy_row(score, work.trial_score, SCORE_WIDTH)
