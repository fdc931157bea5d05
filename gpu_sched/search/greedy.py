"""The problem's constructive rules, alone or as the start of a search."""

from gpu_sched.core.settings import Settings
from gpu_sched.core.space import Space
from gpu_sched.search.algorithm import Algorithm
from gpu_sched.search.ranking import best_row
from gpu_sched.search.run import Run


def try_rules(run: Run[Space], count: int | None = None) -> int:
    """Build a solution by every rule or the first few, and return the number of the best rule."""
    return best_row(run.evaluate(count or run.space.rules, run.space.construct))


class Greedy(Algorithm[Space, Settings]):
    """The best of a family of dispatching rules, without any search."""

    def __init__(self, run: Run[Space], settings: Settings) -> None:
        super().__init__(run, settings)
        try_rules(run)
        self.finished = True

    def step(self) -> None:
        """There is nothing more to do."""
