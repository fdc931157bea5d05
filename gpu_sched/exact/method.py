"""What the exact methods share: a heuristic start, and refusals that name a way out."""

from dataclasses import dataclass
from functools import partial
from math import inf
from typing import ClassVar, TypeVar, cast

from gpu_sched.backends.host import memory_limit
from gpu_sched.core.errors import InputError
from gpu_sched.core.settings import Settings, setting
from gpu_sched.core.space import KeySpace, LocalSearchSpace, Space
from gpu_sched.core.stopping import Limits
from gpu_sched.search.algorithm import Algorithm, AnyAlgorithm
from gpu_sched.search.loop import search
from gpu_sched.search.memetic import Memetic, MemeticSettings
from gpu_sched.search.neighbourhoods import first_schedule
from gpu_sched.search.run import Run

WARM_SECONDS_PER_JOB = 0.002
WARM_GENERATIONS = 20  # where the run may not adapt to the clock
USABLE_MEMORY = 0.5


@dataclass(frozen=True)
class ExactSettings(Settings):
    warm: bool = setting(True, "start from a short heuristic run", thesis=False)
    warm_share: float = setting(0.2, "the most of a time limit that this run takes", most=1, only={"warm": True})


S = TypeVar("S", bound=ExactSettings)
L = TypeVar("L", bound=LocalSearchSpace)


class ExactMethod(Algorithm[L, S]):
    heuristic: ClassVar[type[Memetic]] = Memetic

    def warm_up(self) -> None:
        if self.settings.warm:
            self.run_heuristic(self.heuristic, MemeticSettings(), WARM_SECONDS_PER_JOB * self.space.size)
        else:
            first_schedule(cast(Run[KeySpace], self.run), warm=False)

    def run_heuristic(self, algorithm: type[AnyAlgorithm], settings: Settings, seconds: float) -> None:
        self.run_helper(
            algorithm, settings, None if self.run.timed else Limits(generations=WARM_GENERATIONS), seconds=seconds
        )

    def run_helper(
        self,
        algorithm: type[AnyAlgorithm],
        settings: Settings,
        limits: Limits | None,
        space: Space | None = None,
        seconds: float = inf,
    ) -> None:
        """Take over what a heuristic finds within `limits`, and on the clock within its share of the time."""
        run = self.run
        helper = run.beside(space or self.space, limits)
        if run.timed:
            share = self.settings.warm_share * (run.limits.time_limit or 0)
            helper.deadline = min(run.deadline, run.clock() + min(share, seconds))
        try:
            search(helper, partial(algorithm, helper, algorithm.fit(settings, (), helper)))
        finally:
            run.take_over(helper)
        for level, bound in enumerate(helper.bounds):
            run.raise_bound(level, bound)


def exhausted(run: Run[Space]) -> None:
    """A search has seen all that could be better than the best solution."""
    if run.best_score[0]:
        run.is_infeasible = True
    else:
        run.bounds = run.best_score[1 : 1 + len(run.bounds)].tolist()


def refusal(method: str, cause: str, instead: str) -> InputError:
    return InputError(f"{method} {cause}; use {instead}")


def require_no_breaks(method: str, has_breaks: bool) -> None:
    if has_breaks:
        raise refusal(method, "does not apply to breaks or shifts", "'cp' or 'auto'")


def fits_in_memory(needed_bytes: float) -> bool:
    return needed_bytes <= USABLE_MEMORY * memory_limit()


def require_memory(method: str, needed_bytes: float) -> None:
    if not fits_in_memory(needed_bytes):
        cause = f"would need about {needed_bytes / 1e9:,.0f} GB for this instance, which does not fit in memory"
        raise refusal(method, cause, "'auto'")
