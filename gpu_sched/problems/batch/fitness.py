"""The thesis's fitness of two objectives, which prices a schedule's total duration against its profit.

    fitness = w1 * profit / target + w2 * (K - total duration) / (K - least makespan)

K is the most that the total duration can be. Scaled to the units of profit, that is the profit plus a price for each
period that is saved, so a search for it is one on a profit table from which the price has been taken off.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.problems.batch.views import BatchData
from gpu_sched.problems.costs import LARGEST_WHOLE_COST

FINEST_PRICE = 1000  # parts of a step of profit


class Fitness(NamedTuple):
    """In the type of a score."""

    scale: Array
    price: Array
    empty_score: Array

    def applied_to(self, data: BatchData) -> BatchData:
        profit, setup_cost = data.profit * self.scale - data.duration * self.price, data.setup_cost * self.scale
        return replace(data, profit=profit, setup_cost=setup_cost, time_price=self.price, empty_score=self.empty_score)

    def as_profits(self, scores: Array) -> Array:
        """The scores that the same solutions have without it."""
        restated = scores.copy()
        scaled = scores[:, 1] - self.empty_score - self.price * scores[:, 2]
        restated[:, 1] = scaled // self.scale if scores.dtype.kind == "i" else scaled
        return restated


def fitness_at(data: BatchData, price: float) -> Fitness:
    """`price` is in steps of profit for a period."""
    number, longest = data.zero.dtype.type, most_duration(data)
    stakes = float(np.abs(data.profit).max(initial=0)) + float(data.weight.max(initial=0) * data.setup_cost.max())
    room = LARGEST_WHOLE_COST / (1 + data.jobs * stakes + 2 * price * longest)
    scale = int(np.clip(room, 1, FINEST_PRICE)) if data.zero.dtype.kind == "i" else 1
    scaled = number(min(round(price * scale), LARGEST_WHOLE_COST / longest) if data.zero.dtype.kind == "i" else price)
    return Fitness(number(scale), scaled, -scaled * longest)


def most_duration(data: BatchData) -> int:
    return data.most_running * data.periods


def weighted_price(data: BatchData, duration_weight: float, target: float) -> float:
    """`target` is in steps of profit."""
    return duration_weight / (1 - duration_weight) * target / max(1, most_duration(data) - data.least_makespan)


def spread_prices(data: BatchData, count: int) -> list[float]:
    """From none upwards, so that with each a like number of jobs ceases to pay."""
    movable = np.count_nonzero(data.duration, axis=1) > 1  # unlike a frozen job
    rates = np.where(data.duration > 0, data.profit / np.maximum(data.duration, 1), 0).max(axis=1) * movable
    best = np.maximum.reduceat(rates, data.mode_from[:-1]) if data.jobs else rates
    return [0, *np.quantile(best[best > 0] if (best > 0).any() else [0], np.arange(1, count) / count).tolist()]
