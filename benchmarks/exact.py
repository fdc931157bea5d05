"""How large an instance the exact methods finish, and how far `auto` is from their optima."""

from collections.abc import Callable
from statistics import mean, median

import click

from benchmarks.sets import gap
from benchmarks.shared import header, row
from gpu_sched import Result, generate, solve
from gpu_sched.problems.problem import Instance

Family = tuple[Callable[[int, int], Instance], tuple[int, ...], tuple[str, ...]]


def recipe(name: str, size: str, **settings: object) -> Callable[[int, int], Instance]:
    return lambda count, seed: generate(name, seed=seed, **{size: count}, **settings)


FAMILIES: dict[str, Family] = {
    "steel": (recipe("steel", "jobs"), (6, 9, 12, 15, 20), ("mip", "cp", "dd")),
    "unrelated": (recipe("unrelated", "jobs", machines=3, style="P"), (8, 12, 16, 24), ("mip", "cp")),
    "earliness": (recipe("earliness", "jobs"), (8, 12, 16, 20), ("mip", "cp", "dd")),
    "plant": (recipe("maintenance", "operations"), (64, 102, 140, 178), ("mip", "cp", "bnb")),
    "blocking plant": (
        recipe("maintenance", "operations", buffers="blocking"),
        (64, 102, 140, 178),
        ("mip", "cp", "bnb"),
    ),
    "batch, no setups": (recipe("batch", "case", setups=False), (12, 35, 62, 96), ("mip",)),
    "batch": (recipe("batch", "case"), (2, 12, 35), ("mip",)),
}


def proved(results: list[Result]) -> str:
    seconds = [result.seconds for result in results if result.status == "optimal"]
    return f"{len(seconds)}, {median(seconds):.1f} s" if seconds else "0"


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@click.option("--count", default=30)
@click.option("--seconds", default=60.0)
@click.option("--peer-count", default=30, help="Run `cp` on only so many.")
def plants(count: int, seconds: float, peer_count: int) -> None:
    """Proofs on plants of 102 operations."""
    header("Buffers", "Method", "Plants", "Proved, median time", "Longest, s")
    for buffers in ("unlimited", "blocking"):
        instances = [generate("maintenance", seed=seed, buffers=buffers) for seed in range(1, count + 1)]
        ours = [solve(instance, "bnb", time_limit=seconds) for instance in instances]
        peers = [solve(instance, "cp", time_limit=seconds) for instance in instances[:peer_count]]
        for one, other in zip(ours, peers, strict=False):
            assert one.objective == other.objective or "feasible" in (one.status, other.status)
        for name, results in (("`bnb`", ours), ("`cp`", peers)):
            row([buffers, name, len(results), proved(results), f"{max(result.seconds for result in results):.1f}"])


@main.command()
@click.option("--family", "families", multiple=True, type=click.Choice(list(FAMILIES)), default=list(FAMILIES))
@click.option("--count", default=3)
@click.option("--seconds", default=10.0)
def sizes(families: list[str], count: int, seconds: float) -> None:
    """A method that proves none of a size is not tried on the next. `auto` has one second."""
    for family in families:
        make, counts, methods = FAMILIES[family]
        header(f"{family}, size", *(f"`{method}`" for method in methods), "`auto` optimal", "Its mean gap, %")
        alive = list(methods)
        for size in counts:
            instances = [make(size, seed) for seed in range(1, count + 1)]
            runs = {method: [solve(instance, method, time_limit=seconds) for instance in instances] for method in alive}
            optima = {
                k: r.objective for results in runs.values() for k, r in enumerate(results) if r.status == "optimal"
            }
            pairs = [(solve(instances[k], time_limit=1).objective, optimum) for k, optimum in optima.items()]
            gaps = [
                next((abs(gap(*level)) for level in zip(*pair, strict=True) if level[0] != level[1]), 0)
                for pair in pairs
            ]
            versus = [f"{gaps.count(0)} of {len(gaps)}", f"{mean(gaps):.2f}"] if gaps else ["", ""]
            row([size, *(proved(runs[method]) if method in runs else "" for method in methods), *versus])
            alive = [method for method in alive if proved(runs[method]) != "0"]
            if not alive:
                break
        click.echo()


if __name__ == "__main__":
    main()
