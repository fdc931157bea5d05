"""Solves a formulation level by level, and takes from the solver only what can be relied on."""

from abc import abstractmethod
from dataclasses import dataclass, field
from math import inf, isfinite

from gpu_sched.core.numbers import Array
from gpu_sched.core.space import Space
from gpu_sched.core.stopping import Stop
from gpu_sched.exact.method import ExactMethod, L, S
from gpu_sched.exact.model import Expression, Formulation, Outcome
from gpu_sched.search.run import Run

MOST_NEAR_TIES = 10


@dataclass
class Attempt:
    """At one level, with the earlier ones held at their costs."""

    held: list[float]
    formulation: Formulation
    cost: Expression
    claims: list[float] = field(default_factory=list)  # the bounds that earlier routes ended with
    near_ties: int = 0


class Proof(ExactMethod[L, S]):
    """A generation is one call of the solver.

    A model may rate a solution better than it is: it is a relaxation, or a big-M leaked. That solution is then
    forbidden and the model solved again, so the bound keeps rising until it meets a true cost. This also settles costs
    too close for the solver to tell apart. If those are many, the level is left without a proof.

    Outside the solver's range, or once a schedule has refuted it, a bound counts only if a second route confirms it.
    """

    def __init__(self, run: Run[L], settings: S) -> None:
        super().__init__(run, settings)
        self.admit()
        self.warm_up()
        self._attempt: Attempt | None = None
        self._level, self._is_refuted = 0, False

    @abstractmethod
    def admit(self) -> None:
        """Refuse an instance that the model cannot express or hold."""

    @abstractmethod
    def formulate(self) -> Formulation: ...

    def rescore(self, solution: Array) -> tuple[Array, Array]:
        return self.run.score(solution[None])

    def step(self) -> None:
        run = self.run
        if self._attempt is None or self._level < run.open_level:
            self._attempt = self._begin(max(self._level, run.open_level))
        attempt, level, formulation = self._attempt, self._level, self._attempt.formulation
        outcome = formulation.model.minimise(attempt.cost, inf)
        if outcome.found:
            run.offer(*self.rescore(formulation.solution()))
        claims, best = [*attempt.claims, formulation.bound(outcome)], _best_cost(run, level)
        if max(claims) > best or attempt.held != run.best_score[1 : level + 1].tolist():
            self._attempt, self._level, self._is_refuted = None, 0, True
        elif self._suffice(claims, formulation):
            take_bound(run, level, min(claims))
        if not outcome.complete:
            raise Stop(run.requested_stop or ("time-limit" if isfinite(run.deadline) else "finished"))
        if self._attempt and run.open_level <= level and not run.is_infeasible:
            self._go_on(attempt, outcome, claims, best)

    def _begin(self, level: int) -> Attempt:
        run, formulation, self._level = self.run, self.formulate(), level
        starts = not run.best_score[0] and (self.settings.warm or level or self._is_refuted)
        cost = formulation.improve_on(run.best_solution, run.best_score, level) if starts else formulation.cost(level)
        return Attempt(run.best_score[1 : level + 1].tolist(), formulation, cost)

    def _suffice(self, claims: list[float], formulation: Formulation) -> bool:
        return len(claims) > 1 or (formulation.model.is_in_range and not self._is_refuted)

    def _go_on(self, attempt: Attempt, outcome: Outcome, claims: list[float], best: float) -> None:
        """To another solution, another route or the next level."""
        formulation = attempt.formulation
        attempt.near_ties += best - claims[-1] <= outcome.resolution and best == formulation.left_out
        if formulation.choices and -inf < claims[-1] < best and attempt.near_ties <= MOST_NEAR_TIES:
            formulation.forbid_solution(attempt.cost, best)
        elif formulation.bounds and not self._suffice(claims, formulation):
            attempt.claims = claims
            formulation.model.change_route()
        else:
            self._attempt, self._level = None, self._level + 1
            self.finished = self._level == len(self.run.bounds) or best == inf


def _best_cost(run: Run[Space], level: int) -> float:
    return inf if run.best_score[0] else run.best_score[level + 1].item()


def take_bound(run: Run[Space], level: int, bound: float) -> None:
    """It holds among the schedules that are as good as the best at earlier levels, so those must have been proved."""
    if bound == inf:
        run.is_infeasible = bool(run.best_score[0])
    elif level <= run.open_level:
        run.raise_bound(level, bound)
