"""Seeded instances after the test cases of the batch selection thesis."""

from dataclasses import dataclass, replace
from itertools import combinations, pairwise
from math import floor
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from gpu_sched.core.errors import InputError
from gpu_sched.core.limits import MAX_BATCH_CELLS, MAX_BATCH_JOBS, MAX_MACHINES, MAX_PERIODS
from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import Settings, setting
from gpu_sched.problems.batch.instance import Batch, BatchJob, Mode, Prohibition
from gpu_sched.problems.setups import Setups

# For each number of jobs and horizon, the thesis's cases and how many modes they have in all.
_CASES = {
    (10, 15): "1-3=10 4=16 5=18 11-15=10 18-22=16",
    (15, 30): "23-24=15 25-28=24 29=25 34-37=27 38=28 39=30 40=31 41=32",
    (20, 40): "6-7=20 8=36 9=32 30-33=20 42-47=32 54=20",
    (25, 60): "48-49=25 55=45 56-57=47 58-59=48 60=49 61-62=50 63=52 64-65=55 66=56 67=58",
    (30, 80): "10=30 16=48 17=54 50-53=30 68-72=48 73=54 74=58 75=59",
    (35, 100): "76=35 77-78=67 79=80 80=70 81=81 82=78 83=77 84=35 85=82 86=78 87=84 88=88 89-90=85",
    (40, 130): "91-92=40 93-95=64 96=40 97=64 98=79 99=75 100=74 101=78 102=76",
    (45, 150): "103=45 104=88 105=105 106=100 107=107 108=106 109=107 110=104 111=45 112=106 113=117 114=131 "
    "115-116=119 117=132",
    (50, 170): "118-119=50 120-122=80 123=50 124=80 125=98 126=99 127=93 128=92 129=94",
    (55, 190): "130=55 131=133 132=116 133=120 134=119 135=137 136=140 137=139 138=55 139=140 140=163 141=162 "
    "142=157 143=142 144=154",
    (60, 210): "145-146=60 147-149=96 150=60",
}
CASES_WITHOUT_SETUPS = (*range(1, 11), 16, 17)
PARALLEL_SHARE = 0.6
MODES_PER_JOB = {1: 1.0, 2: 1.6, 3: 1.8, 4: 2.03, 5: 2.28, 6: 2.55}  # on average, by capacity


class Size(NamedTuple):
    jobs: int
    horizon: int
    modes: int


def case_size(case: int) -> Size:
    for (jobs, horizon), entries in _CASES.items():
        for entry in entries.split():
            cases, modes = entry.split("=")
            first, _, last = cases.partition("-")
            if int(first) <= case <= int(last or first):
                return Size(jobs, horizon, int(modes))
    raise InputError(f"case: must be from 1 to 150, got {case}")


def trend(shape: int, horizon: int) -> Array:
    """One of twelve curves between 0 and 1, numbered from 1, over the periods."""
    period = np.arange(1, horizon + 1)
    u, turn = period / horizon, 2 * np.pi * period / horizon
    step = (1 + np.tanh((period - horizon / 2) / 2)) / 2
    waves = [(1 + sign * wave(turn)) / 2 for sign in (1, -1) for wave in (np.sin, np.cos)]
    return [*waves, u, 1 - u, u**2, 2 * u - u**2, 1 - u**2, (1 - u) ** 2, step, 1 - step][shape - 1]


@dataclass(frozen=True)
class BatchCase(Settings):
    """Jobs whose duration and profit follow a trend over time, most able to share the machine."""

    case: int = setting(61, "the thesis's case, which gives every setting left at 0", least=1, most=150)
    jobs: int = setting(0, "number of jobs", most=MAX_BATCH_JOBS)
    horizon: int = setting(0, "number of periods; 3.5 a job if `jobs` is set", most=MAX_PERIODS)
    capacity: int = setting(0, "shares of the machine; 1 makes it serial", most=6)
    machines: int = setting(1, "identical machines, which share the same jobs", least=1, most=MAX_MACHINES)
    setups: bool = setting(True, "false leaves out setups and prohibitions, as cases 1-10, 16 and 17 do")

    def generate(self, random: Generator) -> Batch:
        instance = self._on_one_machine(random)
        return (
            replace(instance, machines=[f"M{k + 1}" for k in range(self.machines)]) if self.machines > 1 else instance
        )

    def _on_one_machine(self, random: Generator) -> Batch:
        size = case_size(self.case)
        count = self.jobs or size.jobs
        horizon = self.horizon or (round(3.5 * count) if self.jobs else size.horizon)
        if 6 * count * horizon > MAX_BATCH_CELLS:
            raise InputError("jobs times horizon is too large")
        capacity = self.capacity or _capacity(size)
        shares = _shares(random, count, capacity, None if self.jobs or self.capacity else size.modes)
        # The thesis's ranges end at 60 jobs, and larger instances keep those of its largest.
        scale = float(np.clip((count - 10) / 50, 0, 1))
        with_setups = self.setups and self.case not in CASES_WITHOUT_SETUPS
        classes = [f"C{number + 1}" for number in range(2 + _nearest(3 * scale))]
        class_of = random.permutation(count) % len(classes)
        curve, profit_scale = trend((self.case - 1) % 12 + 1, horizon), min(count, 60)

        def modes(own_shares: list[int]) -> list[Mode]:
            duration = _series(random, curve, 2, max(2, _nearest(4 * horizon / count)), noise=1)
            profit = _series(random, curve, 20, 40 + 2 * profit_scale, noise=2)
            built = []
            for share in own_shares:
                built.append(Mode(share, duration, profit))
                duration = duration + random.integers(1, 3)
                profit = profit + random.integers(1, max(1, profit_scale // 2) + 1)
            return built

        ids = [str(number + 1) for number in range(count)]
        jobs = [BatchJob(ids[j], modes(shares[j]), classes[class_of[j]] if with_setups else None) for j in range(count)]
        rules = _nearest((2 + 42 * scale) * max(1, count / 60))
        pairs = list(combinations([job.id for job in jobs if len(job.modes) > 1], 2))
        conflicts = [pairs[index] for index in random.choice(len(pairs), min(rules, len(pairs)), replace=False)]
        if not with_setups:
            return Batch(horizon=horizon, capacity=capacity, jobs=jobs, conflicts=conflicts)
        time, cost = np.zeros((2, len(classes), len(classes)), int)
        for earlier, later in pairwise(random.permutation(len(classes))):
            time[earlier, later] = random.integers(2 + _nearest(4 * scale))
            cost[earlier, later] = random.integers(4 + _nearest(23 * scale))
        prohibited = [
            Prohibition(*(ids[j] for j in random.choice(count, 2, replace=False)), at=int(random.integers(horizon)))  # type: ignore[misc]
            for _ in range(rules if count > 1 else 0)
        ]
        setups = [Setups(classes, time, cost)]
        return Batch(
            horizon=horizon, capacity=capacity, jobs=jobs, setups=setups, prohibited=prohibited, conflicts=conflicts
        )


def _nearest(value: float) -> int:
    return floor(value + 0.5)


def _capacity(size: Size) -> int:
    """The one that gives so many modes to a job, on average. Capacities 1 and 2 give an exact number."""
    ratio = size.modes / size.jobs
    exact = [capacity for capacity in (1, 2) if MODES_PER_JOB[capacity] == ratio]
    return min(exact or range(3, 7), key=lambda capacity: abs(MODES_PER_JOB[capacity] - ratio))


def _shares(random: Generator, count: int, capacity: int, modes: int | None) -> list[list[int]]:
    """Each job's shares, falling. They are redrawn until there are `modes` in all, if that is given."""
    parallel = _nearest(PARALLEL_SHARE * count) * (capacity > 1)
    while True:
        subsets = np.zeros(count, int)
        subsets[random.choice(count, parallel, replace=False)] = random.integers(
            1, max(2, 2 ** (capacity - 1)), parallel
        )
        if modes in (None, count + np.bitwise_count(subsets).sum()):
            smaller = range(capacity - 1, 0, -1)
            return [[capacity, *(share for share in smaller if subset >> (share - 1) & 1)] for subset in subsets]


def _series(random: Generator, curve: Array, least: int, most: int, noise: int) -> Array:
    low, high = np.sort(random.integers(least, most + 1, 2))
    values = np.floor(low + (high - low) * curve + 0.5).astype(int)
    return np.maximum(1, values + random.integers(-noise, noise + 1, len(curve)))
