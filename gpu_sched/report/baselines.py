"""The plans that a planner would make by hand, against which a result shows its gain."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from heapq import heappop, heappush
from math import inf
from typing import Any, NamedTuple

from gpu_sched.core.errors import InputError
from gpu_sched.core.numbers import Exact, exact, plain
from gpu_sched.core.schedule import Assignment, Verdict
from gpu_sched.problems.catalogue import check
from gpu_sched.problems.setups import changeover

MOST_OPTIONS = 200_000  # of machines for all operations, since this is plain Python
MOST_GAPS = 1000  # in which work that cannot pause is tried
SOFT_RULES = {"deadline", "maintenance"}


class Baseline(NamedTuple):
    name: str
    schedule: list[Assignment]
    verdict: Verdict


class _Step(NamedTuple):
    durations: Mapping[str, Any]
    family: str
    wait: Exact
    pausable: bool


def baselines(instance: Any) -> list[Baseline]:
    """As far as they apply, and break no rule but for dates."""
    jobs = getattr(instance, "objective", None) and list(instance.jobs)
    if (
        not jobs
        or sum(len(step.durations) for job in jobs[:1000] for step in _steps(instance, job)) * max(1, len(jobs) / 1000)
        > MOST_OPTIONS
    ):
        return []
    wanted = [min(inf if date is None else date for date in (job.due, job.deadline)) for job in jobs]
    orders = {"the given order": jobs}
    if min(wanted) < inf:
        orders["earliest due date first"] = [jobs[k] for k in sorted(range(len(jobs)), key=wanted.__getitem__)]
    found = []
    for name, order in orders.items():
        with suppress(InputError):
            verdict = check(instance, schedule := _Dispatcher(instance, order).schedule())
            found += [Baseline(name, schedule, verdict)] * ({each.rule for each in verdict.violations} <= SOFT_RULES)
    return found


def _steps(instance: Any, job: Any) -> list[_Step]:
    if hasattr(job, "operations"):
        return [_Step(step.durations, job.family_of(step), exact(step.wait), step.pausable) for step in job.operations]
    durations = job.duration if isinstance(job.duration, Mapping) else dict.fromkeys(instance.machines, job.duration)
    return [_Step(durations, job.setup_family, 0, job.pausable)]


class _Dispatcher:
    """Each operation goes to the machine that ends it soonest.

    In a shop with buffers, a free machine takes the first of the jobs that wait for it. Elsewhere whole jobs follow
    each other.
    """

    def __init__(self, instance: Any, order: Sequence[Any]) -> None:
        self._instance, self._jobs = instance, order
        self._routes = [_steps(instance, job) for job in order]
        self._is_shop, self._blocks = hasattr(instance, "maintenance"), getattr(instance, "blocking", False)
        self._free, self._family = dict[str, Exact]((machine, 0) for machine in instance.machines), dict[str, str]()
        self._stops = {machine: list[Any]() for machine in instance.machines}
        for stop in sorted(getattr(instance, "maintenance", ()), key=lambda stop: -stop.earliest_start):
            self._stops[stop.machine].append(stop)
        self._rows = list[Assignment]()

    def schedule(self) -> list[Assignment]:
        jobs, rank = self._jobs, {job.id: number for number, job in enumerate(self._jobs)}
        is_by_time = (
            self._is_shop and not self._blocks and not self._instance.same_order and max(map(len, self._routes)) > 1
        )
        ready = [max(0, exact(job.release)) for job in jobs]
        awaited, followers = [len(getattr(job, "after", ())) for job in jobs], [list[int]() for _ in jobs]
        for job in jobs:
            for other in getattr(job, "after", ()):
                followers[rank[other]].append(rank[job.id])
        queue: list[tuple[Exact, int, int]] = [(0, job, 0) for job in range(len(jobs)) if not awaited[job]]
        held: dict[int, str] = {}
        while queue:
            time, job, place = heappop(queue)
            step = self._routes[job][place]
            if is_by_time and (soonest := max(ready[job], min(self._free[each] for each in step.durations))) > time:
                heappush(queue, (soonest, job, place))
                continue
            row = self._place(job, place, ready[job])
            if self._blocks and place:
                self._free[held[job]] = max(self._free[held[job]], exact(row.start))
            held[job], ready[job] = row.machine or "", exact(row.end) + step.wait * (place + 1 < len(self._routes[job]))
            if place + 1 < len(self._routes[job]):
                heappush(queue, (time if is_by_time else -1, job, place + 1))
                continue
            for other in followers[job]:
                ready[other], awaited[other] = max(ready[other], ready[job]), awaited[other] - 1
                if not awaited[other]:
                    heappush(queue, (time * is_by_time, other, 0))
        for machine in self._stops:
            self._maintain(machine, inf)
        return self._rows

    def _place(self, job: int, place: int, ready: Exact) -> Assignment:
        step = self._routes[job][place]
        machine = min(step.durations, key=lambda machine: self._span(step, machine, ready)[1])
        while self._maintain(machine, self._span(step, machine, ready)[1]):
            pass
        start, end = self._span(step, machine, ready)
        self._free[machine], self._family[machine] = end, step.family
        row = Assignment(job=self._jobs[job].id, machine=machine, start=plain(start), end=plain(end))
        self._rows.append(replace(row, operation=place + 1) if self._is_shop else row)
        return row

    def _maintain(self, machine: str, before: Exact | float) -> bool:
        """Do the stops whose windows open before then, and say whether there were any."""
        stops, calendar, count = self._stops[machine], self._instance.calendars[machine], len(self._rows)
        while stops and exact(stops[-1].earliest_start) < before:
            stop = stops.pop()
            start = calendar.resumes(max(self._free[machine], exact(stop.earliest_start)))
            self._free[machine] = calendar.end_of(start, exact(stop.duration))
            self._rows.append(Assignment(job=stop.id, operation=1, machine=machine, start=plain(start)))
        return len(self._rows) > count

    def _span(self, step: _Step, machine: str, ready: Exact) -> tuple[Exact, Exact]:
        calendar, work = self._instance.calendars[machine], exact(step.durations[machine])
        setup = changeover(self._instance.setups_on.get(machine), self._family.get(machine), step.family)[0]
        start = max(ready, calendar.end_of(self._free[machine], setup))
        if calendar and work:
            gaps = zip(calendar.gaps(start), range(MOST_GAPS), strict=False)
            start = next((opens for (opens, closes), _ in gaps if step.pausable or closes - opens >= work), start)
        return start, calendar.end_of(start, work)
