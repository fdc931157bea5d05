"""The work of a job shop: jobs with their operations, and maintenance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import InputError
from gpu_sched.core.limits import MAX_OPERATIONS
from gpu_sched.core.numbers import Number

LINKS = ("merge", "split")


@dataclass(frozen=True)
class Operation:
    """Either a `machine` and its `duration`, or as the `duration` a map from the machines that may run it."""

    most: ClassVar[int] = MAX_OPERATIONS

    machine: str | None = None
    duration: Number | Mapping[str, Number] = None  # type: ignore[assignment]
    family: str | None = None
    wait: Number = 0
    pausable: bool = True

    def __post_init__(self) -> None:
        if self.duration is None:
            raise InputError("the key 'duration' is missing")
        if (
            valid.are_plain((self.machine, self.family), (self.duration, self.wait))
            and self.machine
            and self.wait is not None
            and self.pausable is True
        ):
            return
        valid.store(self, "machine", valid.optional, valid.text)
        valid.store(self, "duration", valid.durations)
        valid.store(self, "family", valid.optional, valid.text)
        valid.store(self, "wait", valid.number)
        valid.store(self, "pausable", valid.truth)
        if (self.machine is None) != isinstance(self.duration, dict):
            raise InputError("needs either a machine and a duration, or a duration for each machine that may run it")
        if isinstance(self.duration, dict) and len(self.duration) == 1:  # which is no choice
            for name, value in zip(("machine", "duration"), *self.duration.items(), strict=True):
                object.__setattr__(self, name, value)

    @property
    def durations(self) -> Mapping[str, Number]:
        return self.duration if self.machine is None else {self.machine: self.duration}  # type: ignore[return-value, dict-item]


@dataclass(frozen=True)
class ShopJob:
    """It starts once the jobs in `after` are complete. `link` says whether those merge into it or split into it."""

    id: str
    operations: Sequence[Operation]
    release: Number = 0
    due: Number | None = None
    deadline: Number | None = None
    tardiness_weight: Number = 1
    after: Sequence[str] = ()
    link: str | None = None
    family: str | None = None

    def __post_init__(self) -> None:
        valid.store(self, "id", valid.text)
        valid.store(self, "operations", valid.records, Operation)
        valid.store(self, "release", valid.number)
        valid.store(self, "due", valid.optional, valid.number, signed=True)
        valid.store(self, "deadline", valid.optional, valid.number)
        valid.store(self, "tardiness_weight", valid.weight)
        valid.store(self, "after", valid.names)
        valid.store(self, "link", valid.optional, valid.choice, LINKS)
        valid.store(self, "family", valid.optional, valid.text)
        if not self.operations:
            raise InputError("operations: needs at least one")
        if self.link and not self.after:
            raise InputError(f"link: a {self.link} needs the jobs before it in 'after'")

    def family_of(self, operation: Operation) -> str:
        return operation.family or self.family or self.id


@dataclass(frozen=True)
class Maintenance:
    id: str
    machine: str
    duration: Number
    earliest_start: Number
    latest_start: Number

    def __post_init__(self) -> None:
        valid.store(self, "id", valid.text)
        valid.store(self, "machine", valid.text)
        for name in ("duration", "earliest_start", "latest_start"):
            valid.store(self, name, valid.number)
        if self.latest_start < self.earliest_start:
            raise InputError(f"its window closes at {self.latest_start}, before it opens at {self.earliest_start}")
