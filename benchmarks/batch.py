"""Batch selection on generated cases: beside the thesis's best, and every method by group."""

from dataclasses import replace
from statistics import mean
from typing import Any

import click

from benchmarks.footprint import measure, saved
from benchmarks.shared import header, row
from gpu_sched import Batch, Result, generate, solve
from gpu_sched.problems.batch.generators import case_size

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
@cases_option(44, 62, 85, 112, 128, 148)
@click.option("--seconds", default=4.0)
@click.option("--seeds", default=3)
@click.option("--jobs-factor", default=1, help="So many times the case's jobs, in its horizon.")
def machines(cases: list[int], seconds: float, seeds: int, jobs_factor: int) -> None:
    """`auto` on two machines, beside `auto` on one and then on the other, in the same total time."""
    header("Case", "Jobs", "Both at once", "One after the other", "Least ratio")
    for case in cases:
        size = case_size(case)
        one = generate("batch", case=case, jobs=jobs_factor * size.jobs, horizon=size.horizon)
        at_once, in_turn = [], []
        for seed in range(1, seeds + 1):
            at_once.append(solve(replace(one, machines=["1", "2"]), time_limit=seconds, seed=seed).objective[0])
            first = solve(one, time_limit=seconds / 2, seed=seed)
            second = solve(_only(one, {*(first.rejected or ())}), time_limit=seconds / 2, seed=seed)
            in_turn.append(first.objective[0] + second.objective[0])
        least = min(ours / theirs for ours, theirs in zip(at_once, in_turn, strict=True))
        row([case, len(one.jobs), f"{mean(at_once):.0f}", f"{mean(in_turn):.0f}", f"{least:.3f}"])


def _only(instance: Batch, jobs: set[str]) -> Batch:
    return replace(
        instance,
        jobs=[job for job in instance.jobs if job.id in jobs],
        prohibited=[rule for rule in instance.prohibited if {rule.before, rule.after} <= jobs],
        conflicts=[pair for pair in instance.conflicts if jobs.issuperset(pair)],
    )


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
