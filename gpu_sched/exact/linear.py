"""Mixed-integer models, for HiGHS or SCIP through OR-Tools' MathOpt."""

from collections.abc import Iterable, Sequence
from typing import Any

from gpu_sched.core.extras import from_extra
from gpu_sched.core.settings import setting
from gpu_sched.core.space import Space
from gpu_sched.exact import linear_worker
from gpu_sched.exact.method import refusal
from gpu_sched.exact.model import Expression, Model, Outcome
from gpu_sched.search.run import Run

BYTES_PER_ROW = 2500  # here and in the solver, as it begins
LARGEST_COST = 1e6
LONGEST_HORIZON = 10**8  # in ticks; a larger big-M drowns in the solvers' tolerances


def solver_setting() -> Any:
    return setting("fitting", "`fitting` is HiGHS, or SCIP for squares", choices=("fitting", "highs", "scip"))


def require_linear(horizon: int, instead: str) -> None:
    _mathopt()
    if horizon > LONGEST_HORIZON:
        raise refusal("mip", f"cannot tell apart {horizon:,} steps of time", instead)


class LinearModel(Model):
    takes_hints = False

    def __init__(self, run: Run[Space], solver: str) -> None:
        super().__init__(run)
        self._solver, self._mathopt = solver, _mathopt()
        self._model = self._mathopt.Model()
        self._is_quadratic = False
        self._values: list[float] = []
        linear_worker.start()

    def flag(self) -> Expression:
        self.run.stop_if_due()
        return self._model.add_binary_variable()

    def number(self, least: int, most: int) -> Expression:
        return self._model.add_variable(lb=least, ub=most)

    def negated(self, flag: Expression) -> Expression:
        return 1 - flag

    def total(self, terms: Iterable[Expression]) -> Expression:
        return self._mathopt.fast_sum(list(terms))

    def square(self, number: Expression, most: int) -> Expression:
        self._is_quadratic = True
        return number * number

    def at_least(self, left: Expression, right: Expression, when: Sequence[Expression] = (), big: float = 0) -> None:
        self.run.stop_if_due()
        scale = _scale_for(left) if isinstance(left, int | float) else 1
        row = self.total(
            [left - right if scale == 1 else scale * (left - right), *(scale * big * (1 - flag) for flag in when)]
        )
        if isinstance(row, self._mathopt.QuadraticBase):
            self._model.add_quadratic_constraint(lb=0, expr=row)
        else:
            self._model.add_linear_constraint(lb=0, expr=row)

    def equal(self, left: Expression, right: Expression) -> None:
        self._model.add_linear_constraint(lb=0, ub=0, expr=left - right)

    def minimise(self, cost: Expression, seconds: float, first_only: bool = False) -> Outcome:
        scale = _scale_for(abs(self.run.best_score[1:]).max().item())
        self._model.minimize(scale * cost)
        scip = self._solver == "scip" or self._is_quadratic
        model = self._model.export_model().SerializeToString()
        call = linear_worker.SolverCall(model, scip, seconds, first_only, self.run.seed % 2**31)
        outcome, self._values = linear_worker.solve(call, self.run)
        return outcome._replace(bound=outcome.bound / scale)

    def value(self, variable: Expression) -> int:
        return round(self._values[variable.id])


def _scale_for(size: float) -> float:
    """Costs are scaled to whole numbers, which can be far larger than a solver likes."""
    return 1 if abs(size) <= LARGEST_COST else LARGEST_COST / abs(size)


def _mathopt() -> Any:
    return from_extra("exact", "ortools.math_opt.python.mathopt")
