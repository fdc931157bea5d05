"""Shifts and the usual objectives: quality on factories, the pace with breaks, and the gaps to the classic rules."""

import csv
import heapq
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate
from pathlib import Path
from typing import Any

import click
import numpy as np

from benchmarks.pyjobshop_peer import within_reason
from benchmarks.sets import data_argument
from benchmarks.shared import PURE, Tardiness, header, row
from gpu_sched import Break, Sequencing, SequencingJob, generate, read, solve
from gpu_sched.problems.sequencing.numbering import numbered_jobs


@click.group(help=__doc__)
def main() -> None: ...


@main.command()
@data_argument
@click.option("--seconds", default=5.0)
@click.option("--peer-seconds", default=60.0)
@click.option("--seeds", default=5)
def reach(data: Path, seconds: float, peer_seconds: float, seeds: int) -> None:
    """`auto` on two threads, beside the listed values and PyJobShop."""
    header("Instance", "Listed", "`auto`, mean", "Worst", "PyJobShop")
    for case in csv.DictReader((data / "made-up/best-known.csv").open()):
        if case["instance"].startswith("factory"):
            instance = read(data / "made-up" / f"{case['instance']}.json")
            ours = [solve(instance, time_limit=seconds, threads=2, seed=seed).objective[0] for seed in range(seeds)]
            theirs = peer_seconds and within_reason(instance, peer_seconds, 2)
            figures = int(case["value"]), np.mean(ours), max(ours)
            row(
                [f"`{case['instance']}`", *(f"{each:,.0f}" for each in figures), f"{theirs:,.0f}" if theirs else "none"]
            )


@main.command()
@click.option("--seconds", default=5.0)
@click.option("--peer-seconds", default=100.0)
@click.option("--seeds", default=3)
def others(seconds: float, peer_seconds: float, seeds: int) -> None:
    """`auto` on two threads and generated factories, beside `anneal` on one."""
    header("Jobs", "`anneal`", "`auto`, mean", "Worst")
    for jobs in (30, 100, 300):
        instance = generate("factory", jobs=jobs, seed=jobs)
        ours = [solve(instance, time_limit=seconds, threads=2, seed=seed).objective[0] for seed in range(seeds)]
        plain = solve(instance, "anneal", time_limit=peer_seconds, threads=1).objective[0]
        row([jobs, *(f"{each:,.0f}" for each in (plain, np.mean(ours), max(ours)))])


def with_nights(instance: Any, day: int, pausable: bool = True) -> Any:
    """A third of each day, and on one machine a short break more. Due dates are stretched to match."""
    breaks = [Break(2 * day // 3, day, day), Break(day // 3, day // 3 + day // 24, day, instance.machines[:1])]

    def stretched(job: Any) -> Any:
        job = replace(job, release=job.release * 3 // 2, due=job.due and job.due * 3 // 2)
        if isinstance(job, SequencingJob):
            return replace(job, pausable=pausable)
        return replace(job, operations=[replace(each, pausable=pausable) for each in job.operations])

    return replace(instance, breaks=breaks, jobs=[stretched(job) for job in instance.jobs])


def paced() -> Iterator[tuple[str, Any, int]]:
    """The shops are too large for branch and bound, whose probes `auto` would count as moves."""
    yield "Tardiness, 200 jobs", Tardiness.random(200).instance(), 1440
    yield "Unrelated, 200 x 10", generate("unrelated", jobs=200, machines=10, style="P"), 720
    yield "Factory, 100 jobs", replace(generate("factory", jobs=100), shifts=()), 1440
    yield "Blocking, 45 x 10", generate("jobshop", jobs=45, buffers="blocking"), 480


@main.command()
@click.option("--seconds", default=2.0)
def pace(seconds: float) -> None:
    """On one thread, as a share of the pace without breaks."""

    def rates(instance: Any) -> np.ndarray:
        options: dict[str, Any] = {"time_limit": seconds, "threads": 1}
        pure, auto = solve(instance, "ga", parameters=PURE, **options), solve(instance, **options)
        return np.array([pure.evaluations / pure.seconds, auto.moves / auto.seconds])

    header("Instance", "Pure `ga`, work that pauses", "`auto`", "Pure `ga`, work that cannot", "`auto`")
    for name, instance, day in paced():
        variants = instance, with_nights(instance, day), with_nights(instance, day, pausable=False)
        plain, *others = np.max([[rates(each) for each in variants] for _ in range(2)], axis=0)
        row([name, *(f"{share:.2f}" for share in np.ravel(others / plain))])


def smith(jobs: list[SequencingJob]) -> Any:
    jobs = sorted(jobs, key=lambda job: job.duration / job.tardiness_weight)
    return sum(job.tardiness_weight * end for job, end in zip(jobs, accumulate(j.duration for j in jobs), strict=True))


def jackson(jobs: list[SequencingJob]) -> Any:
    jobs = sorted(jobs, key=lambda job: job.due)
    return max(end - job.due for job, end in zip(jobs, accumulate(job.duration for job in jobs), strict=True))


def moore_hodgson(jobs: list[SequencingJob]) -> int:
    on_time: list[Any] = []
    for job in sorted(jobs, key=lambda job: job.due):
        heapq.heappush(on_time, -job.duration)
        if -sum(on_time) > job.due:
            heapq.heappop(on_time)
    return len(jobs) - len(on_time)


RULES = {"flow_time": smith, "max_tardiness": jackson, "late_jobs": moore_hodgson}


def one_machine(count: int, term: str, seed: int = 1) -> Sequencing:
    draw = np.random.default_rng(seed).integers
    jobs = numbered_jobs(
        duration=draw(1, 100, count), due=draw(2 * count, 33 * count, count), tardiness_weight=draw(1, 10, count)
    )
    return Sequencing(machines=["1"], jobs=jobs, objective=[{term: 1}])


@main.command()
@click.option("--seconds", default=1.0)
def terms(seconds: float) -> None:
    """`auto` on one machine, where a rule gives the optimum."""
    header("Term", "Jobs", "Optimum", "`auto`")
    for term, rule in RULES.items():
        for count in (100, 1000):
            instance = one_machine(count, term)
            row(
                [
                    f"`{term}`",
                    f"{count:,}",
                    f"{rule(list(instance.jobs)):,}",
                    f"{solve(instance, time_limit=seconds).objective[0]:,}",
                ]
            )


if __name__ == "__main__":
    main()
