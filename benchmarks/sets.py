"""The sets on which quality is measured: public ones from a folder of data, and generated batches."""

import csv
import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import click

from gpu_sched import generate, read
from gpu_sched.problems.problem import Instance

data_argument = click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))


class Case(NamedTuple):
    name: str
    load: Callable[[], Instance]
    listed: float | None = None  # the best known value of the first level
    proved: bool = False


Cases = Callable[[Path], Iterator[Case]]


def evenly(cases: list[Case], count: int) -> list[Case]:
    """From the middle of each of `count` equal stretches."""
    return [cases[(2 * k + 1) * len(cases) // (2 * count)] for k in range(count)] if count < len(cases) else cases


def public(folder: str, load: Callable[[Path, str], Instance], names: str = "", table: str = "best-known.csv") -> Cases:
    def cases(data: Path) -> Iterator[Case]:
        with (data / folder / table).open() as file:
            for entry in csv.DictReader(file):
                if re.match(names, name := entry["instance"]):
                    yield Case(
                        name, partial(load, data / folder, name), float(entry["value"]), entry["optimal"] == "true"
                    )

    return cases


def batches(data: Path) -> Iterator[Case]:
    for seed, case in enumerate(range(14, 151, 15), 1):
        yield Case(f"batch {case} seed {seed}", partial(generate, "batch", seed=seed, case=case))


def file_named(pattern: str, format: str | None = None, **options: str) -> Callable[[Path, str], Instance]:
    return lambda folder, name: read(folder / pattern.format(name), format=format, options=options)


def orlib(folder: Path, name: str) -> Instance:
    file, index, *fraction = name.split("_")
    return read(folder / f"{file}.txt", index=int(index), options={"h": fraction[0][1:]} if fraction else {})


SHOP_FILE = "instances/{}.txt"
# Each file is listed with four due dates in turn, so an even sample of them all would have only one.
ONE_DUE_DATE_EACH = r"sch\d+_([159]_h0.2|(2|6|10)_h0.4|[37]_h0.6|[48]_h0.8)"
SETS: dict[str, Cases] = {
    "cicirello": public("cicirello-wtsds", file_named("{}.instance")),
    "orlib-wt": public("orlib-wt", orlib),
    "orlib-cdd": public("orlib-cdd", orlib, ONE_DUE_DATE_EACH),
    "vallada-ruiz": public("vallada-ruiz", file_named("{}.txt"), r"I_(50|\d\d\d)_"),
    "rabadi": public("rabadi", file_named("{}.dat")),
    "taillard": public("jsplib", file_named("instances/{}"), "ta"),
    "lawrence-swap": public(
        "jsplib", file_named("instances/{}", buffers="blocking-swap"), "la", "best-known-blocking-swap.csv"
    ),
    "jobshop-large": public("jobshop-large", file_named(SHOP_FILE)),
    "flexible-jobshop": public("flexible-jobshop", file_named(SHOP_FILE)),
    "flowshop": public("flowshop", file_named(SHOP_FILE, same_order="true")),
    "flowshop-setups": public("flowshop-setups", file_named(SHOP_FILE, "flowshop-setups")),
    "hybrid-flowshop": public("hybrid-flowshop", file_named(SHOP_FILE)),
    "batch": batches,
}


def gap(value: float, listed: float) -> float:
    return 100 * (value - listed) / max(1, listed)
