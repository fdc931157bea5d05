"""What a second worker adds, and what migration costs. `ga` runs without local search, for its large state."""

import pickle
from statistics import mean
from typing import Any
from unittest.mock import patch

import click

from benchmarks.shared import PURE, Tardiness, header, row
from gpu_sched import solve
from gpu_sched.parallel.epochs import EpochResult
from gpu_sched.parallel.islands import Islands


@click.command(help=__doc__)
@click.option("--seconds", default=30.0)
@click.option("--algorithm", "algorithms", multiple=True, default=["ga", "auto"])
def main(seconds: float, algorithms: list[str]) -> None:
    header(
        "Algorithm",
        "Two workers' work against one's",
        "Time outside the islands",
        "An epoch's overhead, ms",
        "A state, kB",
    )
    instance, take_in = Tardiness.random(60).instance(), Islands._take_in
    for algorithm in algorithms:
        epochs: list[Any] = []

        def watched(islands: Islands, outcomes: list[EpochResult], epochs: list[Any] = epochs) -> None:
            epochs.append(outcomes)
            take_in(islands, outcomes)

        options: dict[str, Any] = {"islands": 2, "backend": "cpu", "parameters": PURE if algorithm == "ga" else {}}
        one = solve(instance, algorithm, threads=1, time_limit=seconds / 3, **options)
        with patch.object(Islands, "_take_in", watched):
            two = solve(instance, algorithm, threads=2, time_limit=seconds, **options)
        # Busy time includes putting a state on the device and taking it off; the rest is pickling, pipes and waiting.
        outside = two.seconds - sum(mean(each.busy_seconds for each in outcomes) for outcomes in epochs)
        rates = [(result.moves or result.evaluations) / result.seconds for result in (one, two)]
        size = len(pickle.dumps(epochs[-1][0].state, -1)) / 1000
        row(
            [
                f"`{algorithm}`",
                f"{rates[1] / rates[0]:.2f}",
                f"{outside / two.seconds:.1%}",
                f"{1000 * outside / len(epochs):.0f}",
                f"{size:,.0f}",
            ]
        )


if __name__ == "__main__":
    main()
