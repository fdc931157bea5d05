"""The quality of `auto`'s schedules on the public sets in DATA and on generated ones."""

from pathlib import Path
from statistics import mean
from typing import Any

import click

from benchmarks import peers
from benchmarks.sets import SETS, Case, count_option, data_argument, gap, sets_option
from benchmarks.shared import header, row
from gpu_sched import solve
from gpu_sched.report import plots

NOTHING = [float("inf")]


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@data_argument
@sets_option
@count_option
@click.option("--seconds", default=1.0)
@click.option("--peer-seconds", default=10.0)
@click.option("--weak-count", default=10, help="pymoo, and HiGHS outside batch, run on only so many of a set.")
def headline(data: Path, sets: list[str], count: int, seconds: float, peer_seconds: float, weak_count: int) -> None:
    """`auto` beside the best peer with ten times as long. No peer is run where `auto` has a proved optimum."""
    header("Set", "Instances", "Proved optimal", "Ahead", "Level", "Behind", "Mean lead, %", "Best peers", "Losses")
    for name in sets:
        cases, optimal, leads, best_peers, losses = SETS[name].sample(data, count), 0, [], set(), []
        for case in cases:
            instance = case.load()
            result = solve(instance, time_limit=seconds)
            ours = peers.costs_of(result) or NOTHING
            if result.status == "optimal" or (case.proved and ours == [case.listed]):
                optimal += 1
                continue
            theirs = {SETS[name].thesis: peers.thesis_method(instance, SETS[name].thesis, peer_seconds)}
            strong, weak = (("mip",), ()) if instance.kind == "batch" else (("cp",), ("mip",))
            for method in strong + weak * (len(leads) < weak_count):
                theirs[{"cp": "CP-SAT", "mip": "HiGHS"}[method]] = peers.solver_alone(instance, method, peer_seconds)
            if len(leads) < weak_count:
                theirs["pymoo"] = peers.pymoo(instance, peer_seconds)
            best, peer = min((costs or NOTHING, peer) for peer, costs in theirs.items())
            click.echo(f"{case.name}: auto {ours}, {theirs}", err=True)
            # At the first level where they differ, as a share of the larger.
            leads.append(
                next((100 * (b - a) / max(abs(a), abs(b)) for a, b in zip(ours, best, strict=False) if a != b), 0)
            )
            best_peers.add(peer)
            losses += [f"{case.name}: {-leads[-1]:.2g}% to {peer}"] * (ours > best)
        tally = [sum(lead > 0 for lead in leads), leads.count(0), len(losses), f"{mean(leads):.2f}" if leads else ""]
        row([f"`{name}`", len(cases), optimal, *tally, ", ".join(sorted(best_peers)), "; ".join(losses)])


def value_after(case: Case, seconds: float, algorithm: str = "auto", **options: Any) -> float:
    target = case.listed if case.proved else None
    return solve(case.load(), algorithm, time_limit=seconds, target=target, **options).objective[0]


def gap_after(case: Case, seconds: float) -> float:
    assert case.listed is not None
    return gap(value_after(case, seconds), case.listed)


@main.command()
@data_argument
@sets_option
@count_option
@click.option("--seconds", default=10.0)
@click.option("--thesis", is_flag=True, help="Also run the thesis's method for as long.")
def seeds(data: Path, sets: list[str], count: int, seconds: float, thesis: bool) -> None:
    """The first level of the objective with three seeds, or its gap in % where a value is listed."""
    header("Instance", "`auto`", *["The thesis's method"] * thesis)
    for name in sets:
        methods: list[dict[str, Any]] = [{}, *[{"algorithm": SETS[name].thesis, "preset": "thesis"}] * thesis]
        for case in SETS[name].sample(data, count):
            found = [[value_after(case, seconds, seed=seed, **method) for seed in (1, 2, 3)] for method in methods]
            if case.listed is not None:
                found = [[round(gap(value, case.listed), 2) for value in values] for values in found]
            row([case.name, *(", ".join(f"{value:g}" for value in values) for values in found)])


@main.command()
@data_argument
@sets_option
@count_option
@click.option("--seconds", "limits", multiple=True, default=[0.1, 1.0, 10.0, 60.0])
@click.option("--plot", type=click.Path(path_type=Path), help="Write the gaps against time as SVG.")
def gaps(data: Path, sets: list[str], count: int, limits: list[float], plot: Path | None) -> None:
    """Mean gaps to the best known values, in %, with how many reach them. Each limit is a run of its own."""
    header("Set", "Instances", *(f"{seconds:g} s" for seconds in limits))
    curves = {}
    for name in sets:
        if cases := [case for case in SETS[name].sample(data, count) if case.listed is not None]:
            found = [[gap_after(case, seconds) for case in cases] for seconds in limits]
            row([f"`{name}`", len(cases), *(f"{mean(own):.2f} ({sum(g <= 0 for g in own)})" for own in found)])
            curves[name] = list(zip(limits, map(mean, found), strict=True))
    if plot:
        plot.write_text(plots.lines(curves, "time limit, seconds", "mean gap to the best known, %", stepped=False))


if __name__ == "__main__":
    main()
