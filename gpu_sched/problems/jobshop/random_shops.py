"""Seeded shops for the makespan, with Taillard's durations from 1 to 99."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from gpu_sched.core.errors import InputError
from gpu_sched.core.limits import MAX_MACHINES, MAX_OPERATIONS, MAX_OPTIONS
from gpu_sched.core.settings import Settings, setting
from gpu_sched.problems.jobshop.instance import BUFFERS, JobShop
from gpu_sched.problems.jobshop.jobs import Operation, ShopJob
from gpu_sched.problems.jobshop.readers.parts import names, require_few_operations
from gpu_sched.problems.setups import Setups

LONGEST, LONGEST_SETUP = 99, 49
SPREAD = 0.3  # how much longer another machine may take


@dataclass(frozen=True)
class _RandomShop(Settings):
    jobs: int = setting(20, "how many", least=1, most=MAX_OPERATIONS)
    machines: int = setting(10, "how many", least=1, most=MAX_MACHINES)
    families: int = setting(0, "between which each machine has setups; 0 for none", most=100)
    buffers: str = setting("unlimited", "whether a job can leave a machine before the next is free", choices=BUFFERS)

    def _shop(self, random: Generator, routes: Sequence[Sequence[Operation]], same_order: bool = False) -> JobShop:
        machines, families = names(self.machines), [f"F{name}" for name in names(self.families)]
        times = random.integers(1, LONGEST_SETUP + 1, (self.machines, self.families, self.families)) * (
            1 - np.eye(self.families, dtype=int)
        )
        setups = [
            Setups(families, time, machines=[name]) for name, time in zip(machines, times, strict=True) if families
        ]
        drawn = random.choice(families, self.jobs).tolist() if families else [None] * self.jobs
        jobs = [
            ShopJob(name, route, family=family)
            for name, route, family in zip(names(self.jobs), routes, drawn, strict=True)
        ]
        return JobShop(
            machines=machines,
            buffers=self.buffers,
            same_order=same_order,
            jobs=jobs,
            setups=setups,
            objective=[{"makespan": 1}],
        )

    def _require_room(self, length: int, choices: int) -> None:
        require_few_operations(self.jobs * length)
        if self.jobs * length * choices > MAX_OPTIONS:
            raise InputError(f"its choices of machine are past the limit of {MAX_OPTIONS:,}")


@dataclass(frozen=True)
class RandomJobShop(_RandomShop):
    """Every job visits every machine, in a random order. With `choices`, others can stand in, but may be slower."""

    choices: int = setting(1, "the most machines that may run an operation", least=1, most=MAX_MACHINES)

    def generate(self, random: Generator) -> JobShop:
        self._require_room(self.machines, self.choices)
        machines, shape = names(self.machines), (self.jobs, self.machines)
        routes, times = random.random(shape).argsort(axis=1).tolist(), random.integers(1, LONGEST + 1, shape).tolist()

        def operation(machine: int, time: int) -> Operation:
            others = random.integers(self.machines, size=random.integers(self.choices)) if self.choices > 1 else ()
            durations = {machines[other]: round(time * random.uniform(1, 1 + SPREAD)) for other in others}
            return Operation(duration=durations | {machines[machine]: time})

        return self._shop(random, [list(map(operation, *each)) for each in zip(routes, times, strict=True)])


@dataclass(frozen=True)
class RandomFlowShop(_RandomShop):
    """All jobs pass the same stages: in one order, or as a hybrid flow shop if each has several identical machines."""

    width: int = setting(1, "the machines of a stage", least=1, most=MAX_MACHINES)

    def generate(self, random: Generator) -> JobShop:
        if self.machines % self.width:
            raise InputError(f"machines: {self.machines} do not make stages of {self.width}")
        stages = np.reshape(names(self.machines), (-1, self.width)).tolist()
        self._require_room(len(stages), self.width)
        times = random.integers(1, LONGEST + 1, (self.jobs, len(stages))).tolist()
        routes = [[Operation(duration=dict.fromkeys(*each)) for each in zip(stages, own, strict=True)] for own in times]
        return self._shop(random, routes, same_order=self.width == 1)
