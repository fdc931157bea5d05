"""`solve`: one way through a run, from the instance to the checked result."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import ExitStack, closing, contextmanager, nullcontext
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from threading import Event
from typing import Any

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import DeviceError, InputError, located
from gpu_sched.core.notices import Notify, tell, warn
from gpu_sched.core.numbers import Number
from gpu_sched.core.result import Result
from gpu_sched.core.run_spec import RunSpec
from gpu_sched.core.schedule import Assignment, Schedule
from gpu_sched.core.stopping import Interrupted, Limits, heeding
from gpu_sched.formats.checkpoints import CheckpointFile
from gpu_sched.formats.reading import read_time
from gpu_sched.parallel.islands import search_on_islands
from gpu_sched.pipeline.devices import open_backend, suitable_backend
from gpu_sched.pipeline.idle import report_idle
from gpu_sched.pipeline.packing import prepare
from gpu_sched.pipeline.resolving import resolve
from gpu_sched.pipeline.resuming import rescored
from gpu_sched.pipeline.salvaging import conclude, warning_on_failure
from gpu_sched.problems.catalogue import problem_of, rows_of
from gpu_sched.problems.problem import Instance
from gpu_sched.search.loop import Checkpointer, search, stopping_on_signals
from gpu_sched.search.run import Callback


def solve(
    instance: Instance,
    algorithm: str = "auto",
    *,
    time_limit: Number | timedelta | None = None,
    generations: int | None = None,
    stall: int | None = None,
    target: Number | None = None,
    population: int | None = None,
    seed: int = 1,
    preset: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    backend: str = "auto",
    threads: int | None = None,
    callback: Callback | None = None,
    cancel: Event | None = None,
    notify: Notify | None = None,
    start: Result | Schedule | None = None,
    freeze_before: Number | date | timedelta | str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_every: Number | timedelta = 5,
    resume: str | os.PathLike[str] | None = None,
    islands: int = 1,
    epoch: int = 0,
    migrants: int = 2,
    cluster: str | None = None,
) -> Result:
    """Search for the best schedule of `instance`.

    The search ends at the first of `time_limit` seconds, `generations`, `stall` generations without gain,
    and a first-level objective as good as `target`; after 10 seconds if none is given. Ctrl-C also ends it,
    and the result's `stop` says so.

    `parameters` are the algorithm's own, and `preset="thesis"` gives the rest their published values.
    `callback` is given a `Progress` after each generation, and ends the search by returning True.
    Setting the event `cancel`, from any thread, ends it as Ctrl-C does. While the first kernels are being compiled
    there is no schedule yet, so these raise `KeyboardInterrupt` and `concurrent.futures.CancelledError`.
    `notify` is given one-line notices, such as why no GPU is in use.

    The result is no worse than a valid `start`, of which all that begins before `freeze_before` stays in place.
    The search is saved to the file `checkpoint` every so many seconds and at its end, and goes on from `resume`.
    So many `islands` exchange `migrants` after each `epoch` of generations, on local workers or a Dask `cluster`.

    Raises `InputError` for a wrong argument, and `BackendError` if `backend="cuda"` cannot run. Once there is
    a schedule, a failed GPU, solver or worker, or lack of memory, ends the search with a warning. Any other exception
    carries the best schedule as its `result`.
    """
    problem_of(instance)
    limits = Limits(time_limit, generations, stall, target)  # type: ignore[arg-type]
    rows = [] if start is None else _start_rows(start, instance, notify)
    with located("checkpoint_every"):
        seconds_between_saves = valid.seconds(checkpoint_every)
    with located("freeze_before"):
        frozen_until = valid.optional(freeze_before, read_time, instance, {})
    if cancel is not None and not hasattr(cancel, "is_set"):
        raise InputError(f"cancel: {valid.wrong('a threading.Event', cancel)}")
    spec = RunSpec(algorithm, seed, preset, dict(parameters or {}), rows, frozen_until, islands, epoch, migrants)
    saved_spec, saved = CheckpointFile(valid.path(resume), instance).read() if resume else (None, None)
    with located(resume) if resume else nullcontext():
        resolved = resolve(instance, spec, population, saved_spec)
    file = CheckpointFile(valid.path(checkpoint), instance).writable() if checkpoint else None
    if cluster and resolved.spec.islands == 1:
        raise InputError("cluster: needs two islands or more")
    backend = suitable_backend(resolved, backend, notify)

    with _ending_without_a_schedule(cancel), ExitStack() as stack:
        with heeding(cancel):
            folders = resolved.problem.load(resolved.problem.space).folders()
            device = stack.enter_context(closing(open_backend("cpu" if cluster else backend, threads, notify, folders)))
            prepared = prepare(resolved, limits, device, callback, saved["run"]["seconds"] if saved else 0)
            if not saved:
                report_idle(prepared)
                tell(notify, prepared.freeze.notices)
            prepared.run.space.prepare_schedule()
            with located(resume):
                saved = saved and rescored(prepared, saved)
        prepared.run.interrupt.cancel = cancel
        fitted = replace(resolved.spec, parameters=prepared.resolved.parameters)
        save = warning_on_failure(partial(file.write, fitted), notify) if file else None
        checkpointer = Checkpointer(saved, save, seconds_between_saves)
        with stopping_on_signals(prepared.run.interrupt, sigterm_too=file is not None):
            if fitted.islands == 1:
                return conclude(prepared, partial(search, prepared.run, prepared.build, checkpointer))
            return conclude(prepared, partial(search_on_islands, prepared, checkpointer, backend, threads, cluster))


def _start_rows(start: Result | Schedule, instance: Instance, notify: Notify | None) -> list[Assignment]:
    rows = rows_of(start, instance)
    for (job, operation), count in Counter((row.job, row.operation) for row in rows).most_common(1):
        if count > 1:
            which = f"operation {operation} of " if operation else ""
            warn(notify, f"the start lists {which}job {job!r} {count} times; its last row counts.")
    return rows


@contextmanager
def _ending_without_a_schedule(cancel: Event | None) -> Iterator[None]:
    """Once there is one, neither a failed GPU nor an interrupt raises anything."""
    try:
        yield
    except DeviceError as error:
        raise DeviceError(f"{error} before any schedule was found. The backend 'cpu' needs no GPU") from error
    except Interrupted:
        is_cancelled = cancel and cancel.is_set()
        raise (CancelledError if is_cancelled else KeyboardInterrupt)("before any schedule was found") from None
