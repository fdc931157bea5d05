"""`auto` on the job shops of JSPLIB in DATA, beside CP-SAT in the same run."""

import re
from pathlib import Path
from statistics import mean

import click

from benchmarks.quality import data_argument, every_option, gap, listed_values
from benchmarks.shared import header, row, solver_alone
from gpu_sched import read, solve

SETS = {
    "taillard-1-50": (r"ta[0-4]", "unlimited"),
    "taillard-51-80": (r"ta[5-8]", "unlimited"),
    "lawrence": (r"la", "unlimited"),
    "lawrence-swap": (r"la", "blocking-swap"),
}


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@data_argument
@every_option
@click.option("--set", "sets", multiple=True, type=click.Choice(list(SETS)), default=list(SETS))
@click.option("--seconds", default=10.0)
@click.option("--peer/--no-peer", default=True, help="Run CP-SAT too.")
def public(data: Path, every: int, sets: list[str], seconds: float, peer: bool) -> None:
    """Gaps to the best known makespans. `auto` stops on reaching one that is proved."""
    header("Set", "Instances", "Mean gap, %", "CP-SAT's", "Ahead", "Behind")
    for name in sets:
        pattern, buffers = SETS[name]
        table = data / "jsplib" / ("best-known.csv" if buffers == "unlimited" else "best-known-blocking-swap.csv")
        gaps = []
        for file, listed, proved in [entry for entry in listed_values(table) if re.match(pattern, entry[0])][::every]:
            instance = read(data / "jsplib/instances" / file, options={"buffers": buffers})
            (ours,) = solve(instance, time_limit=seconds, target=listed if proved else None).objective
            gaps.append(
                (gap(ours, listed), gap(solver_alone(instance, "cp", seconds).objective[0], listed) if peer else 0)
            )
        versus = [f"{mean(g for _, g in gaps):.2f}", sum(a < b for a, b in gaps), sum(a > b for a, b in gaps)]
        row([name, len(gaps), f"{mean(g for g, _ in gaps):.3f}", *(versus if peer else [""] * 3)])


if __name__ == "__main__":
    main()
