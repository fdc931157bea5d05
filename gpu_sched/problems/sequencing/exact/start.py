"""Where the exact methods for sequencing start."""

from dataclasses import dataclass
from typing import TypeVar

from gpu_sched.core.settings import setting
from gpu_sched.exact.method import ExactMethod, ExactSettings
from gpu_sched.problems.sequencing.auto import Auto
from gpu_sched.problems.sequencing.search.iterated import Iterated, IteratedSettings
from gpu_sched.problems.sequencing.space import SequencingSpace

PLANT_HEURISTIC_SECONDS = 5


@dataclass(frozen=True)
class StartSettings(ExactSettings):
    warm_by: str = setting(
        "auto",
        "the heuristic: ours, or 5 s of the earliness thesis's",
        thesis="ils",
        choices=("auto", "ils"),
        only={"warm": True},
        strict=True,
    )


S = TypeVar("S", bound=StartSettings)


class SequencingMethod(ExactMethod[SequencingSpace, S]):
    heuristic = Auto

    def warm_up(self) -> None:
        if self.settings.warm and self.settings.warm_by == "ils":
            self.run_heuristic(Iterated, IteratedSettings.resolve({}, "thesis"), PLANT_HEURISTIC_SECONDS)
        else:
            super().warm_up()
