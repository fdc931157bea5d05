"""One algorithm at work on one instance and backend, from its settings to its checked result."""

from contextlib import closing
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from gpu_sched.algorithms import algorithm_for, finish_for
from gpu_sched.backends.cpu import CpuBackend
from gpu_sched.core.backend import Backend
from gpu_sched.core.errors import DeviceError, InputError, located, unknown
from gpu_sched.core.notices import warn
from gpu_sched.core.numbers import Array, Number, exact
from gpu_sched.core.plan import Plan
from gpu_sched.core.records import as_data
from gpu_sched.core.result import Result
from gpu_sched.core.schedule import Assignment, Schedule, Verdict
from gpu_sched.core.settings import Settings
from gpu_sched.core.stopping import Limits
from gpu_sched.core.version import VERSION
from gpu_sched.problems.catalogue import Instance, problem_of, space_of
from gpu_sched.problems.freezing import Freeze
from gpu_sched.problems.sequencing.freezing import completed
from gpu_sched.problems.sequencing.instance import Sequencing
from gpu_sched.search.loop import DEVICE_ERROR, Keeper, search
from gpu_sched.search.ranking import best_row
from gpu_sched.search.run import Callback, Clock, Run


def settings_for(instance: Instance, plan: Plan) -> tuple[Settings, Settings]:
    """The algorithm's parameters, and those that any algorithm takes on this problem."""
    method, problem, given = algorithm_for(plan.algorithm, instance.kind), problem_of(instance), plan.parameters
    own, shared = method.settings_class().parameters(), problem.settings.parameters()
    with located(plan.algorithm):
        for name in given:
            if name not in own | shared:
                raise unknown("parameter", name, own | shared)
        for_problem = {name: value for name, value in {**method.problem_defaults, **given}.items() if name in shared}
        return (
            method.settings_class().resolve(
                {name: given[name] for name in own if name in given}, instance.kind, plan.preset
            ),
            problem.settings.resolve(for_problem, instance.kind, plan.preset),
        )


class Attempt:
    def __init__(
        self,
        instance: Instance,
        plan: Plan,
        limits: Limits,
        backend: Backend,
        callback: Callback | None = None,
        earlier_seconds: float = 0,
    ) -> None:
        self.instance, self.plan, self.problem = instance, plan, problem_of(instance)
        clock, (settings, self.shared) = Clock(backend, earlier_seconds), settings_for(instance, plan)
        self.freeze = Freeze(instance, plan.start)
        if plan.freeze_before is not None:
            with located("freeze_before"):
                if not self.problem.freeze:
                    raise InputError("needs a problem with times")
                self.freeze = self.problem.freeze(instance, plan.start, plan.freeze_before)
        space = space_of(self.freeze.instance, backend, self.shared)
        self.run = Run(space, plan.seed, limits, clock, callback, plan.preset)
        self.method = algorithm_for(plan.algorithm, instance.kind)
        self.settings = self.method.fit(settings, plan.parameters, self.run)
        self.finish = finish_for(instance.kind, self.run)
        if plan.start:
            self._take_start()

    @property
    def parameters(self) -> dict[str, Any]:
        return asdict(self.settings) | asdict(self.shared)

    def search(self, keeper: Keeper | None = None) -> str:
        return search(self.run, self.method, self.settings, keeper)

    def result(self, stop: str) -> Result:
        """The best solution is on the host, so the CPU can finish what a failed GPU has left."""
        run = self.run
        if run.device_error is None:
            try:
                return self._result(stop)
            except DeviceError as error:
                run.device_error = error
        warn(run.backend.notify, f"{run.device_error}. This is the best schedule until then.")
        state = run.state()
        with closing(CpuBackend(notify=run.backend.notify)) as cpu:
            on_cpu = Attempt(
                self.instance, replace(self.plan, parameters=self.parameters), run.limits, cpu, None, run.clock.earlier
            )
            on_cpu.run.restore(state)
            on_cpu.run.clock.set(state["seconds"])
            on_cpu.run.is_infeasible, on_cpu.run.interrupt = run.is_infeasible, run.interrupt
            return replace(on_cpu._result(DEVICE_ERROR), backend=run.backend.name)

    def _result(self, stop: str) -> Result:
        run, plan = self.run, self.plan
        self.finish.polish(stop)
        schedule, verdict = self._checked(run.best_solution, run.best_score)
        bound = run.objective(np.array([0, run.bounds[0]]))[0] if np.isfinite(run.bounds[0]) else None
        proof = "optimal" if run.is_optimal and verdict.feasible else "infeasible" if run.is_infeasible else None
        if (start := self._better_start(verdict)) is not None:
            schedule, verdict, bound, proof = *start, None, None
        return Result(
            status=proof or ("feasible" if verdict.feasible else "unknown"),
            objective=verdict.objective,
            bound=bound,
            gap=_gap(verdict.objective[0], bound) if verdict.feasible and bound is not None else None,
            terms=verdict.terms,
            violations=list(verdict.violations),
            schedule=schedule,
            origin=getattr(self.instance, "origin", None),
            time_unit=getattr(self.instance, "time_unit", None),
            **self._extras(),
            algorithm=plan.algorithm,
            backend=run.backend.name,
            seed=plan.seed,
            population=getattr(self.settings, "population", 1),
            parameters=self.parameters,
            limits=as_data(run.limits),
            version=VERSION,
            stop="interrupted" if run.interrupt.is_set() else stop,
            seconds=round(run.clock(), 3),
            generations=run.generation,
            evaluations=run.evaluations,
            moves=run.moves,
            history=[replace(entry, seconds=round(entry.seconds, 4)) for entry in run.history],
        )

    def _take_start(self) -> None:
        run = self.run
        solutions, scores = run.score(run.space.adopt(self.freeze.start))
        if self.plan.freeze_before is not None:
            row = best_row(scores)
            if (schedule := self.freeze.thawed(run.space.schedule(solutions[row]))) is None:
                raise InputError("freeze_before: what has begun cannot stay where it is in this instance")
            levels = zip(self._verdict(schedule).objective, run.space.objective(scores[row]), strict=True)
            run.offsets = [exact(whole) - exact(rest) for whole, rest in levels]
        run.offer(solutions, scores)

    def _verdict(self, schedule: Schedule) -> Verdict:
        return self.problem.check(self.instance, schedule)

    def _checked(self, solution: Array, score: Array) -> tuple[list[Assignment], Verdict]:
        space = self.run.space
        found = space.schedule(solution)
        verdict = self.finish.confirmed(self.problem.check(self.freeze.instance, found), score)
        if self.plan.freeze_before is None:
            return found, verdict
        # Only where nothing is feasible can the nearest miss have moved a frozen job.
        schedule = self.freeze.thawed(found) or self.freeze.thawed(
            space.schedule(space.adopt(self.freeze.righted(found))[0])
        )
        return schedule or [], self._verdict(schedule or [])

    def _better_start(self, found: Verdict) -> tuple[list[Assignment], Verdict] | None:
        """A planner's own times can beat all that the instance's timing rule gives."""
        if not self.plan.start or not (start := self._verdict(self.plan.start)).feasible:
            return None
        sign = 1 if self.run.space.units[0] > 0 else -1
        if found.feasible and [sign * level for level in found.objective] <= [
            sign * level for level in start.objective
        ]:
            return None
        rows = self.plan.start
        return list(completed(self.instance, rows) if isinstance(self.instance, Sequencing) else rows), start

    def _extras(self) -> dict[str, Any]:
        extras = self.finish.extras()
        if self.plan.freeze_before is not None and "archive" in extras:
            kept = (entry for entry in extras["archive"] if self.freeze.thawed(entry.schedule) is not None)
            extras["archive"] = [replace(e, profit=self._verdict(e.schedule).objective[0]) for e in kept]
        return extras


def _gap(objective: Number, bound: Number) -> float:
    return abs(objective - bound) / (max(abs(objective), abs(bound)) or 1)
