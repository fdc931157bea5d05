"""The schedules of the population algorithms, as mean gaps in % to the best known values of the sets in DATA."""

from pathlib import Path
from statistics import mean
from typing import Any

import click

from benchmarks.sets import SETS, Case, Set, count_option, data_argument, file_named, gap, public
from benchmarks.shared import PURE, header, row
from gpu_sched import solve

ALGORITHMS = ("ga", "pso", "cuckoo", "aco")
MEASURED = {
    "Cicirello": SETS["cicirello"],
    "Vallada-Ruiz, 100 to 250 jobs": Set(public("vallada-ruiz", r"I_\d\d\d_", file_named("{}.txt")), ""),
    "Taillard 11 to 50": Set(public("jsplib", r"ta(1[1-9]|[2-4]\d|50)", file_named("instances/{}")), ""),
}


def mean_gap(cases: list[Case], algorithm: str, **options: Any) -> str:
    def gap_of(case: Case) -> float:
        assert case.listed is not None
        result = solve(case.load(), algorithm, target=case.listed if case.proved else None, backend="cpu", **options)
        return gap(result.objective[0], case.listed)

    return f"{mean(map(gap_of, cases)):.2f}"


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@data_argument
@count_option
@click.option("--seconds", default=10.0)
@click.option("--pure", is_flag=True, help="Without local search.")
def gaps(data: Path, count: int, seconds: float, pure: bool) -> None:
    """With default settings, on two threads."""
    header("Set", "Instances", *(f"`{name}`" for name in ALGORITHMS))
    options = {"time_limit": seconds, "threads": 2, "parameters": PURE if pure else {}}
    for title, members in MEASURED.items():
        cases = members.sample(data, count)
        row([title, len(cases), *(mean_gap(cases, name, **options) for name in ALGORITHMS)])


@main.command()
@data_argument
@count_option
@click.option("--generations", default=30)
@click.option("--population", "populations", multiple=True, default=[16, 128, 1024])
def sizes(data: Path, count: int, generations: int, populations: list[int]) -> None:
    """By population, after the same number of generations."""
    header("Set", "Population", *(f"`{name}`" for name in ALGORITHMS))
    for title, members in MEASURED.items():
        cases = members.sample(data, count)
        for size in populations:
            row(
                [title, size, *(mean_gap(cases, name, generations=generations, population=size) for name in ALGORITHMS)]
            )


if __name__ == "__main__":
    main()
