"""The one place that sees to it that a schedule, once found, reaches the caller."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from traceback import clear_frames

from gpu_sched.backends.cpu import CpuBackend
from gpu_sched.core.errors import FAILURES, BackendError, InputError
from gpu_sched.core.notices import Notify, warn
from gpu_sched.core.result import Result
from gpu_sched.core.stopping import Interrupted, heeding
from gpu_sched.pipeline.packing import Prepared, prepare
from gpu_sched.pipeline.reporting import report
from gpu_sched.search.state import State


def conclude(prepared: Prepared, searching: Callable[[], str]) -> Result:
    """Search, post-process and report.

    A failure of the machine is only a warning. Any other exception may be the caller's own, from a callback or a signal
    handler, so it goes on its way, with the result as its attribute `result`. A refusal has none.
    """
    try:
        return report(prepared, _searched(prepared, searching))
    except Exception as error:
        if isinstance(error, InputError) or not prepared.run.history:
            raise
        failure = error
    if isinstance(failure, FAILURES):
        clear_frames(failure.__traceback__)  # which hold the population's memory
    result = _salvaged(prepared, (failure if isinstance(failure, BackendError) else BackendError).stop)
    try:
        if not isinstance(failure, FAILURES):
            raise failure
        cause = "out of memory" if isinstance(failure, MemoryError) else failure
        warn(prepared.run.backend.notify, f"{cause}. This is the best schedule until then.")
    except Exception as error:
        vars(error)["result"] = result
        raise
    return result


def _searched(prepared: Prepared, searching: Callable[[], str]) -> str:
    try:
        with heeding(prepared.run.interrupt):
            stop = searching()
            prepared.post_processor.improve(stop)
    except Interrupted:
        if not prepared.run.history:
            raise
        return "interrupted"
    return stop


def _salvaged(prepared: Prepared, stop: str) -> Result:
    """The best solution is on the host, so a fresh backend can finish what a broken one has left."""
    resolved, run = prepared.resolved, prepared.run
    state, fixed = run.state(), replace(resolved, spec=replace(resolved.spec, parameters=resolved.parameters))
    with closing(CpuBackend()) as cpu:
        fresh = prepare(fixed, run.limits, cpu, earlier_seconds=run.clock.earlier)
        fresh.run.restore(state)
        fresh.run.clock.set(state["seconds"])
        fresh.run.interrupt, fresh.run.result_fields = run.interrupt, {"backend": run.backend.name} | run.result_fields
        fresh.post_processor.trusts_scores = False
        return report(fresh, stop)


def warning_on_failure(save: Callable[[State], None], notify: Notify | None) -> Callable[[State], None]:
    """A checkpoint that cannot be saved does not end the search. It is tried again when the next is due."""
    has_failed = False

    def try_to_save(state: State) -> None:
        nonlocal has_failed
        try:
            save(state)
            has_failed = False
        except (InputError, MemoryError) as error:
            if not has_failed:
                has_failed = True
                warn(notify, f"{str(error) or 'out of memory'}. The search goes on without this checkpoint.")

    return try_to_save
