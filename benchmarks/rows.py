"""The stored measurements behind docs/benchmarks.md, a line for each run."""

import csv
import io
import platform
import re
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from gpu_sched.io.files import replacing


class Trial(NamedTuple):
    set: str
    instance: str
    solver: str
    limit: float  # in seconds; 0 where generations end the run
    seed: int


class Outcome(NamedTuple):
    value: float | None = None  # of the objective's first level; None without a feasible schedule
    listed: float | None = None
    seconds: float | None = None
    megabytes: float | None = None


class Rows(dict[Trial, Outcome]):
    def __init__(self, path: Path) -> None:
        self.path = path
        self.processors: dict[Trial, str] = {}
        for line in csv.DictReader(path.read_text().splitlines()) if path.exists() else ():
            trial = Trial(line["set"], line["instance"], line["solver"], float(line["limit"]), int(line["seed"]))
            self[trial] = Outcome(*(float(line[name]) if line[name] else None for name in Outcome._fields))
            self.processors[trial] = line["processor"]

    def complete(self, trials: Iterable[dict[Trial, Callable[[], Outcome]]], processor: str | None = None) -> None:
        """A group of runs that lacks a row is made anew, whole."""
        for runs in trials:
            if missing := [trial for trial in runs if trial not in self]:
                print(f"{missing[0].set}: {missing[0].instance}", file=sys.stderr)
                self.add({trial: run() for trial, run in runs.items()}, processor)

    def add(self, outcomes: dict[Trial, Outcome], processor: str | None = None) -> None:
        self.update(outcomes)
        self.processors |= dict.fromkeys(outcomes, processor or this_processor())
        writer = csv.writer(text := io.StringIO(), lineterminator="\n")
        writer.writerow([*Trial._fields, *Outcome._fields, "processor"])
        writer.writerows([*map(_cell, (*trial, *outcome)), self.processors[trial]] for trial, outcome in self.items())
        with replacing(self.path) as file:
            file.write(text.getvalue().encode())


def this_processor() -> str:
    """A virtual machine may give only the maker's name, so the family and model are added."""
    cpuinfo = Path("/proc/cpuinfo")
    found = (
        dict(re.findall(r"^(model name|cpu family|model)\s*: (.*)", cpuinfo.read_text(), re.M))
        if cpuinfo.exists()
        else {}
    )
    if len(found) < 3:
        return platform.processor()
    return f"{found['model name']} ({found['cpu family']}/{found['model']})"


def _cell(value: str | float | None) -> str:
    return value if isinstance(value, str) else "" if value is None else f"{value:.12g}"
