"""What a search reports, while it runs and when it ends."""

from dataclasses import dataclass, field
from typing import Any

from gpu_sched.core.numbers import Number
from gpu_sched.core.schedule import Assignment, Change, Violation


@dataclass(frozen=True)
class Progress:
    """The best objective so far, and the effort spent on reaching it."""

    seconds: float
    generation: int
    evaluations: int
    objective: list[Number]
    feasible: bool


@dataclass(frozen=True)
class TradeOff:
    """A batch schedule that no other known one beats on both profit and total duration."""

    profit: Number
    total_duration: int
    schedule: list[Assignment]


@dataclass(frozen=True, kw_only=True)
class Result:
    """The best schedule of a run, already checked, with all that is needed to repeat the run.

    docs/formats.md describes each field.
    """

    status: str
    objective: list[Number]
    bound: Number | None = None
    gap: float | None = None
    timing: str | None = None
    terms: dict[str, Number]
    measures: dict[str, Number] | None = None
    violations: list[Violation] = field(default_factory=list)
    schedule: list[Assignment]
    changes: list[Change] | None = None
    origin: str | None = None
    time_unit: str | None = None
    time_zone: str | None = None
    order: list[int] | None = None
    rejected: list[str] | None = None
    algorithm: str
    backend: str
    seed: int
    population: int
    parameters: dict[str, Any]
    islands: dict[str, int] | None = None
    limits: dict[str, Any]
    version: str
    stop: str
    seconds: float
    generations: int
    evaluations: int
    moves: int = 0
    history: list[Progress]
    nstb: dict[str, Number] | None = None
    nstb_population: list[TradeOff] | None = None
    archive: list[TradeOff] | None = None

    @property
    def feasible(self) -> bool:
        return self.status in ("feasible", "optimal")
