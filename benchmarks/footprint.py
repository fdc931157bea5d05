"""Start-up time, peak memory, growth with size, and how closely the time limit is kept. Unix only."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import click

from benchmarks.shared import Tardiness, header, row
from gpu_sched import generate, read, write
from gpu_sched.problems.problem import Instance


class Measured(NamedTuple):
    wall: float
    megabytes: float
    result: dict[str, Any]


def measure(*args: object, **environment: str) -> Measured:
    """One `gpu-sched` command in a process of its own."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "result.json")
        command = [sys.executable, "-m", "gpu_sched", *map(str, args), *(["-q", "-o", output] * (args[0] == "solve"))]
        # A small go-between, since a child's peak memory starts from that of its parent.
        report = "import resource,subprocess,sys,time;t=time.time();subprocess.run(sys.argv[1:],stdout=-3);"
        report += "print(time.time()-t,resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss/1024)"
        printed = subprocess.check_output([sys.executable, "-c", report, *command], env={**os.environ, **environment})
        wall, megabytes = map(float, printed.split())
        return Measured(wall, megabytes, json.loads(output.read_text()) if output.exists() else {})


@contextmanager
def saved(instance: Instance) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        write(instance, Path(folder, "instance.json"))
        yield Path(folder, "instance.json")


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
def startup() -> None:
    """Whole commands that stop after the first generation."""
    header("Command", "Seconds")
    row(["`--help`", f"{min(measure('--help').wall for _ in range(3)):.2f}"])
    with saved(Tardiness.random(60).instance()) as path:
        for algorithm in ("ga", "auto"):
            args = ("solve", path, "--algorithm", algorithm, "--generations", 1)
            cache = str(path.parent / algorithm)
            cold, *warm = (measure(*args, GPU_SCHED_CACHE=cache).wall for _ in range(4))
            row([f"`solve`, `{algorithm}`, cold and warm", f"{cold:.1f} and {min(warm):.2f}"])


@main.command()
def growth() -> None:
    """Time and memory against population and jobs."""
    header("Algorithm", "Jobs", "Population", "Nanoseconds a job evaluated", "Peak MB")
    sizes = [
        ("ga", 250, 65536),
        ("ga", 1000, 16384),
        ("ga", 1000, 65536),
        ("pso", 1000, 65536),
        ("cuckoo", 1000, 65536),
    ]
    for algorithm, jobs, population in sizes:
        with saved(Tardiness.random(jobs).instance()) as path:
            options = "--population", population, "--generations", 3, "--set", "local_search=0"
            measured = measure("solve", path, "--algorithm", algorithm, *options)
        pace = 1e9 * measured.result["seconds"] / (measured.result["evaluations"] * jobs)
        row([f"`{algorithm}`", jobs, f"{population:,}", f"{pace:.1f}", f"{measured.megabytes:.0f}"])


@main.command()
@click.option("--algorithm", "algorithms", multiple=True, default=["auto", "ga", "aco"])
@click.option("--seconds", default=3.0)
def limit(algorithms: list[str], seconds: float) -> None:
    """The time limit on large instances."""
    header("Instance", "Algorithm", "Limit", "Search and check, s", "Whole command, s", "Peak MB")
    for title, instance in [
        ("10,000 jobs, 30 machines", generate("unrelated", jobs=10_000, machines=30, families=100)),
        ("10,000 steel jobs", generate("steel", jobs=10_000)),
    ]:
        with saved(instance) as path:
            for algorithm in algorithms:
                measure("solve", path, "--algorithm", algorithm, "--time-limit", 1)
                wall, megabytes, result = measure("solve", path, "--algorithm", algorithm, "--time-limit", seconds)
                row([title, f"`{algorithm}`", seconds, f"{result['seconds']:.2f}", f"{wall:.1f}", f"{megabytes:.0f}"])


@main.command()
def reading() -> None:
    """Workbooks with dates and a duration for each eligible machine of 30."""
    header("Jobs", "Seconds to read", "Microseconds a job")
    for jobs in (2500, 10_000, 40_000):
        instance = generate("unrelated", jobs=jobs, machines=30, families=20, style="P")
        with tempfile.TemporaryDirectory() as folder:
            write(replace(instance, origin="2026-03-02", time_unit="minutes"), path := Path(folder, "jobs.xlsx"))
            started = time.perf_counter()
            read(path)
            seconds = time.perf_counter() - started
        row([f"{jobs:,}", f"{seconds:.2f}", f"{1e6 * seconds / jobs:.0f}"])


if __name__ == "__main__":
    main()
