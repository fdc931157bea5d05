"""The engine's operations for a user's permutation problem."""

from collections.abc import Callable
from math import isclose
from typing import Any

import numpy as np

from gpu_sched.backends.cuda_structs import C_TYPES
from gpu_sched.core.backend import Backend
from gpu_sched.core.errors import DeviceError, InputError
from gpu_sched.core.notices import warn
from gpu_sched.core.numbers import Array
from gpu_sched.core.schedule import Assignment, Schedule, Verdict
from gpu_sched.core.settings import Settings
from gpu_sched.core.space import AnnealingSpace, Chains, LocalSearch, LocalSearchSpace, Population, Space
from gpu_sched.core.views import Segment
from gpu_sched.problems.kernel_space import FEWEST_ON_A_GPU
from gpu_sched.problems.order_space import OrderSpace
from gpu_sched.problems.permutation.compiling import compile_cost
from gpu_sched.problems.permutation.instance import PermutationProblem, known_type
from gpu_sched.problems.permutation.views import PermutationData, Workspace
from gpu_sched.problems.post_processing import PostProcessor

SAMPLES = 64
TOLERANCE = 1e-9


class PermutationSpace(OrderSpace, AnnealingSpace, LocalSearchSpace):
    kernels, workspace = "permutation", Workspace

    def __init__(self, problem: PermutationProblem, backend: Backend, settings: Settings) -> None:
        self.size = problem.size
        self.order_items(self.size)
        self.columns, self.cost_type, self.units, self.rules = 2, np.dtype(np.float64), [1], 1
        samples = np.random.default_rng(0).permuted(np.tile(np.arange(self.size, dtype=np.int32), (SAMPLES, 1)), axis=1)
        with backend.preparing():
            self._cost = compile_cost(problem.cost, self.size, problem.data)
        expected = self._compiled_costs(samples)
        parts = problem.data if isinstance(problem.data, tuple) else [problem.data]
        numbers = known_type(np.concatenate(parts, axis=None)) if backend.name == "cuda" else np.zeros(1)
        source = f"namespace user {{\nusing Data = {C_TYPES[numbers.dtype.name]};\n{problem.cuda}\n}}\n"
        function, arrays = self._cost.function.address, self._cost.arrays
        data = PermutationData(self.size, problem.scratch, function, arrays, numbers, source=source)
        super().__init__(data, backend, passed_bytes=12 * self.size)
        if backend.name == "cuda":
            self._compare(samples, expected)

    def score(self, out: Population) -> None:
        self.launch("orders.score", out)

    def construct(self, rules: slice, out: Population) -> None:
        """As the items are numbered."""
        self.backend.write(out.solutions, np.tile(np.arange(self.size), (len(out), 1)))
        self.score(out)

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

    def _compiled_costs(self, orders: Array) -> Array:
        given = orders.copy()
        costs = np.array([self._cost(order) for order in given])
        if not np.array_equal(given, orders):
            raise InputError("cost: must not change the order")
        return np.where(np.isfinite(costs), costs, np.inf)

    def _costs(self, orders: Array) -> Array:
        broken, costs = self.scored(orders)[1].T
        return np.where(broken, np.inf, costs)

    def _compare(self, orders: Array, expected: Array) -> None:
        try:
            found = self._costs(orders)
        except DeviceError as error:
            raise InputError(f"cuda: does not compile or run: {str(error.__cause__).strip()[:1000]}") from None
        for order, one, other in zip(orders, found, expected, strict=True):
            if not np.isclose(one, other, rtol=TOLERANCE, atol=TOLERANCE):
                raise InputError(
                    f"cuda: gives {one} where the numba function gives {other}, for {order.tolist()!s:.200}"
                )


class OrderPostProcessor(PostProcessor[Space]):
    def fields(self) -> dict[str, Any]:
        return {"order": self.run.best_solution.tolist()}

    def require_same_scores(self, solution: Array, score: Array) -> None:
        if not np.allclose(self.space.scored(solution[None])[1][0], score, rtol=TOLERANCE, atol=TOLERANCE):
            raise InputError("was saved with another cost function, or one that read other values; use `start`")

    def confirmed(self, verdict: Verdict, score: Array) -> Verdict:
        """Here a disagreement is the user's function's, and Python is right. It rounds float32 sums more often."""
        searched, checked = np.inf if score[0] else score[1], verdict.objective[0] if verdict.feasible else np.inf
        if not isclose(searched, checked, rel_tol=1e-4, abs_tol=TOLERANCE):
            advice = "The function may overflow, be random, or have been edited since it was compiled"
            warn(self.run.backend.notify, f"the best order's cost was {searched}, but is now {checked}. {advice}.")
        return verdict


def gpu_pays(problem: PermutationProblem, algorithm: str) -> bool:
    return problem.size >= FEWEST_ON_A_GPU
