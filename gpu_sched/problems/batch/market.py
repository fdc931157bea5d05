"""Prices the machine's time by relaxing its capacity, to tell `auto` which options are worth their room.

At a rent for each period, every job takes the option that leaves it most, or none. Rents rise where the
jobs ask for more than the capacity. Whatever the rents, their total plus the jobs' surpluses bounds the profit.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpu_sched.core.backend import Backend, DeviceTables
from gpu_sched.core.numbers import Array
from gpu_sched.cpu_fallback.batch.plant import Plant
from gpu_sched.cpu_fallback.batch.rebuild import Market

MOST_ROUNDS = 400
OPTIONS_PRICED = 3e8  # in all rounds together
MEMORY = 0.85  # of the previous direction, which damps the zigzag of plain subgradients
MOST_CHOICES = 256
UNUSABLE = -1e30


class Prices(NamedTuple):
    rent: Array  # [period]
    surplus: Array  # [job]
    bound: float


def find_prices(plant: Plant, tables: DeviceTables, backend: Backend, pause: Callable[[], None]) -> Prices:
    """`pause` is called between rounds, and may end the run."""
    profit = np.asarray(plant.profit)
    movable = np.count_nonzero(np.asarray(plant.duration), axis=1) > 1
    fair_rent = (
        float(np.maximum(profit[movable], 0).mean(axis=1).sum()) * plant.jobs / (max(1, len(profit)) * plant.horizon)
    )
    rent, direction = np.full(plant.horizon, fair_rent / plant.capacity), np.zeros(plant.horizon)
    on_device, bids = backend.empty(plant.horizon + 1, np.float64), backend.empty((plant.jobs, 4), np.float64)
    best = Prices(rent, np.zeros(plant.jobs), np.inf)
    rounds = int(np.clip(OPTIONS_PRICED / max(1, profit.size), 10, MOST_ROUNDS))
    for stride in np.geomspace(0.15, 0.002, rounds):
        pause()
        backend.write(on_device, np.append(0, rent.cumsum()))
        backend.launch("batch.timed.bid", plant.jobs, tables, on_device, bids)
        surplus, share, start, end = backend.download(bids).T
        if (bound := surplus.sum() + plant.capacity * rent.sum()) < best.bound:
            best = Prices(rent, surplus, bound)
        changes = np.bincount(np.append(start, end).astype(int), np.append(share, -share), plant.horizon + 1)
        direction = MEMORY * direction + (1 - MEMORY) * (changes.cumsum()[:-1] / plant.capacity - 1)
        rent = np.maximum(0, rent + stride * (rent + fair_rent / plant.capacity / 10) * np.clip(direction, -1, 1))
    return best


def market_of(plant: Plant, prices: Prices, typical_profit: float) -> Market:
    duration, share = np.asarray(plant.duration).T, np.asarray(plant.share)
    start, rent_until = np.arange(plant.horizon)[:, None], np.append(0, prices.rent.cumsum())
    usable = (duration > 0) & (start + duration <= plant.horizon)
    reduced = np.asarray(plant.profit).T - prices.surplus[np.asarray(plant.job_of)]
    reduced -= share * (rent_until[np.minimum(start + duration, plant.horizon)] - rent_until[start])
    reduced[~usable] = UNUSABLE
    option = np.argsort(-reduced, axis=1, kind="stable")[:, :MOST_CHOICES]
    length = np.take_along_axis(np.where(usable, duration, plant.horizon + 1), option, 1)
    good = length[:, : max(1, len(share) // 8)]
    good = good[good <= plant.horizon] if usable.any() else np.ones(1)
    return Market(
        choices=option.shape[1],
        option=option.astype(np.int32),
        reduced=np.take_along_axis(reduced, option, 1),
        length=length.astype(np.int32),
        rent=prices.rent,
        share=np.unique(share),
        briefest=length.min(axis=1, initial=plant.horizon).astype(np.int32),
        longest=int(duration[usable].max(initial=1) + np.asarray(plant.setup_time).max()),
        depth=0.2 * typical_profit,
        loyalty=0.03 * typical_profit,
        shortest=int(np.quantile(good, 0.1)),
        window=round(1.5 * float(good.mean())),
        noise=0.3 * typical_profit,
        patience=0.1,
        thefts=3,
    )
