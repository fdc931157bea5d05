"""Runs a MIP solver in a child process: HiGHS cannot be interrupted, and both solvers can overrun a time limit."""

from datetime import timedelta
from math import inf
from typing import TYPE_CHECKING, Any, NamedTuple

from gpu_sched.core.children import Children
from gpu_sched.core.errors import BackendError

if TYPE_CHECKING:  # the child would import it all
    from gpu_sched.search.run import Run

GRACE_SECONDS = 0.2
SOLVERS_SHARE = 0.93  # of the time left: it must also load the model and hand back its answer

Answer = tuple[bool, bool, float, list[float]]  # found, complete, the bound, and the value of each variable

children = Children("ortools.math_opt.python.mathopt")


class SolverCall(NamedTuple):
    model: bytes
    solver: str
    presolve: bool
    gap: float
    seconds: float
    first_only: bool
    seed: int


def solve(call: SolverCall, run: "Run[Any]") -> Answer | None:
    """None if the solver gave up over its numbers."""

    def poll() -> None:
        if run.poll_for_stop() or run.clock() > run.deadline + GRACE_SECONDS:
            run.stop_if_due()

    left = SOLVERS_SHARE * (run.deadline - run.clock())
    try:
        return children.call(poll, _answer, call._replace(seconds=max(0.01, min(call.seconds, left))))
    except OSError:
        poll()  # on Windows, Ctrl-C also reaches a child that is still starting
        raise BackendError("the MIP solver failed, or ran out of memory") from None


def _answer(call: SolverCall) -> Answer | None:
    from ortools.math_opt import model_pb2
    from ortools.math_opt.python import mathopt

    model = mathopt.Model.from_model_proto(model_pb2.ModelProto.FromString(call.model))
    parameters = mathopt.SolveParameters(
        time_limit=None if call.seconds == inf else timedelta(seconds=call.seconds),
        solution_limit=1 if call.first_only else None,
        relative_gap_tolerance=0,
        absolute_gap_tolerance=call.gap,
        random_seed=call.seed,
        presolve=None if call.presolve else mathopt.Emphasis.OFF,
    )
    solver = mathopt.SolverType.GSCIP if call.solver == "scip" else mathopt.SolverType.HIGHS
    try:
        result = mathopt.solve(model, solver, params=parameters)
    except MemoryError:
        raise
    except Exception:  # of no fixed type, as when HiGHS finds its own answer outside its tolerances
        return None
    reason, reasons = result.termination.reason, mathopt.TerminationReason
    if reason in (reasons.INFEASIBLE, reasons.INFEASIBLE_OR_UNBOUNDED):  # every variable is bounded
        return False, True, inf, []
    if reason not in (reasons.OPTIMAL, reasons.FEASIBLE, reasons.NO_SOLUTION_FOUND):
        return None
    found = result.has_primal_feasible_solution()
    values = result.variable_values(list(model.variables())) if found else []
    return found, reason == reasons.OPTIMAL, result.best_objective_bound(), values
