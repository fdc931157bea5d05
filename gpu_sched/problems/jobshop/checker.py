"""Scores a job shop schedule at the times it gives, in exact arithmetic and with no kernel's code."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from gpu_sched.core.numbers import Exact, exact
from gpu_sched.core.schedule import Assignment, Schedule, Verdict, weigh
from gpu_sched.problems.jobshop.instance import TERMS, JobShop
from gpu_sched.problems.jobshop.jobs import Maintenance, ShopJob
from gpu_sched.problems.setups import changeover
from gpu_sched.problems.violations import Violations, add_job_terms

Event = tuple[str, int]  # the start of a job's operation, or one past its last for its move to a merge machine


@dataclass(slots=True)
class _Stay:
    """An operation's hold on its machine."""

    job: ShopJob
    number: int
    row: Assignment
    machine: str
    family: str | None  # maintenance has none
    start: Exact
    end: Exact
    enters: Exact
    leaves: Exact
    entries: list[Event]
    exits: list[Event]

    def __str__(self) -> str:
        return f"job {self.job.id!r} operation {self.number}"


def check(instance: JobShop, schedule: Schedule) -> Verdict:
    violations = Violations(instance)
    terms: dict[str, Exact] = dict.fromkeys(TERMS, 0)
    stays, by_machine = _stays(instance, schedule, violations)
    if any(violation.rule in ("missing", "eligibility") for violation in violations):
        return weigh(instance.objective, terms, violations)
    if instance.blocking:
        _extend_holds(instance, stays, by_machine)
    for job in instance.all_jobs:
        _check_route(instance, job, stays, violations)
    for machine, held in by_machine.items():
        # The sort is stable, so operations of no length at one instant keep the order of their rows.
        held.sort(key=lambda stay: (stay.enters, stay.leaves, stay.start))
        _check_machine(machine, held, violations)
        if machine in instance.setups_on:
            _check_setups(instance, held, terms, violations)
    if instance.same_order:
        _check_same_order([stays[job.id] for job in instance.jobs], violations)
    if instance.buffers == "blocking" and not violations:
        _check_swaps(instance, stays, by_machine, violations)
    for job in instance.jobs:
        last = stays[job.id][-1]
        _score_job(instance, job, last.leaves if instance.merges(job) else last.end, terms, violations)
    for stop in instance.maintenance:
        _score_maintenance(instance, stop, stays[stop.id][0].start, terms, violations)
    return weigh(instance.objective, terms, violations)


def job_penalty(job: ShopJob, completion: Exact, blocking: bool) -> Exact:
    dates = [exact(date) for date in (job.due, job.deadline) if date is not None]
    soft, hard = min(dates, default=completion), completion if job.deadline is None else exact(job.deadline)
    late, missed = max(0, min(completion, hard) - soft), max(0, completion - hard)
    if blocking:
        return Fraction(completion, 100) + 1000 * (completion > soft) + late + 10 * missed
    return late + 100 * missed


def maintenance_penalty(stop: Maintenance, start: Exact, blocking: bool) -> Exact:
    opens, closes = exact(stop.earliest_start), exact(stop.latest_start)
    within: Exact = min(max(start, opens), closes)
    missed: Exact = max(0, start - closes)
    if blocking:
        return Fraction(start, 100) + within - opens + 100 * missed
    halfway: Exact = Fraction(opens + closes, 2)
    past_halfway = within - halfway if within > halfway else 0
    return within - opens + 9 * past_halfway + 1000 * missed


def _stays(
    instance: JobShop, schedule: Schedule, violations: Violations
) -> tuple[dict[str, list[_Stay]], dict[str, list[_Stay]]]:
    jobs = {job.id: job for job in instance.all_jobs}
    stops = {stop.id for stop in instance.maintenance}
    found: dict[Event, _Stay] = {}
    by_machine: dict[str, list[_Stay]] = defaultdict(list)
    for row in schedule:
        job = jobs.get(row.job)
        number = 1 if row.operation is None and job and len(job.operations) == 1 else row.operation
        if job is None:
            violations.add("unknown-job", [row.job], f"job {row.job!r} is not in the instance")
        elif number is None or not 1 <= number <= len(job.operations):
            violations.add("unknown-operation", [job.id], f"job {job.id!r} has operations 1 to {len(job.operations)}")
        elif (job.id, number) in found:
            violations.add("duplicate", [job.id], f"{found[job.id, number]} is scheduled more than once")
        else:
            stay = found[job.id, number] = _stay(instance, job, number, row, job.id not in stops, violations)
            by_machine[stay.machine].append(stay)
    stays: dict[str, list[_Stay]] = defaultdict(list)
    for job in jobs.values():
        for number in range(1, len(job.operations) + 1):
            if (job.id, number) in found:
                stays[job.id].append(found[job.id, number])
            else:
                violations.add("missing", [job.id], f"job {job.id!r} operation {number} is not scheduled")
    return stays, by_machine


def _stay(
    instance: JobShop, job: ShopJob, number: int, row: Assignment, has_family: bool, violations: Violations
) -> _Stay:
    operation, start, event = job.operations[number - 1], exact(row.start), (job.id, number)
    durations, family = operation.durations, job.family_of(operation) if has_family else None
    machine = row.machine if row.machine and row.machine in durations else next(iter(durations))
    is_lost = len(durations) > 1 and machine != row.machine
    calendar = instance.calendars[machine]
    end = start if is_lost else violations.end_of(row, exact(durations[machine]), calendar, operation.pausable)
    stay = _Stay(job, number, row, machine, family, start, end, start, end, [event], [event])
    if is_lost:
        violations.add("eligibility", [job.id], f"{stay} needs one of the machines {', '.join(map(repr, durations))}")
    elif row.machine not in (None, machine):
        violations.add("machine", [job.id], f"{stay} belongs on machine {machine!r}")
    return stay


def _extend_holds(instance: JobShop, stays: dict[str, list[_Stay]], by_machine: dict[str, list[_Stay]]) -> None:
    """Without buffers a job stays until it can move on, and the first part of a merge reserves the merge machine."""
    for job in instance.jobs:
        route = stays[job.id]
        children = [stays[other.id][0] for other in instance.takers[job.id] if other.link == "split"]
        for stay, nexts in zip(route, [*([stay] for stay in route[1:]), children], strict=True):
            if nexts:
                stay.leaves = max(stay.end, *(other.start for other in nexts))
                stay.exits = [(other.job.id, other.number) for other in nexts]
    for merged in sorted((stays[job.id][0] for job in instance.jobs if job.link == "merge"), key=lambda s: s.start):
        parts = [stays[other][-1] for other in merged.job.after]
        earlier = sorted((s for s in by_machine[merged.machine] if s.start < merged.start), key=lambda s: s.start)
        family = next((s.family for s in reversed(earlier) if s.family), None)
        free = max((stay.leaves for stay in earlier), default=0)
        setup = changeover(instance.setups_on.get(merged.machine), family, merged.family or "")[0]
        free = instance.calendars[merged.machine].end_of(free, setup)
        for part in parts:
            part.leaves = max(part.end, free if part.row.leaves is None else exact(part.row.leaves))
            part.exits = [(part.job.id, part.number + 1)]
        merged.enters = min(merged.start, *(part.leaves for part in parts))
        merged.entries = [part.exits[0] for part in parts]


def _check_route(instance: JobShop, job: ShopJob, stays: dict[str, list[_Stay]], violations: Violations) -> None:
    route = stays[job.id]
    violations.check_release(job.id, route[0].start, exact(job.release))
    for before, stay in [*((stays[other][-1], route[0]) for other in job.after), *pairwise(route)]:
        ready = before.leaves if before.job is not job and instance.merges(before.job) else before.end
        ready += exact(job.operations[before.number - 1].wait) if before.job is job else 0
        if stay.start < ready:
            message = (
                f"{stay} starts at {violations.at(stay.start)}, but {before} is not done until {violations.at(ready)}"
            )
            violations.add("precedence", dict.fromkeys([before.job.id, job.id]), message, ready - stay.start)
    for stay in route:
        if stay.row.leaves is not None and exact(stay.row.leaves) != stay.leaves:
            violations.add(
                "leaves",
                [job.id],
                f"{stay} leaves its machine at {violations.at(stay.leaves)}, not {violations.at(stay.row.leaves)}",
            )


def _check_machine(machine: str, held: list[_Stay], violations: Violations) -> None:
    holder = held[0]
    for stay in held[1:]:
        if stay.enters < holder.leaves:
            taken = f"{stay} takes machine {machine!r} at {violations.at(stay.enters)}"
            message = f"{taken}, but {holder} holds it until {violations.at(holder.leaves)}"
            violations.add("overlap", [holder.job.id, stay.job.id], message, holder.leaves - stay.enters)
        holder = stay if stay.leaves >= holder.leaves else holder


def _check_setups(instance: JobShop, held: list[_Stay], terms: dict[str, Exact], violations: Violations) -> None:
    """A setup comes after any maintenance. A job that stays on its machine waits there for it."""
    table, family = instance.setups_on[held[0].machine], None
    for before, stay in pairwise([None, *held]):
        if stay and stay.family:
            (setup, cost), family = changeover(table, family, stay.family), stay.family
            terms["setup_time"] += setup
            terms["setup_cost"] += cost
            free = 0 if not before else before.end if before.exits == stay.entries else before.leaves
            begins = free if stay.row.setup_start is None else max(free, exact(stay.row.setup_start))
            if setup and (room := instance.calendars[stay.machine].work_between(begins, stay.enters)) < setup:
                message = f"{stay} needs a setup of {violations.length(setup)} on machine {stay.machine!r}"
                violations.add(
                    "setup", [stay.job.id], f"{message}, but has {violations.length(room)} for it", setup - room
                )


def _check_same_order(routes: list[list[_Stay]], violations: Violations) -> None:
    routes.sort(key=lambda route: [(stay.start, stay.end) for stay in route])
    for first, second in pairwise(routes):
        for ahead, behind in zip(first, second, strict=True):
            if (behind.start, behind.end) < (ahead.start, ahead.end):
                message = f"job {behind.job.id!r} overtakes job {ahead.job.id!r} on machine {behind.machine!r}"
                violations.add("order", [ahead.job.id, behind.job.id], message)
                break


def _check_swaps(
    instance: JobShop, stays: dict[str, list[_Stay]], by_machine: dict[str, list[_Stay]], violations: Violations
) -> None:
    """The times are sound, so any cycle of events that wait for each other happens at one instant."""
    waits: TopologicalSorter[Event] = TopologicalSorter()
    for job in instance.jobs:
        for number in range(1, len(job.operations) + instance.merges(job)):
            waits.add((job.id, number + 1), (job.id, number))
        for last in (stays[other][-1] for other in job.after):
            waits.add((job.id, 1), (last.job.id, last.number + instance.merges(last.job)))
    for held in by_machine.values():
        for before, stay in pairwise(held):
            for entry in stay.entries:
                waits.add(entry, *(event for event in before.exits if event != entry))
    try:
        waits.prepare()
    except CycleError as error:
        ring = list(dict.fromkeys(job for job, _ in error.args[1]))
        violations.add("swap", ring, f"jobs {', '.join(map(repr, ring))} each wait for the next one's machine")


def _score_job(
    instance: JobShop, job: ShopJob, completion: Exact, terms: dict[str, Exact], violations: Violations
) -> None:
    terms["makespan"] = max(terms["makespan"], completion)
    terms["penalty"] += job_penalty(job, completion, instance.blocking)
    add_job_terms(terms, job, completion)
    if job.due is not None:
        terms["tardiness"] += exact(job.tardiness_weight) * max(0, completion - exact(job.due))
    if job.deadline is not None:
        terms["missed_deadlines"] += completion > exact(job.deadline)
        if not instance.counts("missed_deadlines"):
            violations.check_deadline(job.id, completion, exact(job.deadline))


def _score_maintenance(
    instance: JobShop, stop: Maintenance, start: Exact, terms: dict[str, Exact], violations: Violations
) -> None:
    terms["penalty"] += maintenance_penalty(stop, start, instance.blocking)
    if (missed := start - exact(stop.latest_start)) > 0:
        terms["missed_maintenance"] += 1
        if not instance.counts("missed_maintenance"):
            late, closes = violations.length(missed), violations.at(stop.latest_start)
            message = f"maintenance {stop.id!r} starts {late} after its window closes at {closes}"
            violations.add("maintenance", [stop.id], message, missed)
