"""A job shop instance, checked as it is built. docs/jobshop.md defines every field."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import ClassVar

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import InputError, located, unknown
from gpu_sched.core.limits import MAX_MACHINES, MAX_OPERATIONS
from gpu_sched.problems.breaks import WithBreaks
from gpu_sched.problems.jobshop.combinations import check_blocking, check_families, check_same_route
from gpu_sched.problems.jobshop.jobs import Maintenance, Operation, ShopJob
from gpu_sched.problems.setups import Setups, tables_by_machine

TERMS = (
    *("makespan", "tardiness", "missed_maintenance", "missed_deadlines", "penalty", "setup_time", "setup_cost"),
    *("flow_time", "max_tardiness", "late_jobs"),
)
BUFFERS = ("unlimited", "blocking", "blocking-swap")
PLANT_OBJECTIVE = ({"missed_maintenance": 1}, {"missed_deadlines": 1}, {"penalty": 1})


@dataclass(frozen=True, kw_only=True)
class JobShop(WithBreaks):
    """Jobs that each visit machines in an order of their own."""

    kind: ClassVar[str] = "jobshop"

    buffers: str = "unlimited"
    same_order: bool = False
    jobs: Sequence[ShopJob]
    setups: Sequence[Setups] = ()
    maintenance: Sequence[Maintenance] = ()
    objective: valid.Objective

    def __post_init__(self) -> None:
        super().__post_init__()
        valid.store(self, "buffers", valid.choice, BUFFERS)
        valid.store(self, "same_order", valid.truth)
        valid.store(self, "jobs", valid.records, ShopJob)
        valid.store(self, "setups", valid.records, Setups, MAX_MACHINES)
        valid.store(self, "maintenance", valid.records, Maintenance)
        valid.store(self, "objective", valid.objective, TERMS)
        if sum(len(job.operations) for job in self.all_jobs) > MAX_OPERATIONS:
            raise InputError(f"jobs: their operations are past the limit of {MAX_OPERATIONS:,}")
        with located("jobs and maintenance"):
            valid.names(job.id for job in self.all_jobs)
        self._check_jobs()
        if self.setups:
            check_families(self.jobs, self.setups, self.setups_on)
        if self.blocking:
            check_blocking(self.jobs, self.setups_on, self.buffers)
        if self.same_order:
            with located("same_order"):
                check_same_route(self.jobs, self.buffers)

    def _check_jobs(self) -> None:
        machines, ids = set(self.machines), {job.id for job in self.jobs}
        for index, job in enumerate(self.all_jobs):
            with located(self.place_of(index)):
                if unlisted := {machine for operation in job.operations for machine in operation.durations} - machines:
                    raise unknown("machine", min(unlisted), self.machines)
                if unlisted := set(job.after) - ids:
                    raise unknown("job in 'after'", min(unlisted), sorted(ids))
                if any(other.link == "merge" for other in self.takers[job.id]) and len(self.takers[job.id]) > 1:
                    others = " and ".join(repr(other.id) for other in self.takers[job.id])
                    raise InputError(f"a job that merges can feed only one other, not {others}")
        try:
            TopologicalSorter({job.id: job.after for job in self.jobs if job.after}).prepare()
        except CycleError as error:
            raise InputError(f"jobs: the precedences form a cycle: {' -> '.join(map(repr, error.args[1]))}") from None

    def place_of(self, index: int) -> str:
        """Where an entry of `all_jobs` stands, for a message."""
        place = f"jobs[{index}]" if index < len(self.jobs) else f"maintenance[{index - len(self.jobs)}]"
        return f"{place} ({self.all_jobs[index].id!r})"

    @property
    def blocking(self) -> bool:
        return self.buffers != "unlimited"

    def counts(self, term: str) -> bool:
        return any(level.get(term) for level in self.objective)

    @cached_property
    def setups_on(self) -> dict[str, Setups]:
        return tables_by_machine(self.setups, self.machines)

    @cached_property
    def flexible(self) -> bool:
        return any(operation.machine is None for job in self.jobs for operation in job.operations)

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


def require_classic(shop: JobShop, method: str, instead: str, by_kernels: bool = False) -> None:
    """For the thesis's methods, which put fixed operations in order. Unless timed `by_kernels` they add up arcs."""
    beyond_arcs = {
        "setups": shop.setups,
        "breaks": shop.has_breaks,
        "the term 'max_tardiness'": shop.counts("max_tardiness"),
    }
    for feature, is_used in ({"a choice of machines": shop.flexible} | ({} if by_kernels else beyond_arcs)).items():
        if is_used:
            raise InputError(f"{method} does not apply to {feature}; use {instead}")


def is_flow_shop(instance: JobShop) -> bool:
    """Merges and splits without buffers need the job shop's graph, but then no job can overtake another anyway."""
    has_links = instance.blocking and any(job.link for job in instance.jobs)
    return instance.same_order and bool(instance.jobs) and not has_links
