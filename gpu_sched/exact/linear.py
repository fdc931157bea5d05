"""Mixed-integer models, for HiGHS or SCIP through OR-Tools' MathOpt."""

from collections.abc import Iterable, Sequence
from math import isfinite
from typing import Any, NamedTuple

from gpu_sched.core.errors import BackendError
from gpu_sched.core.extras import from_extra
from gpu_sched.core.settings import setting
from gpu_sched.core.space import Space
from gpu_sched.exact import linear_solvers
from gpu_sched.exact.linear_cost import Cost
from gpu_sched.exact.linear_solvers import Answer, SolverCall
from gpu_sched.exact.method import refusal
from gpu_sched.exact.model import Expression, Model, Outcome
from gpu_sched.exact.scaling import scale_into_range
from gpu_sched.search.run import Run

BYTES_PER_ROW = 2500  # here and in the solver, as it begins
LONGEST_HORIZON = 10**8  # in ticks; once scaled, a tick of a longer one would be too small for HiGHS
FLAG_TOLERANCE = 1e-6  # both solvers take a flag this close to 1 as set, so that share of a big-M leaks
LEAKING_ROWS = 10  # that one cost is taken to add up


class Route(NamedTuple):
    solver: str
    presolve: bool


def solver_setting() -> Any:
    return setting("fitting", "`fitting` is HiGHS, or SCIP for squares", choices=("fitting", "highs", "scip"))


def require_linear(horizon: int, instead: str) -> None:
    _mathopt()
    if horizon > LONGEST_HORIZON:
        raise refusal("mip", f"cannot tell apart {horizon:,} steps of time", instead)


class LinearModel(Model):
    largest_trusted = 0.1 / FLAG_TOLERANCE

    def __init__(self, run: Run[Space], solver: str) -> None:
        super().__init__(run)
        self._mathopt = _mathopt()
        self._model = self._mathopt.Model()
        solvers = ("scip", "highs") if solver == "scip" else ("highs", "scip")
        self._routes = [Route(name, presolve) for presolve in (True, False) for name in solvers]
        self._values: list[float] = []
        linear_solvers.children.start()  # it loads the solvers while the model is being built

    def change_route(self) -> None:
        del self._routes[:1]

    def flag(self) -> Expression:
        self.run.stop_if_due()
        return self._model.add_binary_variable()

    def number(self, least: int, most: int) -> Expression:
        self.largest = max(self.largest, most)
        return self._model.add_variable(lb=least, ub=most)

    def negated(self, flag: Expression) -> Expression:
        return 1 - flag

    def total(self, terms: Iterable[Expression]) -> Expression:
        return self._mathopt.fast_sum(list(terms))

    def square(self, number: Expression, most: int) -> Expression:
        self._routes = [route for route in self._routes if route.solver == "scip"]
        return number * number

    def at_least(self, left: Expression, right: Expression, when: Sequence[Expression] = (), big: float = 0) -> None:
        self.run.stop_if_due()
        self._model.add_linear_constraint(lb=0, expr=self.total([left - right, *(big * (1 - flag) for flag in when)]))

    def equal(self, left: Expression, right: Expression) -> None:
        self._model.add_linear_constraint(lb=0, ub=0, expr=left - right)

    def cap(self, cost: Expression, most: float) -> None:
        self._add_cap(self._examined(cost), most)

    def beat(self, cost: Expression, known: float, values: Iterable[tuple[Expression, int]] = ()) -> None:
        examined = self._examined(cost)
        self._add_cap(examined, known - examined.grain)

    def minimise(self, cost: Expression, seconds: float, first_only: bool = False) -> Outcome:
        examined = self._examined(cost)
        self._model.minimize(examined.flat)
        model = self._model.export_model()
        scales = scale_into_range(model)
        gap = examined.margin() / scales.objective  # to close it further would prove no more
        found, complete, bound, values = self._answer(model.SerializeToString(), gap, seconds, first_only)
        self._values = (scales.variables * values).tolist() if found else []
        if not isfinite(bound := bound * scales.objective):
            return Outcome(found, complete, bound)
        leak = LEAKING_ROWS * FLAG_TOLERANCE * examined.size(bound)
        return Outcome(found, complete, examined.safe_bound(bound), leak)

    def value(self, variable: Expression) -> int:
        return round(self._values[variable.id])

    def _examined(self, cost: Expression) -> Cost:
        flat = self._mathopt.as_flat_quadratic_expression(cost)
        return Cost(flat, self.run.space.cost_type.kind == "i", self.largest)

    def _add_cap(self, cost: Cost, most: float) -> None:
        cost.tighten(most)
        most += max(cost.grain / 2, cost.margin(most))
        if cost.flat.quadratic_terms:
            self._model.add_quadratic_constraint(ub=most, expr=cost.flat)
        else:
            linear = self.total(rate * variable for variable, rate in cost.flat.linear_terms.items())
            self._model.add_linear_constraint(ub=most - cost.flat.offset, expr=linear)

    def _answer(self, model: bytes, gap: float, seconds: float, first_only: bool) -> Answer:
        while self._routes:
            call = SolverCall(model, *self._routes[0], gap, seconds, first_only, self.run.seed % 2**31)
            if answer := linear_solvers.solve(call, self.run):
                return answer
            self.change_route()
        raise BackendError("the MIP solvers cannot cope with this instance's numbers")


def _mathopt() -> Any:
    return from_extra("exact", "ortools.math_opt.python.mathopt")
