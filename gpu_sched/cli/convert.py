from pathlib import Path
from typing import Any

import click

import gpu_sched
from gpu_sched.cli.shared import FILE, files_of_instance, instance_options, notice, print_understood, require_apart


@click.command()
@instance_options
@click.option("-o", "--output", type=FILE, required=True, help="The .json or .xlsx file to write.")
def convert(file: Path, output: Path, **reading: Any) -> None:
    """Write the instance in FILE as JSON or as a workbook."""
    require_apart([output], files_of_instance(file, reading["options"]))
    instance = gpu_sched.read(file, notify=notice, **reading)
    print_understood(instance)
    gpu_sched.write(instance, output)
    click.echo(f"Wrote {output}: {instance.kind}, {len(instance.jobs):,} jobs")
