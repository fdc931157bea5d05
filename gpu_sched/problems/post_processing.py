"""What a problem does around any search of its own."""

from math import isclose
from typing import Any, Generic

from gpu_sched.core.numbers import Array
from gpu_sched.core.schedule import Assignment, Verdict
from gpu_sched.core.settings import Settings
from gpu_sched.core.space import P
from gpu_sched.problems.freezing import Freeze
from gpu_sched.search.algorithm import AnyAlgorithm
from gpu_sched.search.run import Run


class PostProcessor(Generic[P]):
    """Made before the search, when it may give the run an archive or hold back some of its time."""

    bars_islands: str | None = None  # a parameter that does

    def __init__(self, run: Run[P], freeze: Freeze) -> None:
        self.run, self.space, self.freeze = run, run.space, freeze
        self.trusts_scores = True  # unless something has failed

    def build(self, algorithm: type[AnyAlgorithm], settings: Settings) -> AnyAlgorithm:
        return algorithm(self.run, settings)

    def require_same_scores(self, solution: Array, score: Array) -> None:
        """Refuse a checkpoint whose best solution shows a change to the instance that its fingerprint misses."""

    def improve(self, stop: str) -> None:
        """Work on the run, which ended for the reason `stop`."""

    def finished(self, schedule: list[Assignment]) -> list[Assignment]:
        """That of a solution, with any change of its times that costs nothing."""
        return schedule

    def fields(self) -> dict[str, Any]:
        """The problem's own fields of the result."""
        return {}

    def confirmed(self, verdict: Verdict, score: Array) -> Verdict:
        """The checker's verdict on a solution, which must agree with the kernels' score."""
        pairs = zip(self.space.objective(score), verdict.objective, strict=True)
        agrees = verdict.feasible == (score[0] == 0) and all(isclose(*pair, abs_tol=1e-9) for pair in pairs)
        if self.trusts_scores and not agrees:
            raise AssertionError(f"a fault in gpu_sched: the kernels' score is {score}, but the checker's {verdict}")
        return verdict
