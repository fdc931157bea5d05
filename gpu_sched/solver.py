"""`solve`: the one call that joins an instance, a backend and an algorithm."""

import os
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from gpu_sched.algorithms import algorithm_for
from gpu_sched.attempt import Attempt, settings_for
from gpu_sched.core import validation as valid
from gpu_sched.core.errors import DeviceError, InputError, located
from gpu_sched.core.notices import Notify
from gpu_sched.core.numbers import Number
from gpu_sched.core.plan import Plan
from gpu_sched.core.result import Result
from gpu_sched.core.schedule import Schedule
from gpu_sched.core.stopping import Limits
from gpu_sched.devices import open_backend
from gpu_sched.formats.checkpoints import CheckpointFile
from gpu_sched.problems.catalogue import Instance, problem_of, rows_of
from gpu_sched.problems.permutation.instance import PermutationProblem
from gpu_sched.search.loop import Keeper, stopping_on_signals
from gpu_sched.search.run import Callback


def solve(
    instance: Instance,
    algorithm: str = "auto",
    *,
    time_limit: Number | None = None,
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
    notify: Notify | None = None,
    start: Result | Schedule | None = None,
    freeze_before: Number | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_every: Number = 5,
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
    `notify` is given one-line notices, such as why no GPU is in use.

    The result is no worse than a valid `start`, of which all that begins before `freeze_before` stays in place.
    The search is saved to the file `checkpoint` every so many seconds and at its end, and goes on from `resume`.
    So many `islands` exchange `migrants` after each `epoch` of generations, on local workers or a Dask `cluster`.

    Raises `InputError` for a wrong argument, and `BackendError` if `backend="cuda"` cannot run. A GPU that
    fails in mid-run ends the search with a warning, and the result has `stop="device-error"`.
    """
    problem_of(instance)
    limits, given = Limits(time_limit, generations, stall, target), dict(parameters or {})
    with located("checkpoint_every"):
        valid.number(checkpoint_every, places=None)
    saved_plan, saved = CheckpointFile(Path(resume), instance).read() if resume else (None, None)
    name = saved_plan.algorithm if saved_plan and algorithm == Plan.algorithm else algorithm
    if population is not None and "population" in algorithm_for(name, instance.kind).settings_class().parameters():
        given["population"] = population
    plan = Plan(
        name, seed, preset, given, [] if start is None else rows_of(start), freeze_before, islands, epoch, migrants
    )
    settings_for(instance, plan)  # a wrong parameter is refused before a backend is opened
    if saved_plan:
        with located(resume):
            _require_same(instance, plan, saved_plan)
        plan = saved_plan
    file = CheckpointFile(Path(checkpoint), instance).writable() if checkpoint else None

    if isinstance(instance, PermutationProblem) and instance.cuda is None:
        if backend == "cuda":
            raise InputError("backend: 'cuda' needs the problem's cost as CUDA source too")
        backend = "cpu" if backend == "auto" else backend
    if cluster and plan.islands == 1:
        raise InputError("cluster: needs two islands or more")

    with closing(open_backend("cpu" if cluster else backend, threads, notify)) as device, _advising_the_cpu():
        attempt = Attempt(instance, plan, limits, device, callback, saved["run"]["seconds"] if saved else 0)
        fitted = replace(plan, parameters=attempt.parameters)
        keeper = Keeper(saved, (lambda state: file.write(fitted, state)) if file else None, checkpoint_every)
        with stopping_on_signals(attempt.run.interrupt, sigterm_too=file is not None):
            if plan.islands == 1:
                return attempt.result(attempt.search(keeper))
            from gpu_sched.parallel.islands import solve_on_islands

            return solve_on_islands(attempt, keeper, backend, threads, cluster, notify)


@contextmanager
def _advising_the_cpu() -> Iterator[None]:
    """Once there is a schedule, a failed GPU ends the search and raises nothing."""
    try:
        yield
    except DeviceError as error:
        raise DeviceError(f"{error} before any schedule was found. The backend 'cpu' needs no GPU") from error


def _require_same(instance: Instance, asked: Plan, saved: Plan) -> None:
    """What is left at its default is taken from the checkpoint, and the rest must agree with it."""
    wanted = {name: value for name, value in vars(asked).items() if value != getattr(Plan(), name)}
    parsed = {name: value for own in settings_for(instance, asked) for name, value in asdict(own).items()}
    wanted |= {name: parsed[name] for name in wanted.pop("parameters", ())}
    for name, value in wanted.items():
        if value != (known := (vars(saved) | dict(saved.parameters)).get(name)):
            raise InputError(
                "was saved with another start" if name == "start" else f"was saved with {name} {known}, not {value}"
            )
