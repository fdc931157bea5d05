"""Solves a formulation level by level, and takes from the solver only what the kernels confirm."""

from abc import abstractmethod
from math import ceil, inf, isfinite

from gpu_sched.core.numbers import Array
from gpu_sched.core.space import Space
from gpu_sched.core.stopping import Stop
from gpu_sched.exact.method import ExactMethod, L, S
from gpu_sched.exact.model import Expression, Formulation, Outcome, grain
from gpu_sched.search.run import Run

TOLERANCE = 1e-7  # of a solver's bound


class Proof(ExactMethod[L, S]):
    """A generation is one call of the solver.

    A model may rate a solution better than it is: it is a relaxation, or a big-M leaked. That solution is then
    forbidden and the model solved again, so the bound keeps rising until it meets a true cost.
    """

    def __init__(self, run: Run[L], settings: S) -> None:
        super().__init__(run, settings)
        self.admit()
        self.warm_up()
        self._aim: tuple[int, Formulation, Expression] | None = None

    @abstractmethod
    def admit(self) -> None:
        """Refuse an instance that the model cannot express or hold."""

    @abstractmethod
    def formulate(self) -> Formulation: ...

    def rescore(self, solution: Array) -> tuple[Array, Array]:
        return self.run.score(solution[None])

    def step(self) -> None:
        run, level = self.run, self.run.open_level
        if self._aim is None or self._aim[0] != level:
            formulation = self.formulate()
            starts = not run.best_score[0] and (self.settings.warm or level)
            cost = (
                formulation.improve_on(run.best_solution, run.best_score, level) if starts else formulation.cost(level)
            )
            self._aim = level, formulation, cost
        _, formulation, cost = self._aim
        outcome = formulation.model.minimise(cost, inf)
        if outcome.found:
            run.offer(*self.rescore(formulation.solution()))
        if formulation.bounds:
            take_bound(run, level, outcome)
        if not outcome.complete:
            raise Stop(run.requested_stop or ("time-limit" if isfinite(run.deadline) else "finished"))
        if run.open_level == level and not run.is_infeasible:
            self.finished = not (formulation.bounds and formulation.choices)
            if not self.finished:
                formulation.forbid_solution()


def take_bound(run: Run[Space], level: int, outcome: Outcome) -> None:
    """From a model that holds every solution better than the best."""
    if run.best_score[0]:
        run.is_infeasible = outcome.bound == inf
        if not isfinite(outcome.bound):
            return
    best, bound = inf if run.best_score[0] else run.best_score[level + 1].item(), outcome.bound
    if isinstance(bound, float) and isfinite(bound):
        margin = TOLERANCE * abs(bound) + 1e-3 * grain(run.best_score, level)
        if outcome.complete and bound > best - max(margin, grain(run.best_score, level) / 2):
            bound = best
        else:
            bound = ceil(bound - margin) if run.best_score.dtype.kind == "i" else bound - margin
    run.raise_bound(level, min(best, bound))
