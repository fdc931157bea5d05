"""Puts an instance on a backend, and makes all ready for the search."""

from dataclasses import replace
from typing import NamedTuple

from gpu_sched.core.backend import Backend
from gpu_sched.core.errors import InputError, located
from gpu_sched.core.numbers import exact
from gpu_sched.core.space import Space
from gpu_sched.core.stopping import Limits
from gpu_sched.pipeline.resolving import Resolved
from gpu_sched.problems.catalogue import space_of
from gpu_sched.problems.freezing import Freeze
from gpu_sched.problems.post_processing import PostProcessor
from gpu_sched.problems.problem import Problem
from gpu_sched.search.algorithm import AnyAlgorithm
from gpu_sched.search.clock import Clock
from gpu_sched.search.ranking import best_row
from gpu_sched.search.run import Callback, Run


class Prepared(NamedTuple):
    resolved: Resolved  # with its settings fitted to the instance and the device
    run: Run[Space]
    freeze: Freeze
    post_processor: PostProcessor[Space]

    def build(self) -> AnyAlgorithm:
        return self.post_processor.build(self.resolved.algorithm, self.resolved.settings)


def prepare(
    resolved: Resolved, limits: Limits, backend: Backend, callback: Callback | None = None, earlier_seconds: float = 0
) -> Prepared:
    spec, problem, clock = resolved.spec, resolved.problem, Clock(backend, earlier_seconds)
    freeze, space = _restated(resolved, backend)
    run = Run(space, spec.seed, limits, clock, callback, spec.preset)
    fitted = replace(resolved, settings=resolved.algorithm.fit(resolved.settings, spec.parameters, run))
    post_processor = (problem.load(problem.post_processor) if problem.post_processor else PostProcessor)(run, freeze)
    if spec.start:
        _take_start(run, problem, freeze)
    return Prepared(fitted, run, freeze, post_processor)


def _restated(resolved: Resolved, backend: Backend) -> tuple[Freeze, Space]:
    freeze: Freeze | None = _freeze(resolved)
    while freeze:
        space = space_of(freeze.instance, backend, resolved.problem_settings)
        backend.outlook = space.outlook()
        if not freeze.is_active:
            return freeze, space
        solutions, scores = space.scored(space.adopt(freeze.start))
        if freeze.in_original(schedule := space.schedule(solutions[best_row(scores)])) is not None:
            return freeze, space
        freeze = freeze.relaxed(schedule)
    raise InputError("freeze_before: what has begun cannot stay where it is in this instance")


def _freeze(resolved: Resolved) -> Freeze:
    instance, spec, freeze = resolved.instance, resolved.spec, resolved.problem.freeze
    if spec.freeze_before is None:
        return Freeze(instance, instance, spec.start)
    with located("freeze_before"):
        if not freeze:
            raise InputError("needs a problem with times")
        return freeze(instance, spec.start, spec.freeze_before)


def _take_start(run: Run[Space], problem: Problem, freeze: Freeze) -> None:
    solutions, scores = run.score(run.space.adopt(freeze.start))
    if freeze.is_active:
        row = best_row(scores)
        verdict = problem.check(freeze.original, freeze.in_original(run.space.schedule(solutions[row])) or [])
        levels = zip(verdict.objective, run.space.objective(scores[row]), strict=True)
        run.offsets = [exact(whole) - exact(rest) for whole, rest in levels]
    run.offer(solutions, scores)
