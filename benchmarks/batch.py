"""Batch selection on generated cases: beside HiGHS, beside the thesis's best, and every method by group."""

from statistics import mean
from typing import Any

import click
import numpy as np

from benchmarks.footprint import measure, saved
from benchmarks.shared import header, row
from gpu_sched import Batch, Result, generate, solve

GROUPS = {"elementary": (35, 44), "intermediate": (62, 85), "challenging": (112, 148)}
METHODS = ("tabu", "ga", "ga-direct", "pso", "cuckoo", "vns", "anneal", "aco")


def highs_profit(instance: Batch, seconds: float) -> tuple[float, float]:
    """What HiGHS finds and what it proves on the time-indexed model, which is exact without setups."""
    import highspy

    model, horizon, jobs = highspy.Highs(), instance.horizon, len(instance.jobs)
    model.silent()
    model.setOptionValue("time_limit", seconds)
    # Rows: one start for each job, capacity in each period, a start at 0, each conflict in each period.
    upper = [1] * jobs + [instance.capacity] * horizon + [np.inf] + [1] * (horizon * len(instance.conflicts))
    for number, bound in enumerate(upper):
        model.addRow(1 if number == jobs + horizon else 0, bound, 0, [], [])
    for number, job in enumerate(instance.jobs):
        pairs = [jobs + 1 + horizon * (1 + k) for k, pair in enumerate(instance.conflicts) if job.id in pair]
        for mode in job.modes:
            for start in range(horizon):
                duration, profit = mode.at(start)
                if start + duration <= horizon:
                    periods = range(start, start + duration)
                    entries = {number: 1} | {jobs + period: mode.share for period in periods}
                    entries |= {first + period: 1 for first in pairs for period in periods}
                    entries |= {jobs + horizon: 1} if start == 0 else {}
                    model.addCol(float(job.weight * profit), 0, 1, len(entries), list(entries), list(entries.values()))
                    model.changeColIntegrality(model.getNumCol() - 1, highspy.HighsVarType.kInteger)
    model.setMaximize()
    model.run()
    found = model.getInfo().objective_function_value
    return found if np.isfinite(found) else 0, model.getInfo().mip_dual_bound


def cases_option(*default: int) -> Any:
    return click.option("--case", "cases", multiple=True, type=int, default=default)


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@cases_option(44, 62, 96, 105, 141, 148)
@click.option("--seconds", default=10.0)
@click.option("--peer-seconds", default=100.0)
def highs(cases: list[int], seconds: float, peer_seconds: float) -> None:
    """`auto` beside HiGHS, without setups."""
    header("Case", "Jobs", "`auto`", "HiGHS", "Its bound", "Ratio")
    for case in cases:
        instance = generate("batch", case=case, setups=False)
        (ours,), (theirs, bound) = solve(instance, time_limit=seconds).objective, highs_profit(instance, peer_seconds)
        row([case, len(instance.jobs), ours, f"{theirs:.0f}", f"{bound:.0f}", f"{ours / max(1, theirs):.4f}"])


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
