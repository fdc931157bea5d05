"""A sequencing instance, checked as it is built. docs/sequencing.md defines every field."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import InputError, located, unknown
from gpu_sched.core.limits import MAX_JOBS, MAX_MACHINES, MAX_TABLE_CELLS
from gpu_sched.core.numbers import Exact, Number
from gpu_sched.problems.breaks import WithBreaks
from gpu_sched.problems.setups import Setups, changeover, tables_by_machine

TERMS = (
    "makespan",
    "tardiness",
    "earliness",
    "setup_cost",
    "setup_time",
    "gap",
    "flow_time",
    "max_tardiness",
    "late_jobs",
)
TIMINGS = ("earliest", "no-idle", "best")
CURVED_WEIGHTS = {"tardiness": ("tardiness_squared_weight", "late_fee"), "earliness": ("earliness_squared_weight",)}
WEIGHTS = ("tardiness_weight", *CURVED_WEIGHTS["tardiness"], "earliness_weight", *CURVED_WEIGHTS["earliness"])


@dataclass(frozen=True)
class SequencingJob:
    """`duration` is one number for all machines, or a map from the machines that may run the job."""

    most: ClassVar[int] = MAX_JOBS

    id: str
    duration: Number | Mapping[str, Number]
    family: str | None = None
    release: Number = 0
    due: Number | None = None
    deadline: Number | None = None
    tardiness_weight: Number = 1
    tardiness_squared_weight: Number = 0
    late_fee: Number = 0
    earliness_weight: Number = 0
    earliness_squared_weight: Number = 0
    pausable: bool = True

    def __post_init__(self) -> None:
        valid.store(self, "id", valid.text)
        valid.store(self, "duration", valid.durations)
        valid.store(self, "family", valid.optional, valid.text)
        valid.store(self, "release", valid.number, signed=True)
        valid.store(self, "due", valid.optional, valid.number, signed=True)
        valid.store(self, "deadline", valid.optional, valid.number)
        for name in WEIGHTS:
            valid.store(self, name, valid.weight)
        valid.store(self, "pausable", valid.truth)

    @property
    def setup_family(self) -> str:
        return self.family or self.id

    def duration_on(self, machine: str) -> Number | None:
        """None where the machine may not run this job."""
        return self.duration.get(machine) if isinstance(self.duration, Mapping) else self.duration


@dataclass(frozen=True, kw_only=True)
class Sequencing(WithBreaks):
    """Jobs to be put in order on one machine or on parallel machines."""

    kind: ClassVar[str] = "sequencing"

    jobs: Sequence[SequencingJob]
    setups: Sequence[Setups] = ()
    timing: str = "earliest"
    gap_horizon: Number | None = None
    objective: valid.Objective

    def __post_init__(self) -> None:
        super().__post_init__()
        valid.store(self, "jobs", valid.records, SequencingJob, MAX_JOBS)
        valid.store(self, "setups", valid.records, Setups, MAX_MACHINES)
        valid.store(self, "timing", valid.choice, TIMINGS)
        valid.store(self, "gap_horizon", valid.optional, valid.number)
        valid.store(self, "objective", valid.objective, TERMS)
        if not self.machines:
            raise InputError("machines: needs at least one")
        if self.counts("gap") and self.gap_horizon is None:
            raise InputError("objective: the term 'gap' needs a gap_horizon")
        self._check_jobs()
        self._check_families()
        if self.timing == "best":
            with located("timing: 'best'"):
                self._check_linear_first_level()

    def counts(self, term: str) -> bool:
        return any(level.get(term) for level in self.objective)

    def setup_between(self, machine: str, before: SequencingJob | None, after: SequencingJob) -> tuple[Exact, Exact]:
        """The time and the cost of preparing `machine` for `after`."""
        return changeover(self.setups_on.get(machine), before.setup_family if before else None, after.setup_family)

    @cached_property
    def setups_on(self) -> dict[str, Setups]:
        return tables_by_machine(self.setups, self.machines)

    def _check_jobs(self) -> None:
        with located("jobs"):
            valid.names(job.id for job in self.jobs)
        machines = set(self.machines)
        for index, job in enumerate(self.jobs):
            if isinstance(job.duration, Mapping) and (unlisted := job.duration.keys() - machines):
                with located(f"jobs[{index}] ({job.id!r}): duration"):
                    raise unknown("machine", min(unlisted), self.machines)

    def _check_families(self) -> None:
        families = {job.setup_family for job in self.jobs}
        for machine, table in self.setups_on.items():
            if missing := families - table.position.keys():
                for index, job in enumerate(self.jobs):
                    if job.setup_family in missing and job.duration_on(machine) is not None:
                        raise InputError(
                            f"jobs[{index}] ({job.id!r}): family {job.setup_family!r} is missing from "
                            f"the setup table of machine {machine!r}"
                        )
        if len(self.setups) * len(families) ** 2 > MAX_TABLE_CELLS:
            raise InputError(f"setups: tables times families squared is past the limit of {MAX_TABLE_CELLS:,}")

    def _check_linear_first_level(self) -> None:
        first = self.objective[0]
        for term in ("makespan", "gap", "flow_time", "max_tardiness", "late_jobs"):
            if first.get(term):
                raise InputError(f"the first level of the objective cannot hold {term!r}")
        for term, curved in CURVED_WEIGHTS.items():
            if self.counts(term) and not first.get(term):
                raise InputError(f"{term!r} must be in the first level of the objective")
            for name in curved:
                if job := next((job for job in self.jobs if getattr(job, name)), None):
                    raise InputError(f"{term} must be linear, but job {job.id!r} has a {name}")
