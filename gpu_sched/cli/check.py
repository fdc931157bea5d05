from pathlib import Path
from typing import Any

import click

import gpu_sched
from gpu_sched.cli.shared import FILE, INFEASIBLE, instance_options, notice, print_cost, print_violations


@click.command()
@instance_options
@click.argument("schedule", type=FILE)
def check(file: Path, schedule: Path, **reading: Any) -> None:
    """Score SCHEDULE at the times it gives, and name every rule of FILE that it breaks."""
    instance = gpu_sched.read(file, notify=notice, **reading)
    rows = gpu_sched.read_schedule(schedule, instance, options=reading["options"], notify=notice)
    verdict = gpu_sched.check(instance, rows)
    click.echo(f"status     {'feasible' if verdict.feasible else 'not feasible'}")
    print_cost(instance, verdict, is_exact=True)
    print_violations(verdict.violations)
    raise SystemExit(0 if verdict.feasible else INFEASIBLE)
