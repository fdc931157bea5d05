"""Runs a MIP solver in a child process: HiGHS cannot be interrupted, and both solvers can overrun a time limit."""

import atexit
import os
import pickle
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from datetime import timedelta
from math import inf
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from gpu_sched.search.run import Run

GRACE_SECONDS = 0.2
SOLVERS_SHARE = 0.93  # of the time left: it must also load the model and hand back its answer

Answer = tuple[bool, bool, float, list[float]]  # found, complete, the bound, and the value of each variable

_idle: list["subprocess.Popen[bytes]"] = []


class SolverCall(NamedTuple):
    model: bytes
    solver: str
    presolve: bool
    gap: float
    seconds: float
    first_only: bool
    seed: int


def start() -> None:
    """Have a worker ready. It loads the solvers while the model is being built."""
    _idle.append(_take())


def _take() -> "subprocess.Popen[bytes]":
    # In a fork, the workers of the original count as ended, since they are not its children.
    with suppress(IndexError):
        while True:
            if (worker := _idle.pop()).poll() is None:
                return worker
    # Its own session keeps Ctrl-C for the parent, and -P keeps this folder's modules out of its path.
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    return subprocess.Popen([sys.executable, "-P", __file__], start_new_session=True, **pipes)


def solve(call: SolverCall, run: "Run[Any]") -> Answer | None:
    """None if the solver gave up over its numbers."""
    from gpu_sched.core.errors import BackendError
    from gpu_sched.core.stopping import Stop
    from gpu_sched.exact.model import POLL_SECONDS

    worker = _take()
    left = SOLVERS_SHARE * (run.deadline - run.clock())
    call = call._replace(seconds=max(0.01, min(call.seconds, left)))

    def exchange() -> Any:
        assert worker.stdin and worker.stdout
        pickle.dump(tuple(call), worker.stdin)
        worker.stdin.flush()
        return pickle.load(worker.stdout)

    with ThreadPoolExecutor(1) as waiter:
        answer = waiter.submit(exchange)
        try:
            while not wait([answer], POLL_SECONDS).done:
                if run.poll_for_stop() or run.clock() > run.deadline + GRACE_SECONDS:
                    run.stop_if_due()
        finally:
            if answer.done() and not answer.exception():
                _idle.append(worker)
            else:
                _end(worker)
    if answer.exception():
        if run.requested_stop:  # on Windows, Ctrl-C also reaches a worker that is still starting
            raise Stop(run.requested_stop)
        raise BackendError("the MIP solver failed, or ran out of memory")
    return answer.result()


def _end(worker: "subprocess.Popen[bytes]") -> None:
    worker.kill()
    worker.wait()


@atexit.register
def _end_idle() -> None:
    while _idle:
        _end(_idle.pop())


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


def _serve() -> None:
    """The main thread only listens, so that the worker ends with its parent even in mid-solve."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Windows has no sessions
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # the solvers print
    import ortools.math_opt.python.mathopt  # noqa: F401

    def reply(call: SolverCall) -> None:
        try:
            pickle.dump(_answer(call), answers)
            answers.flush()
        except BaseException:
            os._exit(1)

    solver = ThreadPoolExecutor(1)
    try:
        while True:
            solver.submit(reply, SolverCall(*pickle.load(sys.stdin.buffer)))
    finally:
        os._exit(0)


if __name__ == "__main__":
    _serve()
