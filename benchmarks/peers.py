"""Other solvers on the same instances. Each returns the objective's first level, or None without a schedule."""

import time

import numpy as np

from gpu_sched import InputError, solve
from gpu_sched.core.run_spec import RunSpec
from gpu_sched.core.stopping import Limits
from gpu_sched.pipeline.devices import open_backend
from gpu_sched.pipeline.packing import prepare
from gpu_sched.pipeline.resolving import resolve
from gpu_sched.problems.problem import Instance
from gpu_sched.search.random_keys import vary_and_decode


def highs(instance: Instance, seconds: float) -> float | None:
    """On our model of batches, with no heuristic start. One greedy rule stands in if it finds nothing."""
    try:
        result = solve(instance, "mip", time_limit=seconds, parameters={"warm": False, "nstb": False})
    except InputError:  # the model is too large
        return None
    return result.objective[0] if result.feasible else None


def pymoo(instance: Instance, seconds: float) -> float | None:
    """Its GA on random keys, which our kernels decode and score for it."""
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem

    run = prepare(resolve(instance, RunSpec("ga")), Limits(generations=1), open_backend("cpu")).run
    weights = 1e4 ** np.arange(len(run.space.units) + 1)[::-1]

    class Keys(Problem):
        def _evaluate(self, keys: np.ndarray, out: dict[str, np.ndarray], *args: object, **options: object) -> None:
            scores = run.evaluate(len(keys), vary_and_decode(run, keys.astype(np.float32), lambda rows, key: None))
            out["F"] = scores[:, : len(weights)] @ weights

    algorithm = GA(eliminate_duplicates=False).setup(
        Keys(n_var=run.space.genes, xl=0, xu=1), seed=1, termination=("n_gen", 10**9)
    )
    algorithm.next()
    ends = time.perf_counter() + seconds
    while time.perf_counter() < ends:
        algorithm.next()
    return None if run.best_score[0] else run.space.objective(run.best_score)[0]
