"""Batch selection on generated cases: beside the thesis's best, and every method by group."""

from statistics import mean
from typing import Any

import click

from benchmarks.footprint import measure, saved
from benchmarks.shared import header, row
from gpu_sched import Result, generate, solve

GROUPS = {"elementary": (35, 44), "intermediate": (62, 85), "challenging": (112, 148)}
METHODS = ("tabu", "ga", "ga-direct", "pso", "cuckoo", "vns", "anneal", "aco")


def cases_option(*default: int) -> Any:
    return click.option("--case", "cases", multiple=True, type=int, default=default)


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@cases_option(44, 62, 85, 112, 128, 148)
@click.option("--seconds", default=10.0)
def thesis(cases: list[int], seconds: float) -> None:
    """`auto` beside the thesis's tabu search with NSTB, with setups."""
    header("Case", "Jobs", "`auto`", "`tabu --preset thesis`", "Ratio", "The most that the bound allows")
    for case in cases:
        instance = generate("batch", case=case)
        ours, (theirs,) = (
            solve(instance, time_limit=seconds),
            solve(instance, "tabu", preset="thesis", time_limit=seconds).objective,
        )
        ratios = (f"{profit / theirs:.3f}" for profit in (ours.objective[0], ours.bound))
        row([case, len(instance.jobs), ours.objective[0], theirs, *ratios])


@main.command()
@click.option("--seconds", default=10.0)
def methods(seconds: float) -> None:
    """Each method's profit as a percentage of `auto`'s, with NSTB's part of it in brackets."""
    instances = {case: generate("batch", case=case) for cases in GROUPS.values() for case in cases}
    best = {case: solve(instance, time_limit=seconds).objective[0] for case, instance in instances.items()}

    def cell(cases: tuple[int, ...], method: str, **options: Any) -> str:
        results: dict[int, Result] = {
            case: solve(instances[case], method, time_limit=seconds, **options) for case in cases
        }
        profit = mean(result.objective[0] / best[case] for case, result in results.items())
        return f"{100 * profit:.1f} ({100 * mean(r.nstb['gain'] / best[case] for case, r in results.items()):.1f})"

    header("Method", "Settings", *GROUPS)
    for method in METHODS:
        settings: dict[str, dict[str, Any]] = {"thesis": {"preset": "thesis"}, "default": {}}
        if method in METHODS[:5]:
            settings["thesis, 4096"] = {"preset": "thesis", "population": 4096}
        for title, options in sorted(settings.items()):
            row([f"`{method}`", title, *(cell(cases, method, **options) for cases in GROUPS.values())])


@main.command()
@click.option("--seconds", default=10.0)
def large(seconds: float) -> None:
    """600 jobs over 2,100 periods."""
    header("Algorithm", "Profit", "Bound", "Search and check, s", "Peak MB")
    with saved(generate("batch", case=141, jobs=600)) as path:
        for algorithm in ("auto", "ga", "tabu"):
            _, megabytes, result = measure("solve", path, "--algorithm", algorithm, "--time-limit", seconds)
            row(
                [f"`{algorithm}`", result["objective"][0], result["bound"] or "", result["seconds"], f"{megabytes:.0f}"]
            )


if __name__ == "__main__":
    main()
