"""`auto` on the public sequencing sets in DATA, and on generated sets beside the theses' own methods."""

import re
from pathlib import Path
from typing import Any

import click

from benchmarks.quality import GAP_TITLES, data_argument, every_option, listed_values, report_gaps
from benchmarks.shared import header, row
from gpu_sched import generate, read, solve

SETS = ("cicirello", "vallada-ruiz", "wt100", "common-due-date")
GENERATED: dict[str, tuple[str, dict[str, Any], str | None]] = {
    "steel-787": ("steel", {"jobs": 787}, "vnd"),
    "steel-1414": ("steel", {"jobs": 1414}, "vnd"),
    "steel-parallel": ("steel-parallel", {}, "vnd"),
    "earliness-20": ("earliness", {"jobs": 20}, "ils"),
    "earliness-100": ("earliness", {"jobs": 100}, "ils"),
    "earliness-400": ("earliness", {"jobs": 400}, "ils"),
    "loose-100": ("earliness", {"jobs": 100, "style": "loose"}, "ils"),
    "loose-400": ("earliness", {"jobs": 400, "style": "loose"}, "ils"),
    "unrelated-P-340": ("unrelated", {"jobs": 340, "machines": 20, "style": "P"}, None),
    "unrelated-T-1000": ("unrelated", {"jobs": 1000, "machines": 12, "families": 351}, None),
}


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@data_argument
@every_option
@click.option("--set", "sets", multiple=True, type=click.Choice(SETS), default=SETS)
@click.option("--seconds", default=10.0, help="A tenth of it for wt100.")
def public(data: Path, every: int, sets: list[str], seconds: float) -> None:
    """Gaps to the listed values."""
    header(*GAP_TITLES)

    def values(folder: str, pattern: str) -> list[tuple[str, float, bool]]:
        return [entry for entry in listed_values(data / folder / "best-known.csv") if re.match(pattern, entry[0])][
            ::every
        ]

    if "cicirello" in sets:
        entries = values("cicirello-wtsds", "")
        for title, zero, hard in (
            ("1-24, not zero", False, True),
            ("the rest, not zero", False, False),
            ("optimum 0", True, None),
        ):
            chosen = [e for e in entries if (e[1] == 0) == zero and hard in (None, int(e[0].split("_")[-1]) <= 24)]
            cases = ((read(data / "cicirello-wtsds" / f"{name}.instance"), value, True) for name, value, _ in chosen)
            report_gaps(f"Cicirello, {title}", cases, seconds)
    if "vallada-ruiz" in sets:
        entries = values("vallada-ruiz", r"I_(50|\d\d\d)_")
        report_gaps(
            "Vallada-Ruiz, 50-250 jobs",
            ((read(data / "vallada-ruiz" / f"{n}.txt"), v, o) for n, v, o in entries),
            seconds,
        )
    if "wt100" in sets:
        cases = (
            (read(data / "orlib-wt/wt100.txt", index=int(n[6:])), v, True) for n, v, _ in values("orlib-wt", "wt100")
        )
        report_gaps("OR-Library `wt100`", cases, seconds / 10)
    if "common-due-date" in sets:
        parts = [(*name.split("_"), value) for name, value, _ in values("orlib-cdd", "")]
        cases = (
            (read(data / "orlib-cdd" / f"{n}.txt", index=int(k), options={"h": h[1:]}), v, True) for n, k, h, v in parts
        )
        report_gaps("Common due date", cases, seconds)


@main.command()
@click.option("--set", "sets", multiple=True, type=click.Choice(list(GENERATED)), default=list(GENERATED))
@click.option("--seconds", default=10.0)
@click.option("--peer-seconds", default=100.0)
def generated(sets: list[str], seconds: float, peer_seconds: float) -> None:
    """Beside the thesis's method and `anneal`, both given longer."""
    header("Instance", "`auto`", "Thesis's method", "Its result", "`anneal`")
    for name in sets:
        recipe, settings, method = GENERATED[name]
        instance = generate(recipe, **settings)
        published = solve(instance, method, preset="thesis", time_limit=peer_seconds).objective if method else ""
        ours, annealed = solve(instance, time_limit=seconds), solve(instance, "anneal", time_limit=peer_seconds)
        row([name, ours.objective, f"`{method}`" if method else "", published, annealed.objective])


@main.command()
@click.option("--count", default=30)
@click.option("--seconds", default=10.0)
def tight(count: int, seconds: float) -> None:
    """How often style T, from 20 jobs to 1000 and from 1 machine to 30, ends without tardiness."""
    header(*GAP_TITLES)
    sizes = [(20 + 980 * seed // max(1, count - 1), seed) for seed in range(count)]
    instances = (
        generate(
            "unrelated",
            seed=seed,
            jobs=jobs,
            machines=min(jobs // 3, 1 + 11 * seed % 30),
            families=seed % 2 * jobs // 3,
        )
        for jobs, seed in sizes
    )
    report_gaps("Unrelated, style T", ((instance, 0, True) for instance in instances), seconds)


if __name__ == "__main__":
    main()
