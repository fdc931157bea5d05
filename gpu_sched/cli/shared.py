"""Options, exit statuses and wording that several commands share."""

import signal
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import reduce
from pathlib import Path
from threading import current_thread, main_thread
from typing import TYPE_CHECKING, Any, TypeVar

import click

from gpu_sched.core.errors import InputError
from gpu_sched.core.notices import WARNING

if TYPE_CHECKING:
    from gpu_sched.core.result import Result
    from gpu_sched.core.schedule import Verdict, Violation
    from gpu_sched.problems.catalogue import FileInstance

INFEASIBLE = 1
BAD_INPUT = 2
FAULT = 3
INTERRUPTED = 130

FILE = click.Path(path_type=Path)

Command = TypeVar("Command", bound=Callable[..., Any])


def pairs_option(flag: str, name: str, help: str) -> Callable[[Command], Command]:
    """A repeatable KEY=VALUE, gathered into a dict."""

    def gather(context: click.Context, option: click.Parameter, pairs: Iterable[str]) -> dict[str, str]:
        gathered: dict[str, str] = {}
        for pair in pairs:
            key, equals, value = pair.partition("=")
            if not equals:
                raise click.BadParameter(f"expected KEY=VALUE, got {pair!r}")
            key, value = key.strip().replace("-", "_"), value.strip()
            gathered[key] = f"{gathered[key]}\n{value}" if key == "ignore" and key in gathered else value
        return gathered

    return click.option(flag, name, metavar="KEY=VALUE", multiple=True, callback=gather, help=help)


def _stacked(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    return lambda command: reduce(lambda decorated, decorate: decorate(decorated), reversed(decorators), command)


reading_options = _stacked(
    click.option("--format", metavar="NAME", help="The file's format, if it is not recognised."),
    click.option("--index", type=int, help="Which of the file's instances, from 1."),
    pairs_option("--with", "options", "What the file cannot say of its instance, such as machines=3."),
)
instance_options = _stacked(click.argument("file", type=FILE), reading_options)
backend_option = click.option(
    "--backend", type=click.Choice(["auto", "cuda", "cpu"]), default="auto", show_default=True
)
search_options = _stacked(
    backend_option,
    click.option("--population", type=int, help="Individuals; the default suits the algorithm and the instance."),
    click.option("--threads", type=int, help="CPU threads; all cores by default."),
    click.option("--time-limit", type=float, metavar="SECONDS", help="Stop after this long; 10 if no rule is given."),
    click.option("--generations", type=int, help="Stop after this many generations."),
    click.option("--stall", type=int, help="Stop after this many generations without gain."),
    click.option("--target", type=float, help="Stop once the objective's first level is this good."),
    click.option("--preset", type=click.Choice(["thesis"]), help="Use the published parameter values."),
    pairs_option("--set", "parameters", "One of the algorithm's parameters; repeatable."),
    click.option("--cluster", metavar="ADDRESS", help="Run the islands, or the runs, on this Dask cluster."),
    click.option("-q", "--quiet", is_flag=True, help="Show no progress or notices."),
)


def notice(message: str, quiet: bool = False) -> None:
    """A warning stands apart, and is shown however `quiet` the command is."""
    if message.startswith(WARNING):
        click.secho(f"\n{message}\n", err=True, fg="yellow", bold=True)
    elif not quiet:
        click.echo(message, err=True)


def files_of_instance(file: Path, options: Mapping[str, str]) -> list[Path]:
    from gpu_sched.io.sheets.attachments import attached_files

    return [file, *attached_files(options, file.parent).values()]


def require_apart(outputs: Iterable[Path | None], inputs: Iterable[Path]) -> None:
    taken = {path.resolve(): "the instance" for path in inputs}
    for output in filter(None, outputs):
        if output.resolve() in taken:
            raise InputError(f"{output}: this would overwrite {taken[output.resolve()]}")
        taken[output.resolve()] = "another output"


@contextmanager
def sigterm_as_ctrl_c() -> Iterator[None]:
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler) if current_thread() is main_thread() else None
    try:
        yield
    finally:
        if previous is not None:
            signal.signal(signal.SIGTERM, previous)


def listed(numbers: Iterable[float], is_exact: bool = False) -> str:
    return "[" + ", ".join(_shown(number, is_exact) for number in numbers) + "]"


def print_understood(instance: "FileInstance", quiet: bool = False) -> None:
    from gpu_sched.report.understood import understood

    for label, text in understood(instance).items() if not quiet else ():
        click.echo(f"{label:<11}{text}")


def print_cost(instance: "FileInstance", cost: "Result | Verdict", is_exact: bool = False) -> None:
    from gpu_sched.core.phrases import Clock
    from gpu_sched.report.levels import in_words, levels_of

    levels = levels_of(instance, Clock.of(instance), cost.terms, cost.objective)
    click.echo(f"objective  {listed(cost.objective, is_exact)}")
    click.echo(f"that is    {in_words(levels, cost.objective)}")
    if is_exact or len(cost.terms) > len(cost.objective):
        click.echo("terms      " + ", ".join(f"{name} {_shown(value, is_exact)}" for name, value in cost.terms.items()))


def print_violations(violations: Iterable["Violation"]) -> None:
    for violation in violations:
        click.echo(f"broken     {violation.rule}: {violation.message}")


def _shown(number: float, is_exact: bool) -> str:
    from gpu_sched.core.phrases import figure

    return f"{number:.15g}" if is_exact and isinstance(number, float) else figure(number, grouped=False)
