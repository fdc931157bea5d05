"""Scores a sequencing schedule at the times it gives, in exact arithmetic and with no kernel's code."""

from typing import NamedTuple

from gpu_sched.core.numbers import Exact, exact
from gpu_sched.core.schedule import Assignment, Schedule, Verdict, weigh
from gpu_sched.problems.calendars import Calendar
from gpu_sched.problems.sequencing.instance import TERMS, Sequencing, SequencingJob
from gpu_sched.problems.violations import Violations, add_job_terms


class _Slot(NamedTuple):
    start: Exact
    end: Exact
    job: SequencingJob
    row: Assignment


def check(instance: Sequencing, schedule: Schedule) -> Verdict:
    violations = Violations(instance)
    terms: dict[str, Exact] = dict.fromkeys(TERMS, 0)
    for machine, slots in _slots_by_machine(instance, schedule, violations).items():
        # The sort is stable, so jobs of no length at one instant keep the order of their rows.
        slots.sort(key=lambda slot: (slot.start, slot.end))
        _check_machine(instance, machine, slots, terms, violations)
        for slot in slots:
            _check_dates(slot, terms, violations)
    return weigh(instance.objective, terms, violations)


def _slots_by_machine(instance: Sequencing, schedule: Schedule, violations: Violations) -> dict[str, list[_Slot]]:
    jobs = {job.id: job for job in instance.jobs}
    slots: dict[str, list[_Slot]] = {machine: [] for machine in instance.machines}
    for row in violations.known_rows(schedule, jobs):
        job, machine = jobs[row.job], row.machine or (instance.machines[0] if len(slots) == 1 else None)
        if machine is None or machine not in slots:
            violations.unknown_machine(row)
        elif (duration := job.duration_on(machine)) is None:
            violations.add("eligibility", [job.id], f"job {job.id!r} may not run on machine {machine!r}")
        else:
            end = violations.end_of(row, exact(duration), instance.calendars[machine], job.pausable)
            slots[machine].append(_Slot(exact(row.start), end, job, row))
    for missing in sorted(jobs.keys() - {row.job for row in schedule}):
        violations.add("missing", [missing], f"job {missing!r} is not scheduled")
    return slots


def _check_machine(
    instance: Sequencing, machine: str, slots: list[_Slot], terms: dict[str, Exact], violations: Violations
) -> None:
    table, horizon = instance.setups_on.get(machine), exact(instance.gap_horizon or 0)
    calendar = instance.calendars[machine]
    terms["gap"] += horizon
    before: SequencingJob | None = None
    holder: list[str] = []  # the job that ends last so far
    free: Exact = 0
    for slot in slots:
        start, end, job, row = slot
        setup, cost = instance.setup_between(machine, before, job)
        terms["setup_time"] += setup
        terms["setup_cost"] += cost
        terms["gap"] -= calendar.work_between(min(start, horizon), min(end, horizon))
        setup_start = free if row.setup_start is None else exact(row.setup_start)
        begun, about = min(start, setup_start), f"job {job.id!r} on machine {machine!r}"
        if holder and begun < free:
            message = (
                f"{about} begins at {violations.at(begun)}, but job {holder[0]!r} runs until {violations.at(free)}"
            )
            violations.add("overlap", [*holder, job.id], message, free - begun)
        elif (room := calendar.work_between(max(free, setup_start), start)) < setup and start >= 0:
            message = f"{about} needs a setup of {violations.length(setup)}, but has {violations.length(room)} for it"
            violations.add("setup", [*holder, job.id], message, setup - room)
        elif instance.timing == "no-idle" and (wait := _waiting(calendar, calendar.end_of(free, setup), slot)) > 0:
            violations.add("idle", [job.id], f"{about} leaves the machine idle for {violations.length(wait)}", wait)
        before = job
        if end >= free:
            holder, free = [job.id], end
    clearing = table.entry("last", before.setup_family) if table and before else 0
    terms["makespan"] = max(terms["makespan"], calendar.end_of(free, clearing))


def _waiting(calendar: Calendar, ready: Exact, slot: _Slot) -> Exact:
    """By how much the job could have started sooner."""
    needed = 0 if slot.job.pausable else calendar.work_between(slot.start, slot.end)
    fitting = (opens for opens, closes in calendar.gaps(ready, slot.start) if closes - opens >= needed)
    return slot.start - (next(fitting, slot.start) if slot.end > slot.start else ready)


def _check_dates(slot: _Slot, terms: dict[str, Exact], violations: Violations) -> None:
    job = slot.job
    violations.check_release(job.id, slot.start, max(0, exact(job.release)))
    if job.deadline is not None:
        violations.check_deadline(job.id, slot.end, exact(job.deadline))
    add_job_terms(terms, job, slot.end)
    late = 0 if job.due is None else slot.end - exact(job.due)
    if late > 0:
        rate = exact(job.tardiness_weight) + exact(job.tardiness_squared_weight) * late
        terms["tardiness"] += rate * late + exact(job.late_fee)
    elif late < 0:
        terms["earliness"] -= (exact(job.earliness_weight) - exact(job.earliness_squared_weight) * late) * late
