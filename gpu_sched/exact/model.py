"""What a formulation may ask of a solver, so that MIP and CP models can share their constraints."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from math import inf
from typing import Any, ClassVar, NamedTuple

from gpu_sched.core.numbers import Array
from gpu_sched.core.space import Space
from gpu_sched.search.run import Run

Expression = Any  # the solver's own, or a plain number


class Outcome(NamedTuple):
    found: bool
    complete: bool  # what was found is optimal, or there is nothing to find
    bound: float  # on what is in the model, less what the solver's tolerances may have added
    resolution: float = 0  # it may confuse costs that differ by less


class Model(ABC):
    """Building one ends with `Stop` when the run must."""

    largest_trusted: ClassVar[float]

    def __init__(self, run: Run[Space]) -> None:
        self.run, self.largest = run, 0.0  # of the model's numbers

    @property
    def is_in_range(self) -> bool:
        """Whether the solver's word is enough for a proof."""
        return self.largest <= self.largest_trusted

    @abstractmethod
    def change_route(self) -> None:
        """Solve it in another way from now on, which is unlikely to make the same mistake."""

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

    @abstractmethod
    def cap(self, cost: Expression, most: float) -> None:
        """No solution that costs `most` or less is lost."""

    @abstractmethod
    def beat(self, cost: Expression, known: float, values: Iterable[tuple[Expression, int]] = ()) -> None:
        """Search only for what costs less than the known solution that has these values."""

    @abstractmethod
    def minimise(self, cost: Expression, seconds: float, first_only: bool = False) -> Outcome: ...

    @abstractmethod
    def value(self, variable: Expression) -> int: ...


class Formulation(ABC):
    """An instance in a model. If it `bounds`, a feasible schedule is there at no more than its cost, or left out."""

    bounds = True
    left_out = inf  # no schedule that the model lacks costs less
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
        """Confine the model to what may be better than a feasible solution. Returns the cost at `level`."""
        cost, known = self.held_at(score, level), score[level + 1].item()
        self.model.beat(cost, known, self.values_in(solution))
        self.left_out = min(self.left_out, known)
        return cost

    def held_at(self, score: Array, level: int) -> Expression:
        """Confine it to what is no worse at the earlier levels. Returns the cost at `level`."""
        cost = self.cost(level)
        for earlier in range(level):
            self.model.cap(self.cost(earlier), score[earlier + 1].item())
        return cost

    def forbid_solution(self, cost: Expression, best: float) -> None:
        """The one that was just found, whose true `cost` is no less than `best`."""
        model = self.model
        model.at_least(model.total(model.negated(flag) if model.value(flag) else flag for flag in self.choices), 1)
        if best < self.left_out:
            model.beat(cost, best)
            self.left_out = best

    def bound(self, outcome: Outcome) -> float:
        """On every schedule of the instance."""
        return min(outcome.bound, self.left_out) if self.bounds else -inf
