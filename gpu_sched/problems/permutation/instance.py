"""A permutation problem, and its checker: the user's own function. docs/own-problem.md is the guide."""

from collections.abc import Callable
from dataclasses import dataclass
from math import isfinite
from typing import Any, ClassVar

import numpy as np

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import InputError
from gpu_sched.core.limits import MAX_JOBS
from gpu_sched.core.numbers import Array
from gpu_sched.core.schedule import Schedule, Verdict, Violation


@dataclass(frozen=True, eq=False)
class PermutationProblem:
    """Find the order of the numbers below `size` with the least `cost(order, data)`, a function that numba compiles.

    For a GPU, `cuda` is the source of the same function, and `scratch` the number of doubles that it works in:
    `__device__ double cost(const int* order, int size, const Data* data, double* scratch)`.
    """

    kind: ClassVar[str] = "permutation"

    size: int
    cost: Callable[[Array, Any], float]
    data: Any = None
    cuda: str | None = None
    scratch: int = 0

    def __post_init__(self) -> None:
        valid.store(self, "size", valid.whole, least=1, most=MAX_JOBS)
        valid.store(self, "data", _numbers)
        valid.store(self, "cuda", valid.optional, valid.text)
        valid.store(self, "scratch", valid.whole, most=1 << 24)
        if not callable(self.cost):
            raise InputError(f"cost: {valid.wrong('a function of an order and the data', self.cost)}")


def check(problem: PermutationProblem, schedule: Schedule) -> Verdict:
    """A row's `job` is an item's number, and its `start` the item's place."""
    items = [row.job for row in sorted(schedule, key=lambda row: row.start)]
    if sorted(items) != sorted(map(str, range(problem.size))):
        return Verdict([0], {}, [Violation("order", (), f"needs each of the numbers below {problem.size} once")])
    cost = float(problem.cost(np.array(items, np.int32), problem.data))
    if not isfinite(cost):
        return Verdict([0], {}, [Violation("cost", (), f"the cost of this order is {cost}")])
    return Verdict([valid.finite(cost)], {"cost": valid.finite(cost)}, [])


def _numbers(data: Any) -> Array:
    """In a type that both backends know."""
    try:
        array = np.ascontiguousarray(np.zeros(1) if data is None else data)
    except ValueError:
        array = np.array("ragged")
    if array.dtype.kind not in "biuf":
        raise valid.wrong("one array of numbers", data)
    known = array.dtype in (np.uint8, np.int16, np.int32, np.float32)
    return array if known else array.astype(np.float64 if array.dtype.kind == "f" else np.int64)
