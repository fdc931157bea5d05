"""What a formulation may ask of a solver, so that MIP and CP models can share their constraints."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from gpu_sched.core.numbers import Array
from gpu_sched.core.space import Space
from gpu_sched.search.run import Run

Expression = Any  # the solver's own, or a plain number
POLL_SECONDS = 0.02


class Outcome(NamedTuple):
    found: bool
    complete: bool  # what was found is optimal, or there is nothing to find
    bound: float


class Model(ABC):
    """Building one ends with `Stop` when the run must."""

    takes_hints: bool  # else a known solution only cuts off those that are no better

    def __init__(self, run: Run[Space]) -> None:
        self.run = run

    @abstractmethod
    def flag(self) -> Expression: ...

    @abstractmethod
    def number(self, least: int, most: int) -> Expression:
        """Whole in CP, and continuous in MIP."""

    @abstractmethod
    def negated(self, flag: Expression) -> Expression: ...

    @abstractmethod
    def total(self, terms: Iterable[Expression]) -> Expression: ...

    @abstractmethod
    def square(self, number: Expression, most: int) -> Expression: ...

    @abstractmethod
    def at_least(self, left: Expression, right: Expression, when: Sequence[Expression] = (), big: float = 0) -> None:
        """`left >= right` if all the flags in `when` are set. Otherwise it fails by no more than `big`."""

    @abstractmethod
    def equal(self, left: Expression, right: Expression) -> None: ...

    def hint(self, values: Iterable[tuple[Expression, int]]) -> None:
        raise NotImplementedError

    @abstractmethod
    def minimise(self, cost: Expression, seconds: float, first_only: bool = False) -> Outcome: ...

    @abstractmethod
    def value(self, variable: Expression) -> int: ...


class Formulation(ABC):
    """An instance in a model. Every feasible schedule is there, at no more than its cost, if it `bounds`."""

    bounds = True
    model: Model
    choices: Sequence[Expression]  # flags that settle a solution

    @abstractmethod
    def cost(self, level: int) -> Expression:
        """In the units of a score."""

    @abstractmethod
    def solution(self) -> Array: ...

    def values_in(self, solution: Array) -> Iterable[tuple[Expression, int]]:
        return ()

    def improve_on(self, solution: Array, score: Array, level: int) -> Expression:
        """Confine the model to what is no worse than a feasible solution. Returns the cost at `level`."""
        cost, levels = self.cost(level), score[1:].tolist()
        for earlier in range(level):
            self.model.at_least(levels[earlier], self.cost(earlier))
        if self.model.takes_hints:
            self.model.hint(self.values_in(solution))
            self.model.at_least(levels[level], cost)
        else:
            self.model.at_least(levels[level] - grain(score, level) / 2, cost)
        return cost

    def forbid_solution(self) -> None:
        model = self.model
        model.at_least(model.total(model.negated(flag) if model.value(flag) else flag for flag in self.choices), 1)


def grain(score: Array, level: int) -> float:
    """The least difference between two costs that a proof tells apart."""
    return 1 if score.dtype.kind == "i" else 1e-6 * max(1.0, abs(float(score[level + 1])))
