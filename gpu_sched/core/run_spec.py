"""All that settles a run's course, apart from its instance and its stopping rules."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import InputError
from gpu_sched.core.limits import MAX_ISLANDS
from gpu_sched.core.numbers import Number
from gpu_sched.core.schedule import Assignment

PRESETS = ("thesis",)


@dataclass(frozen=True)
class RunSpec:
    algorithm: str = "auto"
    seed: int = 1
    preset: str | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    start: list[Assignment] = field(default_factory=list)
    freeze_before: Number | None = None
    islands: int = 1
    epoch: int = 0  # generations between two migrations; 0 for the default
    migrants: int = 2

    def __post_init__(self) -> None:
        valid.store(self, "seed", valid.whole, most=2**64 - 1)
        valid.store(self, "preset", valid.optional, valid.choice, PRESETS)
        valid.store(self, "freeze_before", valid.optional, valid.number)
        valid.store(self, "islands", valid.whole, least=1, most=MAX_ISLANDS)
        valid.store(self, "epoch", valid.whole)
        valid.store(self, "migrants", valid.whole)
        if self.freeze_before is not None and not self.start:
            raise InputError("freeze_before: needs a schedule to start from")
