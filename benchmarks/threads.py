"""Two threads beside one. The population algorithms run without their local search, unless marked."""

from typing import Any

import click

from benchmarks.shared import PURE, Tardiness, header, row
from gpu_sched import generate, solve

INSTANCES = {
    "tardiness-60": lambda: Tardiness.random(60).instance(),
    "tardiness-1000": lambda: Tardiness.random(1000).instance(),
    "unrelated": lambda: generate("unrelated", jobs=200, machines=10, style="P"),
    "plant": lambda: generate("maintenance", operations=204, buffers="blocking"),
    "batch": lambda: generate("batch", case=128),
}
RUNS: list[tuple[str, str, dict[str, Any]]] = [
    *((name, f"tardiness-{jobs}", PURE) for jobs in (60, 1000) for name in ("ga", "pso", "cuckoo", "aco")),
    *((name, "tardiness-60", {}) for name in ("ga", "tabu", "anneal")),
    *(("auto", name, {}) for name in INSTANCES),
]


@click.command(help=__doc__)
@click.option("--seconds", default=2.0)
@click.option("--rounds", default=3, help="The best of so many counts, since the cores may be shared.")
@click.option("--algorithm", "algorithms", multiple=True)
def main(seconds: float, rounds: int, algorithms: list[str]) -> None:
    header("Algorithm", "Instance", "Evaluations or moves a second, one thread", "Two threads' ratio")

    def rate(algorithm: str, instance: Any, parameters: dict[str, Any], threads: int) -> float:
        result = solve(instance, algorithm, time_limit=seconds, parameters=parameters, threads=threads, backend="cpu")
        return max(result.evaluations, result.moves) / result.seconds

    for algorithm, name, parameters in (each for each in RUNS if not algorithms or each[0] in algorithms):
        instance = INSTANCES[name]()
        pairs = [[rate(algorithm, instance, parameters, threads) for threads in (1, 2)] for _ in range(rounds)]
        one, two = map(max, zip(*pairs, strict=True))
        marked = ", with local search" * (algorithm == "ga" and not parameters)
        row([f"`{algorithm}`{marked}", name, f"{one:,.0f}", f"{two / one:.2f}"])


if __name__ == "__main__":
    main()
