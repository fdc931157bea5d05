"""Scores timed schedules, and values their options at given prices for the machine's time."""

from gpu_sched.core.layouts import Doubles, Rows
from gpu_sched.core.views import Individual
from gpu_sched.dialect.common import row_of
from gpu_sched.problems.batch.views import NONE, BatchData, Workspace

from .machines import horizon_at
from .profile import lay_out, write_individual
from .solution import duration_at, parts_of


def score(first: int, last: int, data: BatchData, scratch: Rows[Workspace], population: Rows[Individual]) -> None:
    """From modes and starts, work out the ends and the score."""
    profile = scratch[first].profile
    for row in range(first, last):
        broken = lay_out(data, profile, parts_of(data, population[row].solution))
        write_individual(data, profile, broken, population[row])


def best_options(first: int, last: int, data: BatchData, price_until: Doubles, best: Doubles) -> None:
    """For the job of each row: its greatest profit less price, and the share, start and end that give it."""
    for row in range(first, last):
        surplus, best_mode, best_start = 0.0, NONE, 0
        for mode in range(data.mode_from[row], data.mode_from[row + 1]):
            for start in range(data.periods):
                end = start + duration_at(data, mode, start)
                if start < end <= horizon_at(data, start):
                    price = data.share[mode] * (price_until[end] - price_until[start])
                    if data.profit[mode * data.periods + start] - price > surplus:
                        surplus, best_mode, best_start = data.profit[mode * data.periods + start] - price, mode, start
        own = row_of(best, row, 4)
        own[0], own[2] = surplus, best_start
        own[1] = data.share[best_mode] if best_mode != NONE else 0
        own[3] = best_start + duration_at(data, best_mode, best_start) if best_mode != NONE else 0
