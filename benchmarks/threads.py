"""Two threads beside one, and the share of one thread's time that is spent outside kernels."""

import time
from typing import Any
from unittest.mock import patch

import click

from benchmarks.devices import INSTANCES
from benchmarks.shared import header, row
from gpu_sched import generate, solve
from gpu_sched.backends.cpu import CpuBackend

CASES = {**INSTANCES, "plant": lambda: generate("maintenance", operations=204, buffers="blocking")}
RUNS = [(algorithm, "tardiness-60") for algorithm in ("ga", "pso", "cuckoo", "aco", "tabu", "anneal")]
RUNS += [("ga", "tardiness-1000"), *(("auto", name) for name in CASES)]


@click.command(help=__doc__)
@click.option("--seconds", default=2.0)
@click.option("--rounds", default=2, help="The best of so many counts, since the cores may be shared.")
@click.option("--algorithm", "algorithms", multiple=True)
def main(seconds: float, rounds: int, algorithms: list[str]) -> None:
    header("Algorithm", "Instance", "Evaluations or moves a second, one thread", "Host's share", "Two threads' ratio")
    run, in_kernels = CpuBackend._run, [0.0]

    def timed(*args: Any) -> None:
        started = time.perf_counter()
        run(*args)
        in_kernels[0] += time.perf_counter() - started

    def measure(algorithm: str, instance: Any, threads: int) -> tuple[float, float]:
        in_kernels[0] = 0
        result = solve(instance, algorithm, time_limit=seconds, threads=threads, backend="cpu")
        return max(result.evaluations, result.moves) / result.seconds, 1 - in_kernels[0] / result.seconds

    with patch.object(CpuBackend, "_run", timed):
        for algorithm, name in (each for each in RUNS if not algorithms or each[0] in algorithms):
            instance = CASES[name]()
            pairs = [[measure(algorithm, instance, threads) for threads in (1, 2)] for _ in range(rounds)]
            (one, host), (two, _) = map(max, zip(*pairs, strict=True))
            row([f"`{algorithm}`", name, f"{one:,.0f}", f"{host:.0%}", f"{two / one:.2f}"])


if __name__ == "__main__":
    main()
