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
import psutil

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


def by_kind() -> dict[str, list[Instance]]:
    """Each has other terms or tables than those before it."""
    sequencing = [generate(name, jobs=100) for name in ("earliness", "steel", "unrelated", "steel-parallel")]
    shops = [generate("jobshop", jobs=20, buffers="blocking"), generate("factory", jobs=30), generate("maintenance")]
    return {
        "Sequencing": [Tardiness.random(200).instance(), *sequencing, Tardiness.random(60).instance()],
        "Job shops": [generate("jobshop", jobs=20), *shops],
        "Batches": [generate("batch", case=44), generate("batch", case=128, setups=False)],
    }


def await_compilers() -> None:
    while any("detached" in (process.info["cmdline"] or ()) for process in psutil.process_iter(["cmdline"])):
        time.sleep(0.2)


@main.command()
def startup() -> None:
    """Whole commands with a time limit of 1 s, from an empty cache."""
    header("Problem", "First run, s", "Other instances, at once", "Once it has settled", "Warm, beyond the search")
    for kind, (first, *others) in by_kind().items():
        with tempfile.TemporaryDirectory() as cache:

            def solved(instance: Instance, cache: str = cache) -> Measured:
                with saved(instance) as path:
                    return measure("solve", path, "--time-limit", 1, GPU_SCHED_CACHE=cache, GPU_SCHED_COMPILE="")

            cold, at_once = solved(first).wall, [solved(other).wall for other in others]
            await_compilers()
            settled = max(solved(other).wall for other in others)
            await_compilers()
            warm = min(run.wall - run.result["seconds"] for run in map(solved, [first] * 3))
            await_compilers()
        row([kind, f"{cold:.1f}", ", ".join(f"{wall:.1f}" for wall in at_once), f"{settled:.1f}", f"{warm:.2f}"])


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
