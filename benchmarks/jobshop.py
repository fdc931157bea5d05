"""`auto` on the job shops of JSPLIB in DATA and on generated plants, beside CP-SAT in the same run."""

import re
from pathlib import Path
from statistics import mean

import click

from benchmarks.cp_sat import MISS, solve_with_cp_sat
from benchmarks.quality import data_argument, every_option, gap, listed_values
from benchmarks.shared import header, row
from gpu_sched import generate, read, solve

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
            gaps.append((gap(ours, listed), gap(solve_with_cp_sat(instance, seconds)[0], listed) if peer else 0))
        versus = [f"{mean(g for _, g in gaps):.2f}", sum(a < b for a, b in gaps), sum(a > b for a, b in gaps)]
        row([name, len(gaps), f"{mean(g for g, _ in gaps):.3f}", *(versus if peer else [""] * 3)])


@main.command()
@click.option("--buffers", default="unlimited")
@click.option("--count", default=20)
@click.option("--seconds", default=2.0)
@click.option("--peer-seconds", default=60.0)
def plants(buffers: str, count: int, seconds: float, peer_seconds: float) -> None:
    """How often `auto` reaches the optimum that CP-SAT proves on plants of 102 operations."""
    header("Seed", "`auto`", "CP-SAT", "Proved")
    hits = []
    for seed in range(1, count + 1):
        instance = generate("maintenance", seed=seed, buffers=buffers)
        theirs, proved = solve_with_cp_sat(instance, peer_seconds)
        ours = sum(MISS[term] * value for term, value in solve(instance, time_limit=seconds).terms.items())
        row([seed, f"{ours:.4f}", f"{theirs:.4f}", proved])
        hits += [ours <= theirs + 1e-6] * proved
    click.echo(f"\nThe optimum on {sum(hits)} of the {len(hits)} plants where it was proved.")


if __name__ == "__main__":
    main()
