"""Prices the machine's time by relaxing its capacity, to tell `auto` which options are worth their room.

At a price for each period, every job takes the option that leaves it most, or none. Prices rise where the
jobs ask for more than the capacity. Whatever the prices, their total plus the jobs' surpluses bounds the profit.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.problems.batch.views import BatchData
from gpu_sched.problems.kernel_space import KernelSpace

MOST_ROUNDS = 400
OPTIONS_PRICED = 3e8  # in all rounds together
MEMORY = 0.85  # of the previous direction, which damps the zigzag of plain subgradients


class Multipliers(NamedTuple):
    price: Array  # [period]
    surplus: Array  # [job]
    bound: float


def find_multipliers(data: BatchData, space: KernelSpace, pause: Callable[[], None]) -> Multipliers:
    """`pause` is called between rounds, and may end the run."""
    backend, profit = space.backend, data.profit
    movable = np.count_nonzero(data.duration, axis=1) > 1
    fair_price = (
        float(np.maximum(profit[movable], 0).mean(axis=1).sum()) * data.jobs / (max(1, len(profit)) * data.periods)
    )
    price, direction = np.full(data.periods, fair_price / data.capacity), np.zeros(data.periods)
    on_device, chosen = backend.empty(data.periods + 1, np.float64), backend.empty((data.jobs, 4), np.float64)
    best = Multipliers(price, np.zeros(data.jobs), np.inf)
    rounds = int(np.clip(OPTIONS_PRICED / max(1, profit.size), 10, MOST_ROUNDS))
    for stride in np.geomspace(0.15, 0.002, rounds):
        pause()
        backend.write(on_device, np.append(0, price.cumsum()))
        backend.launch("batch.timed.best_options", data.jobs, space.device_data, on_device, chosen)
        surplus, share, start, end = backend.download(chosen).T
        if (bound := surplus.sum() + data.capacity * price.sum()) < best.bound:
            best = Multipliers(price, surplus, bound)
        changes = np.bincount(np.append(start, end).astype(int), np.append(share, -share), data.periods + 1)
        direction = MEMORY * direction + (1 - MEMORY) * (changes.cumsum()[:-1] / data.capacity - 1)
        price = np.maximum(0, price + stride * (price + fair_price / data.capacity / 10) * np.clip(direction, -1, 1))
    return best
