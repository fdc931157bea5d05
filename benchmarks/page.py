"""Makes the runs that the stored rows lack, and then writes the page of benchmarks from them.

It may be interrupted and started again. An instance that lacks a row is measured anew by all solvers.
Without DATA it only writes the page.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import product
from pathlib import Path
from statistics import mean

import click

from benchmarks.rows import Rows, Trial
from benchmarks.sets import gap
from benchmarks.trials import (
    GENERATIONS,
    LONG,
    PEERS,
    PLOTTED,
    PLOTTED_SETS,
    POPULATIONS,
    PUBLISHED,
    SEEDS,
    SHORT,
    SIZED,
    trials,
)
from gpu_sched.report import plots

HERE = Path(__file__).parent


def gaps(rows: Rows, name: str, solver: str, limit: float, seeds: Iterable[int] = SEEDS) -> dict[str, float | None]:
    """For each instance that it was tried on, its mean gap in %, or None if a run found no schedule."""
    found: dict[str, float | None] = {}
    for instance in dict.fromkeys(trial.instance for trial in rows if trial.set == name):
        outcomes = [rows[trial] for seed in seeds if (trial := Trial(name, instance, solver, limit, seed)) in rows]
        if outcomes:
            values, listed = [each.value for each in outcomes if each.value is not None], outcomes[0].listed
            if len(values) < len(outcomes):
                found[instance] = None
            elif listed is None:  # a profit, beside the highest of any run
                highest = max(each.value or 0 for trial, each in rows.items() if trial[:2] == (name, instance))
                found[instance] = 0 - gap(mean(values), highest)
            else:
                found[instance] = gap(mean(values), listed)
    return found


def mean_gap(by_instance: dict[str, float | None]) -> str:
    found = [each for each in by_instance.values() if each is not None]
    if not found:
        return "none" if by_instance else ""
    shown = f"{mean(found):,.{2 if mean(found) < 10 else 0}f}"
    return shown if len(found) == len(by_instance) else f"{shown} ({len(found)})"


def losses(rows: Rows, name: str, limit: float) -> list[str]:
    """The instances on which some peer is ahead of `auto`."""
    ours = gaps(rows, name, "auto", limit)
    theirs = [gaps(rows, name, peer, LONG) for peer in PEERS]
    return [
        instance
        for instance, own in ours.items()
        if any((other := peer.get(instance)) is not None and (own is None or other < own) for peer in theirs)
    ]


def table(*lines: Iterable[object]) -> str:
    titles, *body = ([*map(str, line)] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in (titles, ["---"] * len(titles), *body))


def beside_peers(rows: Rows) -> Iterator[list[object]]:
    yield [
        "Set",
        "`auto`, 1 s",
        "`auto`, 10 s",
        "PyJobShop or HiGHS",
        "pymoo",
        "Lost in 1 s",
        "Lost in 10 s",
        "Published",
    ]
    for name, (title, published) in PUBLISHED.items():
        columns = ("auto", SHORT), ("auto", LONG), ("HiGHS" if name == "batch" else "PyJobShop", LONG), ("pymoo", LONG)
        lost = (", ".join(losses(rows, name, limit)) for limit in (SHORT, LONG))
        yield [title, *(mean_gap(gaps(rows, name, *column)) for column in columns), *lost, published]


def headline(rows: Rows) -> Iterator[list[object]]:
    """The README's table."""
    for title, short, long, solver, pymoo, *_ in beside_peers(rows):
        yield [title, short, long, solver, pymoo]


def by_algorithm(rows: Rows) -> Iterator[list[object]]:
    yield ["Set", *(f"`{each}`" for each in ("auto", *POPULATIONS))]
    for name, (title, _) in PUBLISHED.items():
        yield [title, *(mean_gap(gaps(rows, name, each, SHORT)) for each in ("auto", *POPULATIONS))]


def by_size(rows: Rows) -> Iterator[list[object]]:
    yield ["Instance", "Times the jobs", *(f"`{each}`" for each in ("auto", *POPULATIONS))]
    for title, times in product(SIZED, ("1", "10")):
        outcomes = (rows[Trial(title, times, each, 0, 1)] for each in ("auto", *POPULATIONS))
        yield [title, times, *(f"{each.seconds:.1f} s, {each.megabytes:.0f} MB" for each in outcomes)]


def processors(rows: Rows) -> str:
    """That of most runs, and then the others with their sets."""
    sets: dict[str, dict[str, None]] = {name: {} for name, _ in Counter(rows.processors.values()).most_common()}
    for trial, name in rows.processors.items():
        sets[name][PUBLISHED.get(trial.set, [trial.set])[0]] = None
    usual, *others = sets
    return "; ".join([usual, *(f"{name} for *{'*, *'.join(sets[name])}*" for name in others)])


def page_of(rows: Rows) -> str:
    tables = {each.__name__: table(*each(rows)) for each in (beside_peers, by_algorithm, by_size)}
    return (HERE / "page.md").read_text().format(processors=processors(rows), generations=GENERATIONS, **tables)


def plot_of(rows: Rows) -> str:
    curves = {
        PUBLISHED[name][0]: [
            (limit, mean(each or 0 for each in gaps(rows, name, "auto", limit, SEEDS[:1]).values()))
            for limit in PLOTTED
        ]
        for name in PLOTTED_SETS
    }
    return plots.lines(curves, "time limit, seconds", "mean gap, %", stepped=False)


@click.command(help=__doc__)
@click.argument("data", required=False, type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--rows", "path", default=HERE / "rows.csv", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--into", default=HERE.parent / "docs", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(data: Path | None, path: Path, into: Path) -> None:
    rows = Rows(path)
    rows.complete(trials(data) if data else ())
    if Trial([*SIZED][-1], "10", POPULATIONS[-1], 0, 1) not in rows:
        raise click.ClickException(f"the rows in {path} are not complete; give DATA to go on measuring")
    (into / "benchmarks.md").write_text(page_of(rows))
    (into / "gaps.svg").write_text(plot_of(rows))


if __name__ == "__main__":
    main()
