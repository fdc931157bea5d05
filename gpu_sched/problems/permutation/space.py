"""The engine's operations for a user's permutation problem."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numba
import numpy as np

from gpu_sched.backends.cuda_structs import C_TYPES
from gpu_sched.core.backend import Backend, DeviceArray
from gpu_sched.core.errors import DeviceError, InputError, first_line
from gpu_sched.core.numbers import Array
from gpu_sched.core.schedule import Assignment, Schedule
from gpu_sched.core.settings import Settings
from gpu_sched.core.space import AnnealingSpace, Chains, LocalSearch, LocalSearchSpace, Population, Space
from gpu_sched.core.views import Colony, Segment
from gpu_sched.dialect.lowering import as_pointer
from gpu_sched.problems.kernel_space import FEWEST_ON_A_GPU, DispatchingSpace, pheromone_shape
from gpu_sched.problems.key_order import KeyOrder
from gpu_sched.problems.permutation.instance import PermutationProblem
from gpu_sched.problems.permutation.views import PermutationData, Workspace
from gpu_sched.problems.post_processing import PostProcessor

SAMPLES = 64


class PermutationSpace(DispatchingSpace, AnnealingSpace, LocalSearchSpace):
    kernels, workspace = "permutation", Workspace

    def __init__(self, problem: PermutationProblem, backend: Backend, settings: Settings) -> None:
        self.size = self.width = self.genes = problem.size
        self.columns, self.cost_type, self.units, self.rules = 2, np.dtype(np.float64), [1], 1
        self.pheromone_shape, self.trail_length = pheromone_shape(2 * self.size + 1, self.size), 2 * self.size
        samples = np.random.default_rng(0).permuted(np.tile(np.arange(self.size, dtype=np.int32), (SAMPLES, 1)), axis=1)
        with backend.preparing():
            expected, self._function = _compiled(problem, samples.tobytes())
        source = f"namespace user {{\nusing Data = {C_TYPES[problem.data.dtype.name]};\n{problem.cuda}\n}}\n"
        data = PermutationData(self.size, problem.scratch, self._function.address, problem.data.ravel(), source=source)
        super().__init__(data, backend, passed_bytes=12 * self.size)
        self._order = KeyOrder(backend, self.size, self.capacity)
        if backend.name == "cuda":
            self._compare(samples, expected)

    def score(self, out: Population) -> None:
        self.launch("orders.score", out)

    def decode(self, keys: DeviceArray, out: Population, seed: int) -> None:
        self.launch("decoding.decode", out, self._order.sort(keys))

    def dispatch(self, rules: slice, colony: Colony, out: Population, seed: int) -> None:
        self.launch_resumable("dispatch.dispatch", out, seed, colony)

    def anneal(self, chains: Chains, segment: Segment) -> None:
        self.launch_chains("orders.anneal", chains, segment)

    def local_search(self, sample: Array, level: int, pause: Callable[[], None]) -> LocalSearch:
        typical, cycle, steps = self.typical_change(sample), max(1000, 50 * self.size**2), 1 + 10**6 // self.size
        return LocalSearch(self.anneal, typical / 3, typical / 200, cycle, min(steps, 5000), bound=-np.inf)

    def typical_change(self, solution: Array) -> float:
        orders = np.tile(solution, (SAMPLES, 1))
        for order, pair in zip(
            orders[1:], np.random.default_rng(0).integers(self.size, size=(SAMPLES, 2)), strict=False
        ):
            order[pair] = order[pair[::-1]]
        costs = self._costs(orders)
        changes = np.abs(np.diff(costs[np.isfinite(costs)]))
        return float(np.median(changes[changes > 0])) if changes.any() else 1.0

    def schedule(self, solution: Array) -> list[Assignment]:
        return [Assignment(job=str(item), start=place, end=place + 1) for place, item in enumerate(solution.tolist())]

    def adopt(self, schedule: Schedule) -> Array:
        place = {row.job: row.start for row in schedule}
        return np.argsort([[place.get(str(item), np.inf) for item in range(self.size)]], kind="stable").astype(np.int32)

    def _costs(self, orders: Array) -> Array:
        broken, costs = self.scored(orders)[1].T
        return np.where(broken, np.inf, costs)

    def _compare(self, orders: Array, expected: Array) -> None:
        try:
            found = self._costs(orders)
        except DeviceError as error:
            raise InputError(f"cuda: does not compile or run: {str(error.__cause__).strip()[:1000]}") from None
        for order, one, other in zip(orders, found, expected, strict=True):
            if not np.isclose(one, other, rtol=1e-9, atol=1e-9):
                raise InputError(
                    f"cuda: gives {one} where the numba function gives {other}, for {order.tolist()!s:.200}"
                )


class OrderPostProcessor(PostProcessor[Space]):
    def fields(self) -> dict[str, Any]:
        return {"order": self.run.best_solution.tolist()}


@lru_cache(maxsize=8)
def _compiled(problem: PermutationProblem, samples: bytes) -> tuple[Array, Any]:
    """The costs of some orders, and the function as one that kernels can call."""
    cost = problem.cost if hasattr(problem.cost, "py_func") else numba.njit(problem.cost)
    size, data, shape = problem.size, problem.data, problem.data.shape
    orders, address, element = np.frombuffer(samples, np.int32).reshape(-1, size).copy(), data.ctypes.data, data.dtype
    try:
        costs = np.array([float(cost(order, data)) for order in orders])
    except Exception as error:
        cause = "numba cannot compile it" if isinstance(error, numba.core.errors.NumbaError) else "it fails"
        raise InputError(f"cost: {cause}: {str(error).strip()[:1000] or first_line(error)}") from None
    if orders.tobytes() != samples:
        raise InputError("cost: must not change the order")

    def call(order: Any) -> float:
        try:
            return float(cost(numba.carray(order, size), numba.carray(as_pointer(address), shape, element)))
        except Exception:
            return np.nan

    return np.where(np.isfinite(costs), costs, np.inf), numba.cfunc("float64(CPointer(int32))")(call)


def gpu_pays(problem: PermutationProblem, algorithm: str) -> bool:
    return problem.size >= FEWEST_ON_A_GPU
