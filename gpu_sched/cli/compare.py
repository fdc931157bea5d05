from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import gpu_sched
from gpu_sched.cli.shared import (
    FILE,
    listed,
    notice,
    pairs_option,
    reading_options,
    require_apart,
    search_options,
    sigterm_as_ctrl_c,
)
from gpu_sched.core.errors import InputError, located

if TYPE_CHECKING:
    from gpu_sched.experiments.runs import Row

TESTS = ("welch", "assumptions", "t", "repeated")


@click.command()
@click.argument("files", type=FILE, nargs=-1, required=True)
@reading_options
@click.option("--algorithm", "algorithms", multiple=True, default=["auto"], metavar="NAME", help="Repeatable.")
@click.option(
    "--seeds", type=click.IntRange(1, 100_000), default=5, show_default=True, help="Runs of each, from seed 1."
)
@search_options
@pairs_option("--grid", "grid", "Values to try, such as mutation=0.1,0.3; repeatable.")
@click.option("--best-known", type=FILE, help="A CSV file with the columns instance and value.")
@click.option(
    "--test", "tests", multiple=True, type=click.Choice([*TESTS, "all"]), help="Beside Friedman's; repeatable."
)
@click.option("--runs", type=FILE, help="Where runs are stored; by default beside the report, as .runs.jsonl.")
@click.option("-o", "--output", type=FILE, default="report.html", show_default=True)
def compare(
    files: tuple[Path, ...],
    format: str | None,
    index: int | None,
    options: dict[str, str],
    algorithms: tuple[str, ...],
    seeds: int,
    parameters: dict[str, str],
    grid: dict[str, str],
    best_known: Path | None,
    tests: tuple[str, ...],
    runs: Path | None,
    output: Path,
    cluster: str | None,
    quiet: bool,
    **search: Any,
) -> None:
    """Run algorithms on the instances in FILES with several seeds, and report which differences are significant.

    Each run is stored as it ends, so the same command goes on after an interruption.
    """
    from gpu_sched.core.stopping import Limits
    from gpu_sched.experiments import design, report
    from gpu_sched.experiments.measures import Measures, read_best_known
    from gpu_sched.experiments.runs import Store, run_all
    from gpu_sched.formats.writing import check_output
    from gpu_sched.io.files import replacing
    from gpu_sched.io.hints import Hints
    from gpu_sched.parallel.workers import Cluster, InProcess

    notify = (lambda message: None) if quiet else notice
    limits = Limits(*(search[name] for name in ("time_limit", "generations", "stall", "target")))
    check_output(output, [".html"])
    require_apart([output, runs := runs or output.with_suffix(".runs.jsonl")], [*files, *filter(None, [best_known])])
    names = _names(files, index)
    instances = {
        name: gpu_sched.read(file, format=format, index=index, options=options, notify=notify)
        for name, file in names.items()
    }
    values = {key: [value.strip() for value in text.split(",")] for key, text in grid.items()}
    contenders = design.contenders(algorithms, parameters, values, instances, search["preset"])
    table = read_best_known(best_known, Hints(None, options, notify)) if best_known else {}
    known = {name: table[key] for name, file in names.items() for key in (file.name, name) if key in table}
    for name in sorted(names.keys() - known.keys()) if best_known else ():
        notify(f"{best_known}: has no value for {name!r}, so its gaps are to the best found")

    def progress(row: "Row", done: int, total: int) -> None:
        notify(f"{done}/{total}  {row.instance}  {row.contender}  seed {row.seed}  {listed(row.objective)}")

    store = Store(runs)
    with closing(Cluster(cluster, None) if cluster else InProcess(None)) as workers, sigterm_as_ctrl_c():
        rows = run_all(
            instances,
            contenders,
            seeds,
            search | {"threads": search["threads"] or workers.threads},
            store,
            workers,
            progress,
        )
    measures = Measures(rows, known)
    found = list(report.findings(measures, contenders, TESTS if "all" in tests else tests))
    rules = ", ".join(
        f"{name.replace('_', ' ')} {value:g}" for name, value in vars(limits).items() if value is not None
    )
    method = f"{len(contenders)} contenders on {len(instances)} instances, with seeds 1 to {seeds}; {rules}."
    with located(output), replacing(output) as file:
        file.write(report.comparison_page(measures, found, method).encode())
    for name, gap, deviation, wins, *_ in report.summary(measures):
        click.echo(f"{name:<24} gap {gap}{'%' * (gap != 'none')}, RDI {deviation}, {wins} wins")
    click.echo(f"{found[0][1].sentence}\nWrote {output}")


def _names(files: tuple[Path, ...], index: int | None) -> dict[str, Path]:
    """As tables of best known values have them, unless two files would share a name."""
    stems = [file.stem + (f"_{index}" if index else "") for file in files]
    if len({file.resolve() for file in files}) < len(files):
        raise InputError("an instance is listed twice")
    return {stem if stems.count(stem) == 1 else str(file): file for stem, file in zip(stems, files, strict=True)}
