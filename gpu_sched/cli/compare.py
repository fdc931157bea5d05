from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import gpu_sched
from gpu_sched.cli.experiment_file import from_experiment_file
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
from gpu_sched.core.errors import InputError, located, unknown

if TYPE_CHECKING:
    from gpu_sched.experiments.report import Analysis
    from gpu_sched.experiments.runs import Row

TESTS = ("welch", "assumptions", "t", "repeated")


@click.command()
@click.argument("files", type=FILE, nargs=-1)
@click.option("--section", metavar="NAME", help="The part of an experiment file to run, such as full.")
@click.option("--generate", multiple=True, metavar="RECIPE", help='Instances, such as "batch case=1..5"; repeatable.')
@reading_options
@click.option(
    "--algorithm",
    "algorithms",
    multiple=True,
    default=["auto"],
    metavar="NAME",
    help='Such as ga, or "aco alpha=2"; repeatable.',
)
@click.option(
    "--seeds", type=click.IntRange(1, 100_000), default=5, show_default=True, help="Runs of each, from seed 1."
)
@search_options
@pairs_option("--grid", "grid", "Values to try, such as mutation=0.1,0.3; repeatable.")
@click.option("--best-known", type=FILE, help="A CSV file with the columns instance and value.")
@click.option(
    "--test", "tests", multiple=True, type=click.Choice([*TESTS, "all"]), help="Beside Friedman's; repeatable."
)
@pairs_option("--measure", "measures", "Compare a term or measure too, such as makespan=min or jobs=max; repeatable.")
@click.option("--runs", type=FILE, help="Where runs are stored; by default beside the report, as .runs.jsonl.")
@click.option("-o", "--output", type=FILE, default="report.html", show_default=True)
@from_experiment_file
def compare(
    files: tuple[Path, ...],
    generate: tuple[str, ...],
    format: str | None,
    index: int | None,
    options: dict[str, str],
    algorithms: tuple[str, ...],
    seeds: int,
    parameters: dict[str, str],
    grid: dict[str, str],
    best_known: Path | None,
    tests: tuple[str, ...],
    measures: dict[str, str],
    runs: Path | None,
    output: Path,
    cluster: str | None,
    quiet: bool,
    **search: Any,
) -> None:
    """Run algorithms on the instances in FILES with several seeds, and report which differences are significant.

    A file that ends in .toml is an experiment, and holds options. Each run is stored as it ends, so the same command
    goes on after an interruption.
    """
    from gpu_sched.core.stopping import Limits
    from gpu_sched.experiments import design, report
    from gpu_sched.experiments.outcomes import Outcomes, by_measure, read_best_known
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
    cases = {
        name: design.Case(gpu_sched.read(file, format=format, index=index, options=options, notify=notify))
        for name, file in names.items()
    } | dict(design.generated(generate))
    if not cases:
        raise InputError("there is no instance; name files, or a recipe with --generate")
    for name, sense in measures.items():
        if sense not in ("min", "max"):
            raise InputError(f"--measure {name}: expected min or max, got {sense!r}")
    values = {key: [value.strip() for value in text.split(",")] for key, text in grid.items()}
    contenders = design.contenders(algorithms, parameters, values, cases, search["preset"])
    table = read_best_known(best_known, Hints(None, options, notify)) if best_known else {}
    known = {name: table[file.name] for name, file in names.items() if file.name in table} | table
    for name in sorted(cases.keys() - known.keys()) if best_known else ():
        notify(f"{best_known}: has no value for {name!r}, so its gaps are to the best found")

    def progress(row: "Row", done: int, total: int) -> None:
        notify(f"{done}/{total}  {row.instance}  {row.contender}  seed {row.seed}  {listed(row.objective)}")

    store = Store(runs)
    if measures:
        store.forget_unmeasured()
    with closing(Cluster(cluster, None) if cluster else InProcess(None)) as workers, sigterm_as_ctrl_c():
        search["threads"] = search["threads"] or workers.threads
        rows = run_all(cases, contenders, seeds, search, store, workers, progress)
    tests = TESTS if "all" in tests else tests
    objective, by_measures = report.analysed(Outcomes(rows, known), contenders, tests), {}
    for name, sense in measures.items():
        if measured := by_measure(rows, name, sense == "max"):
            by_measures[name] = report.analysed(Outcomes(measured, {}), contenders, tests)
        else:
            notice(str(unknown("measure", name, dict.fromkeys(key for row in rows for key in row.measures))))
    rules = [f"{name.replace('_', ' ')} {value:g}" for name, value in vars(limits).items() if value is not None]
    rules += ["an instance's own time limit where it has one"] * any(case.time_limit for case in cases.values())
    method = f"{len(contenders)} contenders on {len(cases)} instances, with seeds 1 to {seeds}; {', '.join(rules)}."
    with located(output), replacing(output) as file:
        file.write(report.comparison_page(objective, by_measures, method).encode())
    _print(objective)
    for name, analysis in by_measures.items():
        click.echo(f"\nBy {name}:")
        _print(analysis)
    click.echo(f"Wrote {output}")


def _print(analysis: "Analysis") -> None:
    from gpu_sched.experiments.report import summary

    width = max(24, *map(len, analysis.outcomes.contenders))
    for name, gap, deviation, wins, *_ in summary(analysis.outcomes):
        click.echo(f"{name:<{width}} gap {gap}{'%' * (gap != 'none')}, RDI {deviation}, {wins} wins")
    click.echo(analysis.verdict)


def _names(files: tuple[Path, ...], index: int | None) -> dict[str, Path]:
    """As tables of best known values have them, unless two files would share a name."""
    stems = [file.stem + (f"_{index}" if index else "") for file in files]
    if len({file.resolve() for file in files}) < len(files):
        raise InputError("an instance is listed twice")
    return {stem if stems.count(stem) == 1 else str(file): file for stem, file in zip(stems, files, strict=True)}
