"""`auto` on the public shops in DATA, beside PyJobShop on CP-SAT with the same time and threads."""

import json
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from statistics import mean
from typing import Any

import click

from benchmarks.pyjobshop_peer import within_reason
from benchmarks.sets import SETS, SHOP_SECONDS, count_option, data_argument, gap
from benchmarks.shared import header, row
from gpu_sched import JobShop, read_schedule, solve, write


def confirmed_makespan(instance: JobShop, path: Path) -> float:
    """Of a written schedule, by a second check that shares no code with the first."""
    rows = {(row.job, row.operation): row for row in read_schedule(path)}
    on_machine = defaultdict[Any, list[tuple[float, float, str, str]]](list)
    for job in instance.jobs:
        ready = job.release
        for number, operation in enumerate(job.operations, 1):
            row = rows[job.id, number]
            assert row.start >= ready
            ready = (end := row.start + operation.durations[row.machine or ""]) + operation.wait
            on_machine[row.machine].append((row.start, end, job.id, job.family_of(operation)))
    for machine, held in on_machine.items():
        table = instance.setups_on.get(machine)
        for (_, free, _, before), (start, _, _, after) in pairwise(sorted(held)):
            assert start >= free + (table.entry("time", before, after) if table else 0)
    orders = {tuple(job for _, _, job, _ in sorted(held)) for held in on_machine.values()}
    assert len(orders) == 1 or not instance.same_order
    return max(end for held in on_machine.values() for _, end, _, _ in held)


def auto(instance: JobShop, seconds: float, threads: int, case: Any, folder: Path) -> float:
    """A schedule that beats the listed value is kept in the folder."""
    result = solve(instance, time_limit=seconds, threads=threads, target=case.listed if case.proved else None)
    if result.objective[0] >= case.listed:
        return result.objective[0]
    write(result, path := folder / f"{case.name}.json")
    return confirmed_makespan(instance, path)


@click.command(help=__doc__)
@data_argument
@click.option("--set", "sets", multiple=True, type=click.Choice(list(SHOP_SECONDS)), default=list(SHOP_SECONDS))
@count_option
@click.option("--peer-count", default=6, help="PyJobShop runs on only so many of a set.")
@click.option("--threads", default=2)
@click.option(
    "--runs", type=click.Path(path_type=Path), required=True, help="Keeps each value, so that a run can go on."
)
def main(data: Path, sets: list[str], count: int, peer_count: int, threads: int, runs: Path) -> None:
    known = json.loads(runs.read_text()) if runs.exists() else {}

    def gap_of(solver: str, name: str, case: Any) -> float | None:
        if (key := f"{solver} {case.name}") not in known:
            task = case.load(), SHOP_SECONDS[name], threads
            known[key] = auto(*task, case, runs.parent) if solver == "auto" else within_reason(*task)
            runs.write_text(json.dumps(known, indent=0))
        return known[key] and gap(known[key], case.listed)

    header(
        "Set", "Seconds", "Instances", "Mean gap, %", "Worst", "PyJobShop's schedules", "Its mean gap", "Ours on those"
    )
    for name in sets:
        cases = SETS[name].sample(data, count)
        ours = [gap_of("auto", name, case) or 0.0 for case in cases]
        tried = SETS[name].sample(data, peer_count) if peer_count else []
        pairs = [
            (theirs, gap_of("auto", name, case))
            for case in tried
            if (theirs := gap_of("pyjobshop", name, case)) is not None
        ]
        beside = [f"{mean(each):.2f}" for each in zip(*pairs, strict=True)] or ["", ""]
        row(
            [
                f"`{name}`",
                SHOP_SECONDS[name],
                len(cases),
                f"{mean(ours):.2f}",
                f"{max(ours):.1f}",
                f"{len(pairs)} of {len(tried)}",
                *beside,
            ]
        )


if __name__ == "__main__":
    main()
