from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING, Any

import click

import gpu_sched
from gpu_sched.cli.progress import ProgressLine
from gpu_sched.cli.shared import (
    FILE,
    INFEASIBLE,
    INTERRUPTED,
    files_of_instance,
    instance_options,
    print_cost,
    print_understood,
    print_violations,
    require_apart,
    search_options,
    sigterm_as_ctrl_c,
)
from gpu_sched.core.errors import located

if TYPE_CHECKING:
    from gpu_sched.core.result import Result
    from gpu_sched.problems.catalogue import FileInstance

MOST_VIOLATIONS_SHOWN = 10


@click.command()
@instance_options
@click.option("--algorithm", default="auto", show_default=True, metavar="NAME", help="See `gpu-sched algorithms`.")
@click.option("--seed", type=int, default=1, show_default=True)
@search_options
@click.option("--start", type=FILE, help="A result or an edited schedule to improve on.")
@click.option("--freeze-before", metavar="TIME", help="Keep what the start has begun by this time or date, or now.")
@click.option("--checkpoint", type=FILE, help="Save the search here, now and then and at its end.")
@click.option("--checkpoint-every", type=float, default=5, metavar="SECONDS", show_default=True)
@click.option("--resume", type=FILE, help="Go on from this checkpoint.")
@click.option("--islands", type=int, default=1, help="Populations that exchange their best members.")
@click.option("--epoch", type=int, default=0, help="Generations between migrations; by default 50, or a second.")
@click.option("--migrants", type=int, default=2, show_default=True)
@click.option("-o", "--output", "outputs", type=FILE, multiple=True, help=".json, .csv, .xlsx or .html; repeatable.")
def solve(
    file: Path,
    format: str | None,
    index: int | None,
    options: dict[str, str],
    outputs: tuple[Path, ...],
    quiet: bool,
    **search: Any,
) -> None:
    """Search for the best schedule of the instance in FILE.

    Ctrl-C ends the search and keeps the best schedule so far.
    """
    if search["backend"] != "cpu":
        from gpu_sched.backends.cuda_loading import open_card_early

        open_card_early()

    from gpu_sched.cli.outputs import write_outputs
    from gpu_sched.formats.reading import read_time
    from gpu_sched.formats.writing import check_output
    from gpu_sched.search.loop import stopping_on_signals

    line = ProgressLine(quiet)
    notify = line.notify
    instance = gpu_sched.read(file, format=format, index=index, options=options, notify=notify)
    require_apart([*outputs, search["checkpoint"]], files_of_instance(file, options))
    for output in outputs:
        check_output(output)
    if search["start"]:
        search["start"] = gpu_sched.read_schedule(search["start"], instance, options=options, notify=notify)
    if search["freeze_before"] is not None:
        with located("--freeze-before"):
            search["freeze_before"] = read_time(search["freeze_before"], instance, options)
    print_understood(instance, quiet)

    def deliver(result: "Result") -> None:
        line.clear()
        with stopping_on_signals(Event(), sigterm_too=True):  # the search has ended, as a first signal asks
            try:
                write_outputs(result, outputs, instance, line.notices)
            finally:
                _print_summary(result, instance)

    try:
        with located(file), sigterm_as_ctrl_c():
            result = gpu_sched.solve(instance, callback=None if quiet else line, notify=notify, **search)
    except Exception as error:
        if salvaged := getattr(error, "result", None):
            deliver(salvaged)
        raise
    finally:
        line.clear()
    deliver(result)
    raise SystemExit(INTERRUPTED if result.stop == "interrupted" else 0 if result.feasible else INFEASIBLE)


def _print_summary(result: "Result", instance: "FileInstance") -> None:
    from gpu_sched.core.phrases import Clock
    from gpu_sched.core.time_axis import TimeAxis
    from gpu_sched.report.changes import changed_jobs, some_of
    from gpu_sched.report.lateness import late_in_words
    from gpu_sched.report.levels import bound_in_words, levels_of, proviso

    click.echo(
        f"status     {result.status}" + ("" if result.feasible else ": no feasible schedule; this is the nearest")
    )
    if axis := TimeAxis.of(result):
        click.echo(f"starts     {axis.text(0)} {result.time_zone or ''}".rstrip())
    print_cost(instance, result)
    if late := late_in_words(instance, result.schedule):
        click.echo(f"late       {late}")
    if bound := bound_in_words(result, levels_of(instance, Clock.of(result), result.terms, result.objective)[0]):
        click.echo(f"bound      {bound}")
    if condition := proviso(result):
        click.echo(f"proof      {condition}")
    if result.changes is not None:
        for kind, jobs in {"moved": list[str](), **changed_jobs(result)}.items():
            click.echo(f"{kind:<11}{some_of(jobs)}")
    if result.rejected is not None:
        click.echo(f"jobs       {len(result.schedule):,} chosen, {len(result.rejected):,} rejected")
        gain = f"; NSTB gained {result.nstb['gain']}" if result.nstb else ""
        click.echo(f"archive    {len(result.archive or ())} trade-offs of profit against duration{gain}")
    print_violations(result.violations[:MOST_VIOLATIONS_SHOWN])
    if (unshown := len(result.violations) - MOST_VIOLATIONS_SHOWN) > 0:
        click.echo(f"broken     and {unshown:,} more")
    click.echo(
        f"search     {result.algorithm} on {result.backend}, population {result.population:,}, seed {result.seed}"
    )
    effort = f"{result.generations:,} generations, {result.evaluations:,} evaluations"
    moves = f", {result.moves:,} moves" if result.moves else ""
    click.echo(f"stop       {result.stop} after {result.seconds:.2f} s, {effort}{moves}")
