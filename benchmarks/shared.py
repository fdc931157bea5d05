"""What the benchmarks share: a test problem in plain arrays, and Markdown tables."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gpu_sched import Sequencing, Setups
from gpu_sched.core.numbers import Array
from gpu_sched.problems.sequencing.numbering import numbered, numbered_jobs

PURE = {"local_search": 0}


class Tardiness(NamedTuple):
    """Weighted tardiness with setups on one machine. The last row of `setup` is for the first job."""

    duration: Array
    weight: Array
    due: Array
    setup: Array

    @classmethod
    def random(cls, jobs: int) -> "Tardiness":
        draw = np.random.default_rng(1).integers
        return cls(
            draw(50, 151, jobs), draw(0, 11, jobs), draw(30 * jobs, 60 * jobs, jobs), draw(0, 51, (jobs + 1, jobs))
        )

    def instance(self) -> Sequencing:
        return Sequencing(
            machines=["1"],
            jobs=numbered_jobs(duration=self.duration, tardiness_weight=self.weight, due=self.due),
            setups=[Setups(numbered(len(self.due)), self.setup[:-1], first=self.setup[-1])],
            objective=[{"tardiness": 1}],
        )

    def cost_of_keys(self, keys: Array) -> Array:
        """Of one individual or a whole population, in numpy."""
        order = np.argsort(-keys, axis=-1)
        before = np.roll(order, 1, axis=-1)
        before[..., 0] = -1
        ends = (self.setup[before, order] + self.duration[order]).cumsum(axis=-1)
        return (self.weight[order] * np.maximum(0, ends - self.due[order])).sum(axis=-1)


def header(*titles: str) -> None:
    row(titles)
    row(["---"] * len(titles))


def row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
