"""CUDA beside the CPU, by population size. It needs a GPU."""

import click

from benchmarks.shared import Tardiness, header, row
from gpu_sched import BackendError, InputError, generate, solve
from gpu_sched.devices import open_backend
from gpu_sched.problems.catalogue import Instance

INSTANCES = {
    "tardiness-60": lambda: Tardiness.random(60).instance(),
    "tardiness-1000": lambda: Tardiness.random(1000).instance(),
    "unrelated": lambda: generate("unrelated", jobs=200, machines=10, style="P"),
    "plant": lambda: generate("maintenance"),
    "batch": lambda: generate("batch", case=128),
}


def rate(instance: Instance, algorithm: str, population: int, backend: str, seconds: float) -> float:
    """Evaluations a second, or for chains moves; 0 if the population does not fit."""
    try:
        result = solve(instance, algorithm, population=population, time_limit=seconds, backend=backend)
    except InputError:
        return 0
    return max(result.evaluations, result.moves) / result.seconds


@click.command(help=__doc__)
@click.option("--instance", "names", multiple=True, type=click.Choice(list(INSTANCES)), default=list(INSTANCES))
@click.option("--algorithm", "algorithms", multiple=True, default=["ga", "aco", "anneal"])
@click.option("--population", "populations", multiple=True, default=[256, 4096, 65_536])
@click.option("--seconds", default=3.0)
def main(names: list[str], algorithms: list[str], populations: list[int], seconds: float) -> None:
    try:
        click.echo(f"{open_backend('cuda').describe()} beside {open_backend('cpu').describe()}\n")
    except BackendError as error:
        raise click.ClickException(str(error)) from None
    header("Instance", "Algorithm", "Population", "CUDA, a second", "CPU, a second", "Ratio")
    for name in names:
        instance = INSTANCES[name]()
        for algorithm in algorithms:
            for population in populations:
                cuda, cpu = (rate(instance, algorithm, population, backend, seconds) for backend in ("cuda", "cpu"))
                ratio = f"{cuda / cpu:.3g}" if cuda and cpu else "does not fit"
                row([name, f"`{algorithm}`", f"{population:,}", f"{cuda:,.0f}", f"{cpu:,.0f}", ratio])


if __name__ == "__main__":
    main()
