"""A GPU beside all the cores of its host. It makes the runs that the stored rows lack, and prints the tables.

It may be interrupted and started again. Without DATA it only prints.
"""

from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import product
from pathlib import Path

import click

from benchmarks.page import HERE, gaps, mean_gap, table
from benchmarks.rows import Outcome, Rows, Trial, this_processor
from benchmarks.sets import Case
from benchmarks.shared import PURE, Tardiness
from benchmarks.trials import LONG, POPULATIONS, PUBLISHED, SHORT, Run, sample, solved
from gpu_sched import JobShop, generate, solve
from gpu_sched.backends.cuda import CudaBackend
from gpu_sched.backends.host import usable_cores
from gpu_sched.problems.jobshop.shop_space import MOST_ON_A_GPU
from gpu_sched.problems.problem import Instance

BACKENDS = ("cuda", "cpu")
DEVICES = {"GPU": ("cuda", None), "All cores": ("cpu", None), "One core": ("cpu", 1)}
JOBS, POPULATION, ANTS = (60, 1000), 65_536, 8192
GENERATED: dict[str, Callable[[], Instance]] = {
    "Tardiness, 1,000 jobs": lambda: Tardiness.random(1000).instance(),
    "Steel, 787 jobs": partial(generate, "steel", jobs=787),
    "Earliness, 400 jobs": partial(generate, "earliness", jobs=400),
    "Job shop, 30 x 20": partial(generate, "jobshop", jobs=30, machines=20),
    "Blocking job shop, 20 x 10": partial(generate, "jobshop", jobs=20, machines=10, buffers="blocking"),
    "Batches, case 128 (a profit)": partial(generate, "batch", case=128),
}


def trials(data: Path) -> Iterator[dict[Trial, Run]]:
    """Those of one instance at a time."""
    for jobs, algorithm in product(JOBS, POPULATIONS):
        yield {
            Trial(f"{jobs} jobs", algorithm, device, SHORT, 1): partial(_throughput, jobs, algorithm, *DEVICES[device])
            for device in DEVICES
        }
    for name in PUBLISHED:
        yield from (_on_both(name, case, SHORT) for case in sample(name, data) if _fits(case.load()))
    for (title, load), limit in product(GENERATED.items(), (SHORT, LONG)):
        yield _on_both("generated", Case(title, cache(load)), limit)


def _fits(instance: Instance) -> bool:
    return not isinstance(instance, JobShop) or sum(len(job.operations) for job in instance.jobs) <= MOST_ON_A_GPU


def _on_both(name: str, case: Case, limit: float) -> dict[Trial, Run]:
    return {
        Trial(name, case.name, each, limit, 1): partial(solved, case, "auto", limit, 1, each, None) for each in BACKENDS
    }


def _throughput(jobs: int, algorithm: str, backend: str, threads: int | None) -> Outcome:
    options = {"population": ANTS if algorithm == "aco" else POPULATION, "parameters": PURE, "threads": threads}
    result = solve(Tardiness.random(jobs).instance(), algorithm, time_limit=SHORT, backend=backend, **options)
    return Outcome(result.evaluations, None, result.seconds)


def throughput(rows: Rows) -> Iterator[list[object]]:
    yield ["Jobs", "Algorithm", *DEVICES, "GPU over all cores"]
    for jobs, algorithm in product(JOBS, POPULATIONS):
        outcomes = (rows[Trial(f"{jobs} jobs", algorithm, device, SHORT, 1)] for device in DEVICES)
        rates = [each.value / each.seconds / 1e6 for each in outcomes]
        yield [f"{jobs:,}", f"`{algorithm}`", *(f"{rate:.3g}" for rate in rates), f"{rates[0] / rates[1]:.0f}"]


def by_set(rows: Rows) -> Iterator[list[object]]:
    yield ["Set", "GPU", "All cores", "GPU ahead", "GPU behind"]
    for name, (title, _) in PUBLISHED.items():
        gpu, cpu = (gaps(rows, name, backend, SHORT) for backend in BACKENDS)
        ahead, behind = sum(gpu[each] < cpu[each] for each in gpu), sum(gpu[each] > cpu[each] for each in gpu)
        yield [title, mean_gap(gpu), mean_gap(cpu), ahead, behind]


def by_limit(rows: Rows) -> Iterator[list[object]]:
    yield ["Instance", "1 s", "10 s"]
    for title in GENERATED:
        pairs = (
            [rows[Trial("generated", title, each, limit, 1)].value for each in BACKENDS] for limit in (SHORT, LONG)
        )
        yield [title, *(f"{100 * (gpu / cpu - 1):+.2f}" if gpu != cpu else "0" for gpu, cpu in pairs)]


TABLES = throughput, by_set, by_limit


@click.command(help=__doc__)
@click.argument("data", required=False, type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--rows", "path", default=HERE / "gpu_rows.csv", type=click.Path(dir_okay=False, path_type=Path))
def main(data: Path | None, path: Path) -> None:
    rows = Rows(path)
    if data:
        machine = f"{CudaBackend().describe().removeprefix('cuda, ')} with {usable_cores()} of {this_processor()}"
        rows.complete(trials(data), machine)
    if Trial("generated", [*GENERATED][-1], "cpu", LONG, 1) not in rows:
        raise click.ClickException(f"the rows in {path} are not complete; give DATA to go on measuring")
    click.echo("\n\n".join([*set(rows.processors.values()), *(table(*each(rows)) for each in TABLES)]))


if __name__ == "__main__":
    main()
