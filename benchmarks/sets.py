"""The sets on which quality is measured: public ones from a folder of data, and generated ones."""

import csv
import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import click

from gpu_sched import generate, read
from gpu_sched.problems.problem import Instance

data_argument = click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))


class Case(NamedTuple):
    name: str
    load: Callable[[], Instance]
    listed: float | None = None  # the best known value of the first level
    proved: bool = False


class Set(NamedTuple):
    cases: Callable[[Path], Iterator[Case]]
    thesis: str  # the best method of the thesis that the problem is nearest to

    def sample(self, data: Path, count: int) -> list[Case]:
        return evenly(list(self.cases(data)), count)


def evenly(cases: list[Case], count: int) -> list[Case]:
    """From the middle of each of `count` equal stretches, or all for 0."""
    return [cases[(2 * k + 1) * len(cases) // (2 * count)] for k in range(count)] if 0 < count < len(cases) else cases


def public(folder: str, pattern: str, load: Callable[[Path, str], Instance], table: str = "best-known.csv") -> Any:
    def cases(data: Path) -> Iterator[Case]:
        with (data / folder / table).open() as file:
            for entry in csv.DictReader(file):
                if re.match(pattern, name := entry["instance"]):
                    yield Case(
                        name, partial(load, data / folder, name), float(entry["value"]), entry["optimal"] == "true"
                    )

    return cases


def generated(recipe: str, *variants: dict[str, Any]) -> Any:
    """Ten instances, which take the variants in turn."""

    def cases(data: Path) -> Iterator[Case]:
        for seed in range(1, 11):
            settings = variants[(seed - 1) % len(variants)]
            name = " ".join([recipe, *map(str, settings.values()), f"seed {seed}"])
            yield Case(name, partial(generate, recipe, seed=seed, **settings))

    return cases


def file_named(pattern: str, format: str | None = None, **options: str) -> Callable[[Path, str], Instance]:
    return lambda folder, name: read(folder / pattern.format(name), format=format, options=options)


def orlib(folder: Path, name: str) -> Instance:
    file, index, *fraction = name.split("_")
    return read(folder / f"{file}.txt", index=int(index), options={"h": fraction[0][1:]} if fraction else {})


def sizes(name: str, *values: int, **settings: Any) -> list[dict[str, Any]]:
    return [{name: value, **settings} for value in values]


UNRELATED = [
    {"jobs": jobs, "machines": machines, "style": style}
    for jobs, machines, style in ((40, 4, "P"), (100, 16, "P"), (200, 10, "T"), (340, 20, "P"), (1000, 12, "S"))
]
SHOP_FILE = "instances/{}.txt"
SHOP_SECONDS = dict.fromkeys(("flexible-jobshop", "flowshop", "flowshop-setups", "hybrid-flowshop", "taillard"), 10) | {
    "jobshop-large": 20
}
SETS = {
    "cicirello": Set(public("cicirello-wtsds", "", file_named("{}.instance")), "anneal"),
    "vallada-ruiz-small": Set(public("vallada-ruiz", r"I_(\d|1\d)_", file_named("{}.txt")), "anneal"),
    "vallada-ruiz": Set(public("vallada-ruiz", r"I_(50|\d\d\d)_", file_named("{}.txt")), "anneal"),
    "rabadi": Set(public("rabadi", "", file_named("{}.dat")), "anneal"),
    "orlib-wt": Set(public("orlib-wt", "", orlib), "ils"),
    "orlib-cdd": Set(public("orlib-cdd", "", orlib), "ils"),
    "lawrence": Set(public("jsplib", "la", file_named("instances/{}")), "aco"),
    "taillard": Set(public("jsplib", "ta", file_named("instances/{}")), "aco"),
    "jsplib-others": Set(public("jsplib", "(?!la|ta)", file_named("instances/{}")), "aco"),
    "lawrence-swap": Set(
        public("jsplib", "la", file_named("instances/{}", buffers="blocking-swap"), "best-known-blocking-swap.csv"),
        "bnb",
    ),
    "flexible-jobshop": Set(public("flexible-jobshop", "", file_named(SHOP_FILE)), "aco"),
    "flowshop": Set(public("flowshop", "", file_named(SHOP_FILE, same_order="true")), "aco"),
    "flowshop-setups": Set(public("flowshop-setups", "", file_named(SHOP_FILE, "flowshop-setups")), "aco"),
    "hybrid-flowshop": Set(public("hybrid-flowshop", "", file_named(SHOP_FILE)), "aco"),
    "jobshop-large": Set(public("jobshop-large", "", file_named(SHOP_FILE)), "aco"),
    "steel": Set(generated("steel", *sizes("jobs", 787, 1169, 1414)), "vnd"),
    "steel-parallel": Set(
        generated("steel-parallel", {"jobs": 395}, {"jobs": 492, "style": "d1"}, {"jobs": 492}), "vnd"
    ),
    "unrelated": Set(generated("unrelated", *UNRELATED), "anneal"),
    "unrelated-p": Set(generated("unrelated", *(each for each in UNRELATED if each["style"] == "P")), "anneal"),
    "earliness": Set(
        generated("earliness", *sizes("jobs", 20, 100, 400), *sizes("jobs", 50, 200, style="loose")), "ils"
    ),
    "plant": Set(generated("maintenance", *sizes("operations", 102, 102, 140, 178, 204)), "bnb"),
    "plant-blocking": Set(
        generated("maintenance", *sizes("operations", 102, 102, 140, 178, 204, buffers="blocking")), "bnb"
    ),
    "batch": Set(generated("batch", *sizes("case", *range(14, 151, 15))), "tabu"),
    "batch-no-setups": Set(generated("batch", *sizes("case", *range(14, 151, 15), setups=False)), "tabu"),
}

sets_option = click.option("--set", "sets", multiple=True, type=click.Choice(list(SETS)), default=list(SETS))
count_option = click.option("--count", default=10, help="Instances of each set, evenly spaced; 0 for all.")


def gap(value: float, listed: float) -> float:
    return 100 * (value - listed) / max(1, listed)
