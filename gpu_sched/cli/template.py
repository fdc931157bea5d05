from pathlib import Path

import click

from gpu_sched.cli.shared import FILE


@click.command()
@click.argument("kind")
@click.option("-o", "--output", type=FILE, required=True, help="The .xlsx file to write.")
def template(kind: str, output: Path) -> None:
    """Write a small filled workbook that explains its columns, and solves as it is.

    KIND is sequencing, jobshop, flowshop or batch.
    """
    from gpu_sched.formats.templates import write_template

    write_template(kind, output)
    click.echo(f"Wrote {output}; its sheet 'help' explains the columns")
