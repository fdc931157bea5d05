"""`solve`: joins an instance, a backend and an algorithm, and checks what they find."""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from gpu_sched.algorithms import algorithm_for, finish_for
from gpu_sched.core import validation as valid
from gpu_sched.core.backend import Notify
from gpu_sched.core.errors import located, unknown
from gpu_sched.core.numbers import Number
from gpu_sched.core.records import as_data
from gpu_sched.core.result import Result
from gpu_sched.core.settings import Settings
from gpu_sched.core.stopping import Limits
from gpu_sched.core.version import VERSION
from gpu_sched.devices import open_backend
from gpu_sched.problems.catalogue import Instance, Problem, problem_of, space_of
from gpu_sched.search.algorithm import Algorithm
from gpu_sched.search.loop import search, stopping_on_ctrl_c
from gpu_sched.search.run import Callback, Clock, Run

PRESETS = ("thesis",)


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
) -> Result:
    """Search for the best schedule of `instance`.

    The search ends at the first of `time_limit` seconds, `generations`, `stall` generations without gain,
    and a first-level objective as good as `target`; after 10 seconds if none is given. Ctrl-C also ends it,
    and the result's `stop` says so.

    `parameters` are the algorithm's own, and `preset="thesis"` gives the rest their published values.
    `callback` is given a `Progress` after each generation, and ends the search by returning True.
    `notify` is given one-line notices, such as why no GPU is in use.

    Raises `InputError` for a wrong argument, and `BackendError` if `backend="cuda"` cannot run.
    """
    problem = problem_of(instance)
    method = algorithm_for(algorithm, instance.kind)
    limits = Limits(time_limit, generations, stall, target)
    with located("seed"):
        seed = valid.whole(seed, most=2**64 - 1)
    with located("preset"):
        valid.optional(preset, valid.choice, PRESETS)
    given = dict(parameters or {})
    if population is not None and "population" in method.settings_class().parameters():
        given["population"] = population
    with located(algorithm):
        settings, problem_settings = _settings(method, problem, given, instance.kind, preset)

    with closing(open_backend(backend, threads, notify)) as device:
        clock = Clock(device)
        run = Run(space_of(instance, device, problem_settings), seed, limits, clock, callback, preset)
        settings, finish = method.fit(settings, given, run), finish_for(instance.kind, run)
        with stopping_on_ctrl_c(run):
            stop = search(run, method, settings)
            finish.polish(stop)
            schedule = run.space.schedule(run.best_solution)
            verdict = finish.confirmed(problem.check(instance, schedule), run.best_score)
            extras = finish.extras()
    bound = run.space.objective(np.array([0, run.bounds[0]]))[0] if np.isfinite(run.bounds[0]) else None
    return Result(
        status="optimal"
        if run.is_optimal
        else "feasible"
        if verdict.feasible
        else "infeasible"
        if run.is_infeasible
        else "unknown",
        bound=bound,
        gap=_gap(verdict.objective[0], bound) if verdict.feasible and bound is not None else None,
        objective=verdict.objective,
        terms=verdict.terms,
        violations=list(verdict.violations),
        schedule=schedule,
        algorithm=algorithm,
        backend=device.name,
        seed=seed,
        population=getattr(settings, "population", 1),
        parameters=asdict(settings) | asdict(problem_settings),
        limits=as_data(limits),
        version=VERSION,
        stop="interrupted" if run.interrupt.is_set() else stop,
        seconds=round(clock(), 3),
        generations=run.generation,
        evaluations=run.evaluations,
        moves=run.moves,
        history=[replace(entry, seconds=round(entry.seconds, 4)) for entry in run.history],
        **extras,
    )


def _gap(objective: Number, bound: Number) -> float:
    return abs(objective - bound) / (max(abs(objective), abs(bound)) or 1)


def _settings(
    method: type[Algorithm[Any]], problem: Problem, given: Mapping[str, Any], kind: str, preset: str | None
) -> tuple[Settings, Settings]:
    """The algorithm's parameters, and those that any algorithm takes on this problem."""
    own, shared = method.settings_class().parameters(), problem.settings.parameters()
    for name in given:
        if name not in own | shared:
            raise unknown("parameter", name, own | shared)
    for_problem = {name: value for name, value in {**method.problem_defaults, **given}.items() if name in shared}
    return (
        method.settings_class().resolve({name: given[name] for name in own if name in given}, kind, preset),
        problem.settings.resolve(for_problem, kind, preset),
    )
