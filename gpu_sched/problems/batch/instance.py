"""A batch instance, checked as it is built. docs/batch.md defines every field."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from gpu_sched.core import validation as valid
from gpu_sched.core.details import Detailed
from gpu_sched.core.errors import InputError, located, unknown
from gpu_sched.core.limits import MAX_BATCH_CELLS, MAX_BATCH_JOBS, MAX_CAPACITY, MAX_MACHINES, MAX_PERIODS
from gpu_sched.core.numbers import Array, Exact, Number, exact
from gpu_sched.core.records import same_fields
from gpu_sched.core.schedule import Assignment
from gpu_sched.problems.setups import Setups


@dataclass(frozen=True, eq=False)
class Mode:
    """A share of the machine that a job may take.

    `duration` and `profit` are one number, or a list indexed by the time at which the job's setup starts.
    """

    share: int
    duration: Any
    profit: Any

    __eq__ = same_fields

    def __post_init__(self) -> None:
        valid.store(self, "share", valid.whole, least=1)
        valid.store(self, "duration", _periods)
        valid.store(self, "profit", _by_time, signed=True, places=None)

    def at(self, time: int) -> tuple[int, Exact]:
        """The duration and the profit."""
        duration, profit = (values[time] if np.ndim(values) else values for values in (self.duration, self.profit))
        return int(duration), exact(profit)


@dataclass(frozen=True)
class BatchJob:
    most: ClassVar[int] = MAX_BATCH_JOBS

    id: str
    modes: Sequence[Mode]
    family: str | None = None
    weight: Number = 1

    def __post_init__(self) -> None:
        valid.store(self, "id", valid.text)
        valid.store(self, "modes", valid.records, Mode)
        valid.store(self, "family", valid.optional, valid.text)
        valid.store(self, "weight", valid.weight)
        if not self.modes:
            raise InputError("modes: needs at least one")
        if len({mode.share for mode in self.modes}) < len(self.modes):
            raise InputError("modes: two have the same share")

    @property
    def setup_family(self) -> str:
        return self.family or self.id


@dataclass(frozen=True)
class Prohibition:
    """The job `after` may not follow the job `before` and start its setup at time `at`."""

    before: str
    after: str
    at: int

    def __post_init__(self) -> None:
        valid.store(self, "before", valid.text)
        valid.store(self, "after", valid.text)
        valid.store(self, "at", valid.whole)


@dataclass(frozen=True)
class Ban:
    """`job` may not start its setup at time `at`."""

    job: str
    at: int

    def __post_init__(self) -> None:
        valid.store(self, "job", valid.text)
        valid.store(self, "at", valid.whole)


@dataclass(frozen=True, kw_only=True)
class Batch(Detailed):
    """More jobs than fit on some identical machines before the horizon, to be chosen for the greatest profit."""

    kind: ClassVar[str] = "batch"

    horizon: int
    capacity: int
    jobs: Sequence[BatchJob]
    setups: Sequence[Setups] = ()
    prohibited: Sequence[Prohibition] = ()
    conflicts: Sequence[Sequence[str]] = ()
    banned: Sequence[Ban] = ()
    machines: Sequence[str] = ()  # without any, there is one that has no name

    def __post_init__(self) -> None:
        self.check_details()
        valid.store(self, "horizon", valid.whole, least=1, most=MAX_PERIODS)
        valid.store(self, "capacity", valid.whole, least=1, most=MAX_CAPACITY)
        valid.store(self, "machines", valid.names, MAX_MACHINES)
        if self.periods > MAX_PERIODS:
            raise InputError(f"machines times horizon is past the limit of {MAX_PERIODS:,}")
        valid.store(self, "jobs", valid.records, BatchJob, MAX_BATCH_JOBS)
        valid.store(self, "setups", valid.records, Setups, 1)
        valid.store(self, "prohibited", valid.records, Prohibition)
        valid.store(self, "banned", valid.records, Ban)
        valid.store(self, "conflicts", lambda pairs: tuple(valid.names(pair) for pair in valid.listed(pairs)))
        with located("jobs"):
            valid.names(job.id for job in self.jobs)
            if sum(len(job.modes) for job in self.jobs) * self.periods > MAX_BATCH_CELLS:
                raise InputError(f"modes times periods is past the limit of {MAX_BATCH_CELLS:,}")
        for index, job in enumerate(self.jobs):
            with located(f"jobs[{index}] ({job.id!r})"):
                self._check_job(job)
        for table in self.setups:
            with located("setups[0]"):
                _check_setups(table)
        self._check_rules("prohibited", (((rule.before, rule.after), rule.at) for rule in self.prohibited))
        self._check_rules("banned", (((rule.job,), rule.at) for rule in self.banned))
        self._check_rules("conflicts", ((pair, 0) for pair in self.conflicts))

    @property
    def periods(self) -> int:
        """Of all machines together."""
        return max(1, len(self.machines)) * self.horizon

    def machine_of(self, row: Assignment) -> int | None:
        """Its number, or None if the row names none of several, or an unknown one."""
        if not self.machines or (row.machine is None and len(self.machines) == 1):
            return 0
        return self.machines.index(row.machine) if row.machine in self.machines else None

    @cached_property
    def position(self) -> dict[str, int]:
        return {job.id: index for index, job in enumerate(self.jobs)}

    def _check_job(self, job: BatchJob) -> None:
        if self.setups and job.setup_family not in self.setups[0].position:
            raise InputError(f"family {job.setup_family!r} is missing from the setup table")
        for index, mode in enumerate(job.modes):
            if mode.share > self.capacity:
                raise InputError(f"modes[{index}]: share: {mode.share} is above the capacity of {self.capacity}")
            for name in ("duration", "profit"):
                if np.ndim(values := getattr(mode, name)) and len(values) != self.horizon:
                    expected = f"expected {self.horizon} entries, one per period of the horizon"
                    raise InputError(f"modes[{index}]: {name}: {expected}, got {len(values)}")

    def _check_rules(self, name: str, rules: Iterable[tuple[Sequence[str], int]]) -> None:
        for index, (jobs, at) in enumerate(rules):
            with located(f"{name}[{index}]"):
                if name == "conflicts" and len(jobs) != 2:
                    raise valid.wrong("a pair of jobs", list(jobs))
                for job in jobs:
                    if job not in self.position:
                        raise unknown("job", job, self.position)
                if at >= self.horizon:
                    raise InputError(f"at: {at} is not before the horizon of {self.horizon}")


def _by_time(value: Any, signed: bool = False, places: int | None = 0) -> Number | Array:
    if isinstance(value, list | tuple | np.ndarray):
        return valid.vector(value, len(value), "period", signed, places)
    return valid.number(value, signed, places)


def _periods(value: Any) -> Number | Array:
    periods = _by_time(value)
    if np.min(periods, initial=1) < 1:
        raise InputError("must be at least 1 period")
    return periods


def _check_setups(table: Setups) -> None:
    for name in ("first", "last", "machines"):
        if getattr(table, name) is not None:
            raise InputError(f"{name}: does not apply to a batch instance")
    if table.time is not None and table.time.dtype.kind == "f":
        raise InputError("time: must be whole numbers of periods")
