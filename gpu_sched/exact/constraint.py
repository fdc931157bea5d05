"""Constraint programming models, for CP-SAT."""

from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from math import inf
from typing import Any

from gpu_sched.core.extras import from_extra
from gpu_sched.core.space import Space
from gpu_sched.exact.method import refusal
from gpu_sched.exact.model import POLL_SECONDS, Expression, Model, Outcome
from gpu_sched.search.run import Run

BYTES_PER_LITERAL = 4000


def require_constraint(space: Space) -> None:
    _cp_model()
    if space.cost_type.kind != "i":
        raise refusal("cp", "needs costs that scale to whole numbers of 64 bits", "'mip' or 'auto'")


class ConstraintModel(Model):
    takes_hints = True

    def __init__(self, run: Run[Space]) -> None:
        super().__init__(run)
        self._cp = _cp_model()
        self.native, self._solver = self._cp.CpModel(), self._cp.CpSolver()

    def flag(self) -> Expression:
        self.run.stop_if_due()
        return self.native.new_bool_var("")

    def number(self, least: int, most: int) -> Expression:
        return self.native.new_int_var(least, most, "")

    def negated(self, flag: Expression) -> Expression:
        return ~flag

    def total(self, terms: Iterable[Expression]) -> Expression:
        return self._cp.LinearExpr.sum(list(terms))

    def square(self, number: Expression, most: int) -> Expression:
        self.native.add_multiplication_equality(product := self.number(0, most**2), [number, number])
        return product

    def at_least(self, left: Expression, right: Expression, when: Sequence[Expression] = (), big: float = 0) -> None:
        self.run.stop_if_due()
        constraint = self.native.add(left >= right)
        if when:
            constraint.only_enforce_if(list(when))

    def equal(self, left: Expression, right: Expression) -> None:
        self.native.add(left == right)

    def hint(self, values: Iterable[tuple[Expression, int]]) -> None:
        for variable, value in values:
            self.native.add_hint(variable, value)

    def minimise(self, cost: Expression, seconds: float, first_only: bool = False) -> Outcome:
        run, solver, parameters = self.run, self._solver, self._solver.parameters
        self.native.minimize(cost)
        parameters.max_time_in_seconds = max(0.0, min(seconds, run.deadline - run.clock()))
        parameters.stop_after_first_solution, parameters.catch_sigint_signal = first_only, False
        parameters.random_seed, parameters.absolute_gap_limit = run.seed % 2**31, 0
        # Only one worker gives the same result each time, and 0 asks for all cores.
        parameters.num_workers = 1 if not run.timed else run.backend.lanes if run.backend.name == "cpu" else 0
        with ThreadPoolExecutor(1) as waiter:  # this thread must stay free for signals
            solving = waiter.submit(solver.solve, self.native)
            try:
                while not wait([solving], POLL_SECONDS).done and not run.poll_for_stop():
                    pass
            finally:
                while not solving.done():  # a solver that has not begun yet ignores the request
                    solver.stop_search()
                    wait([solving], POLL_SECONDS)
        status, cp = solving.result(), self._cp
        if status == cp.MODEL_INVALID:
            raise refusal("cp", "cannot hold this instance's numbers", "'auto'")
        if status == cp.INFEASIBLE:
            return Outcome(False, True, inf)
        if status == cp.OPTIMAL:  # the solver's own figure is a float, too coarse for a large cost
            return Outcome(True, True, solver.value(cost))
        return Outcome(status == cp.FEASIBLE, False, solver.best_objective_bound if status == cp.FEASIBLE else -inf)

    def value(self, variable: Expression) -> int:
        return int(self._solver.value(variable))


def _cp_model() -> Any:
    return from_extra("exact", "ortools.sat.python.cp_model")
