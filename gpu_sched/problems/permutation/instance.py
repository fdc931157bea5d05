"""A permutation problem, and its checker: the user's own function. docs/own-problem.md is the guide."""

from collections.abc import Callable
from contextlib import suppress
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
        valid.store(self, "cuda", valid.optional, valid.text)
        valid.store(self, "scratch", valid.whole, most=1 << 24)
        if not callable(self.cost):
            raise InputError(f"cost: {valid.wrong('a function of an order and the data', self.cost)}")
        valid.store(self, "data", _arrays, self.cost)


def check(problem: PermutationProblem, schedule: Schedule) -> Verdict:
    """A row's `job` is an item's number, and its `start` the item's place."""
    items = [row.job for row in sorted(schedule, key=lambda row: row.start)]
    if sorted(items) != sorted(map(str, range(problem.size))):
        return Verdict([0], {}, [Violation("order", (), f"needs each of the numbers below {problem.size} once")])
    try:
        cost = float(problem.cost(np.array(items, np.int32), _with_scalars(problem.data)))
    except Exception as error:
        return Verdict([0], {}, [Violation("cost", (), f"the cost of this order raises {error!r}")])
    if not isfinite(cost):
        return Verdict([0], {}, [Violation("cost", (), f"the cost of this order is {cost}")])
    return Verdict([valid.finite(cost)], {"cost": valid.finite(cost)}, [])


def _with_scalars(data: Any) -> Any:
    """As the compiled cost sees it."""
    return _like(data, [part if part.ndim else part[()] for part in data]) if isinstance(data, tuple) else data


def _like(data: tuple[Any, ...], parts: list[Any]) -> tuple[Any, ...]:
    return type(data)(*parts) if hasattr(data, "_fields") else tuple(parts)


def known_type(array: Array) -> Array:
    """In a type that both backends know."""
    known = array.dtype in (np.uint8, np.int16, np.int32, np.float32)
    return array if known else array.astype(np.float64 if array.dtype.kind == "f" else np.int64)


def _arrays(data: Any, cost: Callable[..., float]) -> Any:
    """A tuple of parts with one shape is one array, unless the cost needs their own types or names."""
    if not isinstance(data, tuple):
        return _array(np.zeros(1) if data is None else data, least_dimensions=1)
    parts = [_array(part) for part in data]
    if len({part.shape for part in parts}) <= 1:
        stacked = _array(data)
        with suppress(InputError):
            if type(data) is not tuple or len({part.dtype for part in parts}) > 1:
                from gpu_sched.problems.permutation.compiling import compile_cost  # which loads numba

                compile_cost(cost, 1, stacked)
            return stacked
    return _like(data, parts)


def _array(data: Any, least_dimensions: int = 0) -> Array:
    try:
        array = np.array(data, order="C", copy=None, ndmin=least_dimensions)
    except ValueError:
        array = np.array("ragged")
    if array.dtype.kind not in "biuf":
        raise valid.wrong("an array of numbers, or a tuple of them", data)
    return known_type(array)
