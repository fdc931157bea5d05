"""CUDA beside the CPU, on generated instances: whether the two agree, and what each does in the same time."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from gpu_sched.algorithms import names_for
from gpu_sched.backends.compiling import by_default
from gpu_sched.backends.host import usable_cores
from gpu_sched.core.errors import FAILED_STOPS, BackendError, InputError
from gpu_sched.core.notices import Notify
from gpu_sched.core.numbers import Array
from gpu_sched.core.result import Result
from gpu_sched.parallel.workers import local_workers
from gpu_sched.problems.catalogue import generate, problem_of
from gpu_sched.problems.jobshop.instance import JobShop
from gpu_sched.problems.jobshop.jobs import Operation, ShopJob
from gpu_sched.problems.permutation.instance import PermutationProblem
from gpu_sched.problems.problem import Instance
from gpu_sched.solver import solve

# Between them these launch the kernels of the population algorithms, of `auto`, and of the local searches.
CHECKS: dict[str, dict[str, Any]] = {
    "ga": {"local_steps": 20},
    "ga-direct": {"local_search": 0},
    "pso": {"local_search": 0},
    "cuckoo": {"local_search": 0},
    "aco": {"local_steps": 20},
    "anneal": {"level": 20},
    "tabu": {"neighbours": 4},
}
CHECKED_POPULATION = 48
POPULATIONS = {"pure": (256, 4096, 65_536), "hybrid": (None, 4096, 65_536)}  # None for each backend's default

_WEIGHTED_PLACES = """
__device__ double cost(const int* order, int size, const Data* weights, double* scratch) {
  double total = 0;
  for (int place = 0; place < size; ++place) total += place * weights[order[place]];
  return total;
}
"""


class Comparison(NamedTuple):
    instance: str
    search: str
    population: int | None
    results: list[Result | str]  # of each backend, or why it has none


def checked_instances() -> dict[str, Instance]:
    """One for each family of kernels. Small sequencing instances share one build."""
    return {
        "one machine": generate("unrelated", jobs=12, machines=1, style="P"),
        "parallel machines": generate("steel-parallel", jobs=12),
        "job shop": _job_shop(10),
        "blocking plant": generate("maintenance", operations=64, buffers="blocking"),
        "batch": generate("batch", case=44),
        "own problem": PermutationProblem(12, _weighted_places, np.arange(12) ** 2 % 7, cuda=_WEIGHTED_PLACES),
    }


def disagreements() -> Iterator[tuple[str, list[str]]]:
    """For each instance, the algorithms whose short run on CUDA is not that on the CPU.

    Compiling takes most of the time, so each kind of problem has a process for its CPU runs.
    """
    instances = checked_instances()
    kinds = list(dict.fromkeys(problem_of(instance).name for instance in instances.values()))
    with closing(local_workers(len(kinds), "cpu", usable_cores())) as workers:
        on_cpu = {
            (name, algorithm): workers.submit(
                kinds.index(problem_of(instance).name), _outcome, instance, options, "cpu"
            )
            for name, instance in instances.items()
            for algorithm, options in _checks(instance).items()
        }
        for name, instance in instances.items():
            faults = []
            for algorithm, options in _checks(instance).items():
                try:
                    if _outcome(instance, options, "cuda") != on_cpu[name, algorithm].result():
                        faults.append(f"{algorithm} differs")
                except (BackendError, InputError, AssertionError) as error:  # the last is the checker's verdict
                    faults.append(f"{algorithm} fails: {error}")
            yield name, faults


def _checks(instance: Instance) -> dict[str, dict[str, Any]]:
    return {
        name: {"algorithm": name, "population": CHECKED_POPULATION, "generations": 2, "parameters": CHECKS[name]}
        for name in names_for(problem_of(instance).name)
        if name in CHECKS
    }


def _outcome(instance: Instance, options: dict[str, Any], backend: str) -> object:
    result = solve(instance, backend=backend, **options)
    return result.schedule, [entry.objective for entry in result.history], result.stop, result.moves


def comparisons(backends: Sequence[str], seconds: float, notify: Notify) -> Iterator[Comparison]:
    """`ga`, with its local search and without."""
    instances = {
        "100 jobs, 10 machines": generate("unrelated", jobs=100, machines=10, style="P"),
        "job shop, 20 x 20": _job_shop(20),
        "batch, case 128": generate("batch", case=128),
    }
    for name, instance in instances.items():
        for search, populations in POPULATIONS.items():
            for population in populations:
                parameters = {"local_search": 0} if search == "pure" else {}
                options = {"time_limit": seconds, "population": population, "parameters": parameters, "notify": notify}
                yield Comparison(
                    name, search, population, [_attempt(instance, backend, options) for backend in backends]
                )


def _attempt(instance: Instance, backend: str, options: dict[str, Any]) -> Result | str:
    try:
        with by_default("wait"):
            result = solve(instance, "ga", backend=backend, **options)
    except InputError:
        return "does not fit"
    except BackendError:
        return "fails"
    return "fails" if result.stop in FAILED_STOPS else result


def _job_shop(size: int) -> JobShop:
    """Every job visits every machine, in an order of its own."""
    random, machines = np.random.default_rng(size), [f"M{number + 1}" for number in range(size)]
    routes = (
        [Operation(machines[k], int(random.integers(1, 100))) for k in random.permutation(size)] for _ in machines
    )
    jobs = [ShopJob(f"J{number}", route) for number, route in enumerate(routes, 1)]
    return JobShop(machines=machines, jobs=jobs, objective=[{"makespan": 1}])


def _weighted_places(order: Array, weights: Array) -> float:
    total = 0.0
    for place in range(len(order)):
        total += place * weights[order[place]]
    return total
