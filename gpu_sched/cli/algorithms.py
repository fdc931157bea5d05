from inspect import getdoc
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from gpu_sched.core.settings import Settings


@click.command()
def algorithms() -> None:
    """List every algorithm and generator, with its variants and parameters."""
    from gpu_sched.algorithms import algorithm_for, all_names, names_for
    from gpu_sched.problems.catalogue import PROBLEMS, RECIPES

    click.echo("Algorithms, for `solve --algorithm NAME --set KEY=VALUE`")
    for name in all_names():
        forms: dict[tuple[str, type[Settings]], list[str]] = {}
        for kind in (kind for kind in PROBLEMS if name in names_for(kind)):
            form = algorithm_for(name, kind)
            forms.setdefault((_summary(form), form.settings_class), []).append(kind)
        for (summary, settings), kinds in forms.items():
            _describe(f"{name} ({', '.join(kinds)})", summary, settings)
    for kind, problem in PROBLEMS.items():
        if problem.settings.parameters():
            _describe(f"any ({kind})", _summary(problem.settings), problem.settings)
        for name, value in problem.defaults.items():
            click.echo(f"\nOn {kind}, the default of {name} is {_shown(value)}.")
    click.echo("\nRecipes, for `generate NAME --set KEY=VALUE`")
    for name, recipe in RECIPES.items():
        _describe(name, _summary(recipe), recipe)


def _summary(owner: type) -> str:
    return (getdoc(owner) or "").splitlines()[0]


def _describe(title: str, summary: str, settings: type["Settings"]) -> None:
    click.echo(f"\n{click.style(title, bold=True)}: {summary}")
    for name, parameter in settings.parameters().items():
        choices = f" ({', '.join(parameter.choices)})" if parameter.choices else ""
        others = {
            "without local search": parameter.pure,
            "our value for the preset" if parameter.ours else "thesis": parameter.thesis,
        }
        values = "".join(f"; {where} {_shown(value)}" for where, value in others.items() if value is not None)
        click.echo(f"  {name:<16} {parameter.help}{choices} [{_shown(parameter.default)}{values}]")


def _shown(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value).lower() if isinstance(value, bool) else str(value)
