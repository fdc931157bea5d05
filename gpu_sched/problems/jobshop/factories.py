"""Seeded factories: work centres of several machines, setups between families, shifts and due dates."""

from dataclasses import dataclass
from math import ceil
from string import ascii_uppercase

import numpy as np
from numpy.random import Generator

from gpu_sched.core.errors import InputError
from gpu_sched.core.limits import MAX_JOBS, MAX_MACHINES
from gpu_sched.core.settings import Settings, setting
from gpu_sched.problems.breaks import Shift
from gpu_sched.problems.jobshop.instance import JobShop
from gpu_sched.problems.jobshop.jobs import Operation, ShopJob
from gpu_sched.problems.setups import Setups

ORIGIN = "2026-03-02 06:00"  # a Monday
SHIFTS = (Shift("Mon-Fri", "06:00", "14:00"), Shift("Mon-Fri", "14:00", "22:00"))
WORKING_DAY, DAY = 960, 1440  # in minutes
DURATIONS, SETUPS, SLOWEST = (30, 240), (10, 60), 1.3
VISITED, MOST_CHOICES, MACHINES_PER_JOB = 0.75, 4, 0.25


@dataclass(frozen=True)
class Factory(Settings):
    """Orders pass some of a row of work centres, in two shifts from Monday to Friday. Times are minutes."""

    jobs: int = setting(30, "how many", least=1, most=MAX_JOBS)
    machines: int = setting(0, "how many in all; 0 for one to every four jobs", most=MAX_MACHINES)
    centres: int = setting(6, "the work centres, of which every other has setups", least=1, most=len(ascii_uppercase))
    families: int = setting(6, "of products", least=1, most=100)
    slack: float = setting(2.0, "how many times its own work an order has until it is due, on average", most=1000)

    def generate(self, random: Generator) -> JobShop:
        count = self.machines or int(np.clip(ceil(MACHINES_PER_JOB * self.jobs), self.centres, MAX_MACHINES))
        if count < self.centres:
            raise InputError(f"machines: {count} are too few for {self.centres} work centres")
        sizes = 1 + random.multinomial(count - self.centres, np.full(self.centres, 1 / self.centres))
        centres = [
            [f"{letter}{k + 1}" for k in range(size)] for letter, size in zip(ascii_uppercase, sizes, strict=False)
        ]
        families = [f"F{k + 1}" for k in range(self.families)]
        times = (
            random.integers(*SETUPS, (self.families,) * 2, endpoint=True) * (1 - np.eye(self.families, dtype=int))
            for _ in centres
        )
        # Larger centres get longer operations, so that all are about as full.
        scales, load = sizes / sizes.mean(), VISITED * np.mean(DURATIONS) * self.jobs / sizes.mean()

        def operation(centre: int) -> Operation:
            machines, base = centres[centre], random.uniform(*DURATIONS) * scales[centre]
            chosen = np.sort(random.permutation(len(machines))[: random.integers(1, MOST_CHOICES, endpoint=True)])
            return Operation(duration={machines[k]: ceil(base * random.uniform(1, SLOWEST)) for k in chosen})

        def job(number: int) -> ShopJob:
            visits = np.flatnonzero(random.random(self.centres) < VISITED).tolist() or [
                int(random.integers(self.centres))
            ]
            route, release = [operation(centre) for centre in visits], random.uniform(0, 0.7 * load)
            due = release + self.slack * random.uniform(0.5, 1.5) * sum(min(each.durations.values()) for each in route)
            weight, family = int(random.choice([1, 1, 2, 4])), str(random.choice(families))
            return ShopJob(
                f"O-{number + 1}",
                route,
                _on_the_calendar(release),
                _on_the_calendar(due),
                tardiness_weight=weight,
                family=family,
            )

        return JobShop(
            origin=ORIGIN,
            time_unit="minutes",
            machines=[machine for centre in centres for machine in centre],
            shifts=SHIFTS,
            setups=[Setups(families, time, machines=centre) for centre, time in zip(centres[::2], times, strict=False)],
            jobs=[job(number) for number in range(self.jobs)],
            objective=[{"tardiness": 1}],
        )


def _on_the_calendar(worked: float) -> int:
    """To the full hour."""
    days, minutes = divmod(60 * int(worked / 60), WORKING_DAY)
    return (days + 2 * (days // 5)) * DAY + minutes
