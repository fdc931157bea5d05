from inspect import getdoc
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from gpu_sched.core.settings import Settings


@click.command()
def algorithms() -> None:
    """List every algorithm and generator, with its variants and parameters."""
    from gpu_sched.algorithms import ALGORITHMS, algorithm_for, names_for
    from gpu_sched.problems.catalogue import PROBLEMS, RECIPES

    click.echo("Algorithms, for `solve --algorithm NAME --set KEY=VALUE`")
    for name in ALGORITHMS:
        forms = {kind: algorithm_for(name, kind) for kind in PROBLEMS if name in names_for(kind)}
        for form in dict.fromkeys(forms.values()):
            _describe(
                f"{name} ({', '.join(kind for kind in forms if forms[kind] is form)})", form, form.settings_class()
            )
    for kind, problem in PROBLEMS.items():
        if problem.settings.parameters():
            _describe(f"any ({kind})", problem.settings, problem.settings)
    click.echo("\nRecipes, for `generate NAME --set KEY=VALUE`")
    for name, recipe in RECIPES.items():
        _describe(name, recipe, recipe)


def _describe(title: str, owner: type, settings: type["Settings"]) -> None:
    click.echo(f"\n{click.style(title, bold=True)}: {(getdoc(owner) or '').splitlines()[0]}")
    for name, parameter in settings.parameters().items():
        choices = f" ({', '.join(parameter.choices)})" if parameter.choices else ""
        others = {"without local search": parameter.pure, "thesis": parameter.thesis}
        values = "".join(f"; {where} {_shown(value)}" for where, value in others.items() if value is not None)
        click.echo(f"  {name:<16} {parameter.help}{choices} [{_shown(parameter.default)}{values}]")


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{_shown(item)}{f' for {kind}' if kind else ''}" for kind, item in value.items())
    return f"{value:g}" if isinstance(value, float) else str(value).lower() if isinstance(value, bool) else str(value)
