"""Carries out an experiment's runs, and stores each at once as a line of JSON."""

import hashlib
import json
import os
import pickle
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, as_completed
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from gpu_sched.core.errors import FAILED_STOPS, BackendError, GpuSchedError, InputError, located
from gpu_sched.core.numbers import Number
from gpu_sched.experiments.design import Contender
from gpu_sched.formats.checkpoints import fingerprint
from gpu_sched.formats.json_files import check_format
from gpu_sched.io.files import read_bytes, require_writable
from gpu_sched.parallel.workers import Workers
from gpu_sched.problems.catalogue import problem_of
from gpu_sched.problems.problem import Instance
from gpu_sched.solver import solve

FORMAT = 1


class Row(NamedTuple):
    instance: str
    contender: str
    seed: int
    status: str
    objective: list[Number]
    maximises: bool
    seconds: float
    evaluations: int
    history: list[list[Any]]  # the seconds and the objective of each feasible improvement

    @property
    def feasible(self) -> bool:
        return self.status in ("feasible", "optimal")

    @property
    def costs(self) -> list[Number]:
        return [-level if self.maximises else level for level in self.objective]


class Store:
    """A row's key stands for all that settles its run, so the rows of another design are kept but not used."""

    def __init__(self, path: Path) -> None:
        self.path, self.rows = path, dict[str, Row]()
        with located(path):
            require_writable(path)
            data = read_bytes(path) if path.exists() else b""
            *lines, torn = data.split(b"\n")  # a run that was killed in mid-line is made again
            for number, line in enumerate(lines, 1):
                with located(f"line {number}"):
                    self._take(line)
            if torn and not b'{"format"'.startswith(torn[:9]):
                raise InputError("is not a file of runs")
            self._length = len(data) - len(torn)

    def add(self, key: str, row: Row) -> None:
        line = json.dumps({"format": FORMAT, "key": key, **row._asdict()}).encode() + b"\n"
        try:
            with self.path.open("ab") as file:
                file.truncate(self._length)
                file.write(line)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"{self.path}: cannot be written: {error.strerror}") from None
        self.rows[key], self._length = row, self._length + len(line)

    def _take(self, line: bytes) -> None:
        try:
            record = json.loads(line)
            check_format(record["format"], FORMAT)
            self.rows[record["key"]] = Row(*(record[name] for name in Row._fields))
        except InputError:
            raise
        except (ValueError, KeyError, TypeError):
            raise InputError("is not a stored run; delete the line, and the run is made again") from None


def run_all(
    instances: Mapping[str, Instance],
    contenders: Sequence[Contender],
    seeds: int,
    options: Mapping[str, Any],
    store: Store,
    workers: Workers,
    report: Callable[[Row, int, int], None],
) -> list[Row]:
    """`options` are those of `solve`. `report` is given each new row, and how many of how many are done."""
    marks = {name: fingerprint(instance) for name, instance in instances.items()}
    given = {name: value for name, value in options.items() if value is not None}
    # Where a run is made changes it only if it follows the clock.
    is_repeatable = "time_limit" not in given and bool(given.keys() & {"generations", "stall", "target"})
    binding = {name: value for name, value in given.items() if not (is_repeatable and name in ("threads", "backend"))}
    design = {}
    for seed, name, contender in product(range(1, seeds + 1), instances, contenders):
        described = json.dumps(
            [name, marks[name], contender.algorithm, contender.parameters, seed, binding], sort_keys=True
        )
        design[hashlib.sha256(described.encode()).hexdigest()[:24]] = name, contender, seed
    shared = {name: workers.shared(pickle.dumps(instance)) for name, instance in instances.items()}
    waiting: dict[Future[Row], str] = {}

    def collect(task: Future[Row]) -> None:
        try:
            row = task.result()
        except GpuSchedError:
            raise
        except Exception as error:
            raise BackendError(f"a worker failed ({error!r}); the same command goes on from here") from None
        store.add(waiting.pop(task), row)
        report(row, len(design.keys() & store.rows.keys()), len(design))

    for key, (name, contender, seed) in design.items():
        if key not in store.rows:
            waiting[task := workers.submit(0, _run, shared[name], name, contender, seed, given)] = key
            if task.done():
                collect(task)
    for task in as_completed(list(waiting)):
        collect(task)
    return [store.rows[key]._replace(contender=contender.name) for key, (_, contender, _) in design.items()]


def _run(instance: bytes, name: str, contender: Contender, seed: int, options: Mapping[str, Any]) -> Row:
    with located(name):
        problem = pickle.loads(instance)
        result = solve(problem, contender.algorithm, seed=seed, parameters=contender.parameters, **options)
    if result.stop == "interrupted":  # half a run is no sample
        raise KeyboardInterrupt
    if result.stop in FAILED_STOPS:
        raise BackendError(f"{name}: a run of {contender.name} failed; the same command goes on from here")
    history = [[entry.seconds, entry.objective] for entry in result.history if entry.feasible]
    effort = result.seconds, result.evaluations, history
    return Row(name, contender.name, seed, result.status, result.objective, problem_of(problem).maximises, *effort)
