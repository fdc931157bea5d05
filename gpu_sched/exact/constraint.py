"""Constraint programming models, for CP-SAT."""

from collections.abc import Iterable, Sequence
from math import ceil, inf
from typing import Any

from gpu_sched.core.errors import BackendError
from gpu_sched.core.extras import from_extra
from gpu_sched.core.space import Space
from gpu_sched.core.waiting import in_background, wait_until
from gpu_sched.exact.method import refusal
from gpu_sched.exact.model import Expression, Model, Outcome
from gpu_sched.search.run import Run

BYTES_PER_LITERAL = 4000
FLOAT_ROUNDING = 1e-14
LARGEST_STEPPED = 10**6  # past it the cost is bisected, or CP-SAT may lower it one tick at a time
STOPPING_SECONDS = 0.6


def require_constraint(space: Space) -> None:
    _cp_model()
    if space.cost_type.kind != "i":
        raise refusal("cp", "needs costs that scale to whole numbers of 64 bits", "'mip' or 'auto'")


class ConstraintModel(Model):
    largest_trusted = 2**31  # presolve has been seen to lose solutions once a product of two numbers passes 64 bits

    def __init__(self, run: Run[Space]) -> None:
        super().__init__(run)
        self._cp = _cp_model()
        self.native, self._solver = self._cp.CpModel(), self._cp.CpSolver()
        self._found: Any = None  # the response with the latest solution

    def change_route(self) -> None:
        self._solver.parameters.cp_model_presolve = False

    def flag(self) -> Expression:
        self.run.stop_if_due()
        return self.native.new_bool_var("")

    def number(self, least: int, most: int) -> Expression:
        self.largest = max(self.largest, most)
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

    def cap(self, cost: Expression, most: float) -> None:
        self._note_rates(cost)
        self.native.add(cost <= most)

    def beat(self, cost: Expression, known: float, values: Iterable[tuple[Expression, int]] = ()) -> None:
        """The known solution stays in the model, for CP-SAT to start from."""
        self.cap(cost, known)
        for variable, value in values:
            self.native.add_hint(variable, value)

    def minimise(self, cost: Expression, seconds: float, first_only: bool = False) -> Outcome:
        run, solver, parameters = self.run, self._solver, self._solver.parameters
        self._note_rates(cost)
        self.native.minimize(cost)
        parameters.max_time_in_seconds = max(0.0, min(seconds, run.deadline - run.clock()))
        parameters.stop_after_first_solution, parameters.catch_sigint_signal = first_only, False
        parameters.random_seed, parameters.absolute_gap_limit = run.seed % 2**31, 0
        # Only one worker gives the same result each time, and 0 asks for all cores.
        parameters.num_workers = 1 if not run.timed else run.backend.lanes if run.backend.name == "cpu" else 0
        if self.largest > LARGEST_STEPPED:
            parameters.binary_search_num_conflicts = 100
        status, cp = self._solved(), self._cp
        if status == cp.MODEL_INVALID:
            raise BackendError("CP-SAT cannot hold this instance's numbers")
        if status == cp.INFEASIBLE:
            return Outcome(False, True, inf)
        if status == cp.OPTIMAL:  # the solver's own figure is a float, too coarse for a large cost
            return Outcome(True, True, solver.value(cost))
        if status != cp.FEASIBLE:
            return Outcome(self._found is not None, False, -inf)
        bound = solver.best_objective_bound
        return Outcome(True, False, ceil(bound - FLOAT_ROUNDING * abs(bound)))

    def values_left(self, variables: Sequence[Expression]) -> int:
        """To them all, once the constraints have been propagated and nothing else."""
        parameters = self._solver.parameters
        parameters.cp_model_presolve, parameters.cp_model_probing_level, parameters.linearization_level = False, 0, 0
        parameters.stop_after_root_propagation = parameters.fill_tightened_domains_in_response = True
        parameters.num_workers, parameters.catch_sigint_signal = 1, False
        if self._solved() == self._cp.INFEASIBLE:
            return 0
        tightened = self._solver.response_proto.tightened_variables
        domains = [list(tightened[variable.index].domain) for variable in variables]
        return sum(high - low + 1 for ends in domains for low, high in zip(ends[::2], ends[1::2], strict=True))

    def _solved(self) -> Any:
        """The solver's status. One that does not stop when asked is left behind, and its latest solution kept."""
        run, solver, self._found = self.run, self._solver, None

        class Keeper(self._cp.CpSolverSolutionCallback):  # type: ignore[name-defined, misc]
            def on_solution_callback(keeper) -> None:
                self._found = keeper.response_proto

        def has_asked_enough() -> bool:
            solver.stop_search()  # which it ignores before it has begun, and while it propagates tick by tick
            return run.clock() > patience

        solving = in_background(lambda: solver.solve(self.native, Keeper()))
        try:
            wait_until(solving, lambda: run.poll_for_stop() or run.clock() >= run.deadline)
        finally:
            patience = run.clock() + STOPPING_SECONDS
            has_ended = wait_until(solving, has_asked_enough)
        if not has_ended:
            return self._cp.UNKNOWN
        status = solving.result()
        self._found = solver.response_proto if status in (self._cp.OPTIMAL, self._cp.FEASIBLE) else None
        return status

    def _note_rates(self, cost: Expression) -> None:
        if isinstance(cost, self._cp.LinearExpr):
            self.largest = max([self.largest, *map(abs, self._cp.FlatIntExpr(cost).coeffs)])

    def value(self, variable: Expression) -> int:
        return self._found.solution[variable.index]


def _cp_model() -> Any:
    return from_extra("exact", "ortools.sat.python.cp_model")
