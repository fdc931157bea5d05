"""A schedule, and what a checker says of it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from gpu_sched.core import validation as valid
from gpu_sched.core.numbers import Exact, Number, exact, plain

TIMES = ("setup_start", "start", "end", "leaves")
STATES = ("planned", "started", "done")

Key = tuple[str, int]  # a job, and the number of its operation


@dataclass(frozen=True, kw_only=True)
class Assignment:
    """One row of a schedule: `job` is processed during [start, end), after a setup from `setup_start`.

    A checker works out `setup_start`, `end` and `leaves` where they are left out.
    """

    job: str
    operation: int | None = None
    machine: str | None = None
    share: int | None = None
    setup_start: Number | None = None
    start: Number
    end: Number | None = None
    leaves: Number | None = None  # in a job shop, when the machine is free again
    family: str | None = field(default=None, compare=False)  # which its machine remembers once the job is gone
    state: str | None = None  # where the times alone are not to tell

    def __post_init__(self) -> None:
        numbers = self.operation, self.share, self.setup_start, self.start, self.end, self.leaves
        is_plain = valid.are_plain((self.job, self.machine, self.family), numbers)
        if is_plain and self.job and self.start is not None and self.state is None:
            return
        valid.store(self, "job", valid.text)
        valid.store(self, "machine", valid.optional, valid.text)
        valid.store(self, "family", valid.optional, valid.text)
        valid.store(self, "state", valid.optional, valid.choice, STATES)
        for name in ("operation", "share"):
            valid.store(self, name, valid.optional, valid.whole)
        valid.store(self, "start", valid.number, signed=True, places=None)
        for name in ("setup_start", "end", "leaves"):
            valid.store(self, name, valid.optional, valid.number, signed=True, places=None)

    @property
    def key(self) -> Key:
        return self.job, self.operation or 1

    @property
    def begins(self) -> Number:
        return self.start if self.setup_start is None else self.setup_start

    def retimed(self, change: Callable[[Number], Number]) -> "Assignment":
        times: dict[str, Any] = {name: change(time) for name in TIMES if (time := getattr(self, name)) is not None}
        return replace(self, **times)


Schedule = Sequence[Assignment]


@dataclass(frozen=True, kw_only=True)
class Change:
    """How a row differs from the plan that a run started from: it has `moved`, or is `new` or `gone`."""

    change: str
    job: str
    operation: int | None = None
    old_machine: str | None = None
    old_start: Number | None = None


def changes_between(old: Schedule, new: Schedule) -> list[Change]:
    before, after = ({row.key: row for row in rows} for rows in (old, new))
    changes = []
    for key, row in (before | after).items():
        if (was := before.get(key)) is None:
            changes.append(Change(change="new", job=row.job, operation=row.operation))
        elif key not in after or was.start != row.start or was.machine not in (None, row.machine):
            change = "moved" if key in after else "gone"
            changes.append(
                Change(
                    change=change, job=row.job, operation=row.operation, old_machine=was.machine, old_start=was.start
                )
            )
    return changes


@dataclass(frozen=True)
class Violation:
    """A broken rule, the jobs that break it and, where it can be measured, by how much."""

    rule: str
    jobs: tuple[str, ...]
    message: str
    amount: Number | None = None


@dataclass(frozen=True)
class Verdict:
    """The cost of a schedule at the times it gives, and every rule that it breaks."""

    objective: list[Number]
    terms: dict[str, Number]
    violations: list[Violation]
    measures: dict[str, Number] | None = None  # which describe it, and are no part of any objective

    @property
    def feasible(self) -> bool:
        return not self.violations


def weigh(objective: valid.Objective, terms: Mapping[str, Exact], violations: list[Violation]) -> Verdict:
    """The verdict on a schedule with these terms. Only those in the objective are reported."""
    levels = [sum(exact(factor) * terms[term] for term, factor in level.items()) for level in objective]
    used = {term: plain(terms[term]) for level in objective for term in level}
    return Verdict([plain(level) for level in levels], used, violations)
