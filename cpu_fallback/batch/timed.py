"""Scores timed schedules, and values their options at given prices for the machine's time."""

from gpu_sched.cpu_fallback.batch.board import board_of, lay_out, total_profit
from gpu_sched.cpu_fallback.batch.plant import NONE, SCORE_WIDTH, Plant, duration_at, solution_at, write_score
from gpu_sched.cpu_fallback.common import Costs, Doubles, Ints, row_of


def score(first: int, last: int, plant: Plant, ints: Ints, costs: Costs, solutions: Ints, scores: Costs) -> None:
    """From modes and starts, work out the ends and the score."""
    for row in range(first, last):
        board = board_of(plant, solution_at(plant, solutions, row), ints, costs, first)
        broken = lay_out(plant, board)
        write_score(plant, board.solution, broken, total_profit(plant, board), row_of(scores, row, SCORE_WIDTH))


def bid(first: int, last: int, plant: Plant, rent_until: Doubles, bids: Doubles) -> None:
    """For the job of each row: its greatest profit less rent, and the share, start and end that give it."""
    for row in range(first, last):
        surplus, best_mode, best_start = 0.0, NONE, 0
        for mode in range(plant.mode_from[row], plant.mode_from[row + 1]):
            for start in range(plant.horizon):
                end = start + duration_at(plant, mode, start)
                if start < end <= plant.horizon:
                    rent = plant.share[mode] * (rent_until[end] - rent_until[start])
                    if plant.profit[mode * plant.horizon + start] - rent > surplus:
                        surplus, best_mode, best_start = plant.profit[mode * plant.horizon + start] - rent, mode, start
        own = row_of(bids, row, 4)
        own[0], own[2] = surplus, best_start
        own[1] = plant.share[best_mode] if best_mode != NONE else 0
        own[3] = best_start + duration_at(plant, best_mode, best_start) if best_mode != NONE else 0
