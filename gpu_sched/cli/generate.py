from pathlib import Path

import click

import gpu_sched
from gpu_sched.cli.shared import FILE, pairs_option


@click.command()
@click.argument("recipe")
@click.option("-o", "--output", type=FILE, required=True, help="The .json or .xlsx file to write.")
@click.option("--seed", type=int, default=1, show_default=True)
@click.option("--jobs", type=int, help="Number of jobs.")
@click.option("--machines", type=int, help="Number of machines.")
@click.option("--families", type=int, help="Number of setup families.")
@click.option("--style", help="Which of the recipe's styles.")
@click.option("--case", type=int, help="For batch: the size of the thesis's case 1 to 150.")
@click.option("--operations", type=int, help="For maintenance: the size, from 64 to 204.")
@pairs_option("--set", "settings", "Any of the recipe's settings; repeatable.")
def generate(recipe: str, output: Path, seed: int, settings: dict[str, str], **shorthands: object) -> None:
    """Write a seeded random instance.

    RECIPE is steel, steel-parallel, unrelated, earliness, maintenance, jobshop, flowshop, factory or batch.
    `gpu-sched algorithms` lists their settings.
    """
    given = {name: value for name, value in shorthands.items() if value is not None}
    instance = gpu_sched.generate(recipe, **{"seed": seed, **given, **settings})  # type: ignore[arg-type]
    gpu_sched.write(instance, output)
    click.echo(f"Wrote {output}: {instance.kind}, {len(instance.jobs):,} jobs")
