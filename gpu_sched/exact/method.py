"""What the exact methods share: a heuristic start, and refusals that name a way out."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar, TypeVar

from gpu_sched.backends.host import memory_limit
from gpu_sched.core.errors import InputError
from gpu_sched.core.settings import Settings, setting
from gpu_sched.core.space import LocalSearchSpace, Space
from gpu_sched.core.stopping import Limits
from gpu_sched.search.algorithm import Algorithm, AnyAlgorithm
from gpu_sched.search.greedy import try_rules
from gpu_sched.search.loop import search
from gpu_sched.search.memetic import Memetic, MemeticSettings
from gpu_sched.search.run import Run

WARM_SECONDS_PER_JOB = 0.002
WARM_GENERATIONS = 20  # where the run may not adapt to the clock
USABLE_MEMORY = 0.5


@dataclass(frozen=True)
class ExactSettings(Settings):
    warm: bool = setting(True, "start from a short heuristic run")
    warm_share: float = setting(0.2, "the most of a time limit that this run takes", most=1)


S = TypeVar("S", bound=ExactSettings)
L = TypeVar("L", bound=LocalSearchSpace)


class ExactMethod(Algorithm[L, S]):
    heuristic: ClassVar[type[Memetic]] = Memetic

    def warm_up(self) -> None:
        """Without `warm`, one greedy rule still gives a schedule to return if the time runs out."""
        run = self.run
        if not self.settings.warm:
            try_rules(run, 1)
            return
        self.run_helper(
            self.heuristic, MemeticSettings(), Limits(generations=WARM_GENERATIONS) if not run.timed else None
        )

    def run_helper(
        self, algorithm: type[AnyAlgorithm], settings: Settings, limits: Limits | None, space: Space | None = None
    ) -> None:
        """Take over what a heuristic finds within `limits`, or else within its share of the time."""
        run = self.run
        helper = run.beside(space or self.space, limits)
        if run.timed:
            share = self.settings.warm_share * (run.limits.time_limit or 0)
            most = share if limits else min(share, WARM_SECONDS_PER_JOB * self.space.size)
            helper.deadline = min(run.deadline, run.clock() + most)
        try:
            search(helper, partial(algorithm, helper, algorithm.fit(settings, (), helper)))
        finally:
            run.evaluations += helper.evaluations
            run.moves += helper.moves
            if helper.history:
                run.offer(helper.best_solution[None], helper.best_score[None])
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


def fits_in_memory(needed_bytes: float) -> bool:
    return needed_bytes <= USABLE_MEMORY * memory_limit()


def require_memory(method: str, needed_bytes: float) -> None:
    if not fits_in_memory(needed_bytes):
        cause = f"would need about {needed_bytes / 1e9:,.0f} GB for this instance, which does not fit in memory"
        raise refusal(method, cause, "'auto'")
