"""Checks the best solution of a search, and makes its result."""

from dataclasses import replace
from functools import partial
from math import isclose

import numpy as np

from gpu_sched.core.notices import tell
from gpu_sched.core.numbers import Number
from gpu_sched.core.records import as_data
from gpu_sched.core.result import Result
from gpu_sched.core.schedule import Assignment, Verdict, changes_between
from gpu_sched.core.version import VERSION
from gpu_sched.pipeline.packing import Prepared
from gpu_sched.pipeline.resolving import Resolved


def report(prepared: Prepared, stop: str) -> Result:
    resolved, run = prepared.resolved, prepared.run
    instance, spec = resolved.instance, resolved.spec
    schedule, verdict = _checked(prepared)
    run.raise_bound(0, run.space.cheap_bound())
    bound = run.objective(np.array([0, run.bounds[0]]))[0] if np.isfinite(run.bounds[0]) else None
    proof = "optimal" if run.is_optimal and verdict.feasible else "infeasible" if run.is_infeasible else None
    # The checker knows of no changeover from a job that is gone, so its costs may differ by more than a constant.
    is_offset = not prepared.freeze.is_active or all(
        map(partial(isclose, abs_tol=1e-9), run.objective(run.best_score), verdict.objective)
    )
    if not (prepared.post_processor.trusts_scores and is_offset):
        bound, proof = None, None
    if prepared.freeze.keeps_start and (start := _better_start(resolved, verdict)) is not None:
        schedule, verdict, bound, proof = *start, None, None
    result = Result(
        status=proof or ("feasible" if verdict.feasible else "unknown"),
        objective=verdict.objective,
        bound=bound,
        gap=_gap(verdict.objective[0], bound) if verdict.feasible and bound is not None else None,
        timing=getattr(instance, "timing", None),
        terms=verdict.terms,
        measures=verdict.measures,
        violations=list(verdict.violations),
        schedule=schedule,
        changes=changes_between(spec.start, schedule) if spec.start else None,
        origin=getattr(instance, "origin", None),
        time_unit=getattr(instance, "time_unit", None),
        time_zone=getattr(instance, "time_zone", None),
        **prepared.post_processor.fields(),
        algorithm=spec.algorithm,
        backend=run.backend.name,
        seed=spec.seed,
        population=getattr(resolved.settings, "population", 1),
        parameters=resolved.parameters | run.derived,
        limits=as_data(run.limits),
        version=VERSION,
        stop="interrupted" if run.interrupt.is_set() else stop,
        seconds=round(run.clock(), 3),
        generations=run.generation,
        evaluations=run.evaluations,
        moves=run.moves,
        history=[replace(entry, seconds=round(entry.seconds, 4)) for entry in run.history],
    )
    return replace(result, **run.result_fields)


def _checked(prepared: Prepared) -> tuple[list[Assignment], Verdict]:
    resolved, run, freeze, post_processor = prepared
    check, space, found = resolved.problem.check, run.space, run.space.schedule(run.best_solution)
    verdict = post_processor.confirmed(check(freeze.instance, found), run.best_score)
    found = post_processor.finished(found)
    if not freeze.is_active:
        return found, verdict
    # Only where nothing is feasible can the nearest miss have moved a frozen job.
    schedule = freeze.in_original(found) or freeze.in_original(
        space.schedule(space.adopt(freeze.keeping_frozen(found))[0])
    )
    verdict, notices = freeze.judged(check(freeze.original, schedule or []), verdict)
    tell(run.backend.notify, notices)
    return freeze.with_extra_rows(schedule or []), verdict


def _better_start(resolved: Resolved, found: Verdict) -> tuple[list[Assignment], Verdict] | None:
    """A planner's own times can beat all that the instance's timing rule gives."""
    problem, rows = resolved.problem, resolved.spec.start
    if not rows or not (start := problem.check(resolved.instance, rows)).feasible:
        return None
    as_good = found.objective >= start.objective if problem.maximises else found.objective <= start.objective
    if found.feasible and as_good:
        return None
    return list(problem.completed(resolved.instance, rows)), start


def _gap(objective: Number, bound: Number) -> float:
    return abs(objective - bound) / (max(abs(objective), abs(bound)) or 1)
