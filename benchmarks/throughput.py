"""Evaluations a second of whole search loops without local search, beside pymoo and mealpy on the same problem."""

import time
from typing import Any

import click

from benchmarks.shared import PURE, Tardiness, header, row
from gpu_sched import solve


def pymoo_rate(problem: Tardiness, name: str, population: int, seconds: float) -> float:
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.algorithms.soo.nonconvex.pso import PSO
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize
    from pymoo.termination.max_time import TimeBasedTermination

    class Keys(Problem):
        def _evaluate(self, keys: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
            out["F"] = problem.cost_of_keys(keys)

    # pymoo's duplicate elimination and its swarm's adaptation are quadratic in the population.
    algorithm = {
        "pymoo GA": GA(population),
        "pymoo GA, duplicates kept": GA(population, eliminate_duplicates=False),
        "pymoo PSO, not adaptive": PSO(population, adaptive=False),
        "pymoo PSO, 100 particles": PSO(100, adaptive=False),
    }[name]
    started = time.perf_counter()
    result = minimize(Keys(n_var=len(problem.due), xl=0, xu=1), algorithm, TimeBasedTermination(seconds), seed=1)
    return result.algorithm.evaluator.n_eval / (time.perf_counter() - started)


def mealpy_rate(problem: Tardiness, name: str, population: int, seconds: float) -> float:
    from mealpy import CSA, FloatVar

    bounds = FloatVar(lb=[0] * len(problem.due), ub=[1] * len(problem.due))
    search, started = CSA.OriginalCSA(epoch=100_000, pop_size=population), time.perf_counter()
    task = {"obj_func": problem.cost_of_keys, "bounds": bounds, "minmax": "min", "log_to": None}
    search.solve(task, termination={"max_time": seconds}, seed=1)
    return search.nfe_counter / (time.perf_counter() - started)


@click.command(help=__doc__)
@click.option("--jobs", default=60)
@click.option("--population", default=4096)
@click.option("--threads", default=2)
@click.option("--seconds", default=4.0)
@click.option("--rounds", default=3, help="The best of so many counts on each side, since the cores may be shared.")
def main(jobs: int, population: int, threads: int, seconds: float, rounds: int) -> None:
    problem = Tardiness.random(jobs)
    header("Algorithm", "Evaluations a second", "Peer", "Its evaluations a second", "Ratio")
    for name, peer, rate_of in [
        ("ga", "pymoo GA", pymoo_rate),
        ("ga", "pymoo GA, duplicates kept", pymoo_rate),
        ("pso", "pymoo PSO, not adaptive", pymoo_rate),
        ("pso", "pymoo PSO, 100 particles", pymoo_rate),
        ("cuckoo", "mealpy cuckoo search", mealpy_rate),
    ]:
        options = {"population": population, "parameters": PURE, "threads": threads, "backend": "cpu"}
        rates = []
        for _ in range(rounds):
            result = solve(problem.instance(), name, time_limit=seconds, **options)
            rates.append((result.evaluations / result.seconds, rate_of(problem, peer, population, seconds)))
        ours, theirs = map(max, zip(*rates, strict=True))
        row([f"`{name}`", f"{ours:,.0f}", peer, f"{theirs:,.0f}", f"{ours / theirs:.0f}"])


if __name__ == "__main__":
    main()
