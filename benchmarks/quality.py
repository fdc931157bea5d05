"""What the benchmarks of solution quality share: public sets, their best known values, and gaps."""

import csv
from collections.abc import Iterable, Iterator
from pathlib import Path
from statistics import mean
from typing import Any

import click

from benchmarks.shared import row
from gpu_sched import solve
from gpu_sched.problems.catalogue import Instance

GAP_TITLES = ("Set", "Instances", "Seconds", "At or below the listed value", "Mean gap, %", "Worst gap, %")

data_argument = click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
every_option = click.option("--every", default=1, help="Take every so-manyth instance.")


def listed_values(table: Path) -> Iterator[tuple[str, float, bool]]:
    """Each instance's name and value, and whether that is proved."""
    with table.open() as file:
        for entry in csv.DictReader(file):
            yield entry["instance"], float(entry["value"]), entry["optimal"] == "true"


def gap(value: float, listed: float) -> float:
    return 100 * (value - listed) / max(1, listed)


def report_gaps(
    title: str, cases: Iterable[tuple[Instance, float, bool]], seconds: float, **options: Any
) -> list[float]:
    """Runs `auto` on each instance. Where told to, it stops on reaching the listed value, which saves time."""
    gaps = []
    for instance, listed, stop_there in cases:
        result = solve(instance, time_limit=seconds, target=listed if stop_there else None, **options)
        gaps.append(gap(result.objective[0], listed))
    row([title, len(gaps), f"{seconds:g}", sum(g <= 0 for g in gaps), f"{mean(gaps):.2f}", f"{max(gaps):.2f}"])
    return gaps
