"""A job shop instance, checked as it is built. docs/jobshop.md defines every field."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import ClassVar

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import InputError, located, unknown
from gpu_sched.core.limits import MAX_MACHINES, MAX_OPERATIONS
from gpu_sched.core.numbers import Number
from gpu_sched.core.time_axis import Dated

TERMS = ("makespan", "tardiness", "missed_maintenance", "missed_deadlines", "penalty")
BUFFERS = ("unlimited", "blocking", "blocking-swap")
LINKS = ("merge", "split")
PLANT_OBJECTIVE = ({"missed_maintenance": 1}, {"missed_deadlines": 1}, {"penalty": 1})


@dataclass(frozen=True)
class Operation:
    most: ClassVar[int] = MAX_OPERATIONS

    machine: str
    duration: Number

    def __post_init__(self) -> None:
        valid.store(self, "machine", valid.text)
        valid.store(self, "duration", valid.number)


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

    def __post_init__(self) -> None:
        valid.store(self, "id", valid.text)
        valid.store(self, "operations", valid.records, Operation)
        valid.store(self, "release", valid.number)
        valid.store(self, "due", valid.optional, valid.number, signed=True)
        valid.store(self, "deadline", valid.optional, valid.number)
        valid.store(self, "tardiness_weight", valid.weight)
        valid.store(self, "after", valid.names)
        valid.store(self, "link", valid.optional, valid.choice, LINKS)
        if not self.operations:
            raise InputError("operations: needs at least one")
        if self.link and not self.after:
            raise InputError(f"link: a {self.link} needs the jobs before it in 'after'")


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


@dataclass(frozen=True, kw_only=True)
class JobShop(Dated):
    """Jobs that each visit machines in an order of their own."""

    kind: ClassVar[str] = "jobshop"

    machines: Sequence[str]
    buffers: str = "unlimited"
    jobs: Sequence[ShopJob]
    maintenance: Sequence[Maintenance] = ()
    objective: valid.Objective

    def __post_init__(self) -> None:
        super().__post_init__()
        valid.store(self, "machines", valid.names, MAX_MACHINES)
        valid.store(self, "buffers", valid.choice, BUFFERS)
        valid.store(self, "jobs", valid.records, ShopJob)
        valid.store(self, "maintenance", valid.records, Maintenance)
        valid.store(self, "objective", valid.objective, TERMS)
        if sum(len(job.operations) for job in self.all_jobs) > MAX_OPERATIONS:
            raise InputError(f"jobs: their operations are past the limit of {MAX_OPERATIONS:,}")
        with located("jobs and maintenance"):
            valid.names(job.id for job in self.all_jobs)
        machines, ids = set(self.machines), {job.id for job in self.jobs}
        for index, job in enumerate(self.all_jobs):
            place = f"jobs[{index}]" if index < len(self.jobs) else f"maintenance[{index - len(self.jobs)}]"
            with located(f"{place} ({job.id!r})"):
                if unlisted := {operation.machine for operation in job.operations} - machines:
                    raise unknown("machine", min(unlisted), self.machines)
                if unlisted := set(job.after) - ids:
                    raise unknown("job in 'after'", min(unlisted), sorted(ids))
                if any(other.link == "merge" for other in self.takers[job.id]) and len(self.takers[job.id]) > 1:
                    others = " and ".join(repr(other.id) for other in self.takers[job.id])
                    raise InputError(f"a job that merges can feed only one other, not {others}")
        try:
            TopologicalSorter({job.id: job.after for job in self.jobs}).prepare()
        except CycleError as error:
            raise InputError(f"jobs: the precedences form a cycle: {' -> '.join(map(repr, error.args[1]))}") from None

    @property
    def blocking(self) -> bool:
        return self.buffers != "unlimited"

    def counts(self, term: str) -> bool:
        return any(level.get(term) for level in self.objective)

    @cached_property
    def all_jobs(self) -> list[ShopJob]:
        """The jobs, and then each maintenance as a job of one operation."""
        stops = self.maintenance
        return [*self.jobs, *(ShopJob(s.id, [Operation(s.machine, s.duration)], s.earliest_start) for s in stops)]

    @cached_property
    def takers(self) -> dict[str, list[ShopJob]]:
        """For each job, those that it merges or splits into."""
        takers: dict[str, list[ShopJob]] = {job.id: [] for job in self.all_jobs}
        for job in self.jobs:
            for other in job.after if job.link else ():
                takers.setdefault(other, []).append(job)
        return takers

    def merges(self, job: ShopJob) -> bool:
        """Whether the job ends by moving on to a merge machine, which only matters without buffers."""
        return self.blocking and any(other.link == "merge" for other in self.takers[job.id])
