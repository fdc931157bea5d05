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

from gpu_sched.backends.compiling import by_default
from gpu_sched.core.errors import FAILED_STOPS, BackendError, GpuSchedError, InputError, located
from gpu_sched.core.numbers import Number
from gpu_sched.experiments.design import Case, Contender
from gpu_sched.formats.checkpoints import fingerprint
from gpu_sched.formats.json_files import check_format
from gpu_sched.io.files import read_bytes, require_writable
from gpu_sched.parallel.workers import Workers
from gpu_sched.problems.catalogue import problem_of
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
    measures: Mapping[str, Number] = {}  # with the terms; the first release stored none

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

    def forget_unmeasured(self) -> None:
        """So that runs of the first release are made again, where their measures are asked for."""
        self.rows = {key: row for key, row in self.rows.items() if row.measures}

    def _take(self, line: bytes) -> None:
        try:
            record = json.loads(line)
            check_format(record["format"], FORMAT)
            self.rows[record["key"]] = Row(**{name: record[name] for name in Row._fields if name in record})
        except InputError:
            raise
        except (ValueError, KeyError, TypeError):
            raise InputError("is not a stored run; delete the line, and the run is made again") from None


def run_all(
    cases: Mapping[str, Case],
    contenders: Sequence[Contender],
    seeds: int,
    options: Mapping[str, Any],
    store: Store,
    workers: Workers,
    report: Callable[[Row, int, int], None],
) -> list[Row]:
    """`options` are those of `solve`. `report` is given each new row, and how many of how many are done."""
    marks = {name: fingerprint(case.instance) for name, case in cases.items()}
    design = {}
    for seed, (name, case), contender in product(range(1, seeds + 1), cases.items(), contenders):
        time_limit = options["time_limit"] if case.time_limit is None else case.time_limit
        own = {**options, "preset": contender.preset, "time_limit": time_limit}
        given = {option: value for option, value in own.items() if value is not None}
        described = [name, marks[name], contender.algorithm, contender.parameters, seed, _binding(given)]
        key = hashlib.sha256(json.dumps(described, sort_keys=True).encode()).hexdigest()[:24]
        design[key] = name, contender, seed, given
    shared = {name: workers.shared(pickle.dumps(case.instance)) for name, case in cases.items()}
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

    for key, (name, contender, seed, given) in design.items():
        if key not in store.rows:
            waiting[task := workers.submit(0, _run, shared[name], name, contender, seed, given)] = key
            if task.done():
                collect(task)
    for task in as_completed(list(waiting)):
        collect(task)
    return [store.rows[key]._replace(contender=contender.name) for key, (_, contender, *_) in design.items()]


def _binding(options: Mapping[str, Any]) -> dict[str, Any]:
    """Where a run is made changes it only if it follows the clock."""
    is_repeatable = "time_limit" not in options and bool(options.keys() & {"generations", "stall", "target"})
    return {name: value for name, value in options.items() if not (is_repeatable and name in ("threads", "backend"))}


def _run(instance: bytes, name: str, contender: Contender, seed: int, options: Mapping[str, Any]) -> Row:
    with located(name), by_default("wait"):
        problem = pickle.loads(instance)
        result = solve(problem, contender.algorithm, seed=seed, parameters=contender.parameters, **options)
    if result.stop == "interrupted":  # half a run is no sample
        raise KeyboardInterrupt
    if result.stop in FAILED_STOPS:
        raise BackendError(f"{name}: a run of {contender.name} failed; the same command goes on from here")
    history = [[entry.seconds, entry.objective] for entry in result.history if entry.feasible]
    found = result.status, result.objective, problem_of(problem).maximises
    effort = result.seconds, result.evaluations, history
    return Row(name, contender.name, seed, *found, *effort, result.terms | (result.measures or {}))
