"""An instance in four lines, by which a planner sees whether the file was read as it was meant."""

from collections.abc import Iterator
from typing import Any

from gpu_sched.core.phrases import Clock, count_of, first_few
from gpu_sched.problems.catalogue import FileInstance
from gpu_sched.report.levels import levels_of

MOST_MACHINES, MOST_SHIFTS = 8, 3


def understood(instance: FileInstance) -> dict[str, str]:
    clock, machines = Clock.of(instance), instance.machines
    capacity = f", of capacity {instance.capacity:,}" if hasattr(instance, "capacity") else ""
    return {
        "jobs": "; ".join(_jobs(instance)),
        "machines": f"{len(machines) or 1:,}{capacity}"
        + f": {first_few(machines, MOST_MACHINES)}" * (len(machines) > 1 or any(name != "1" for name in machines)),
        "rules": "; ".join(_rules(instance, clock)),
        "plan": "; ".join(_plan(instance, clock)),
    }


def _jobs(instance: Any) -> Iterator[str]:
    jobs = instance.jobs
    steps = [step for job in jobs for step in getattr(job, "operations", ())]
    choices = sum(step.machine is None for step in steps)
    routes = f", with {count_of(len(steps), 'operation')}" + f", {choices:,} of them with a choice of machines" * bool(
        choices
    )
    yield f"{len(jobs):,}" + routes * (len(steps) > len(jobs))
    counts = {
        "a release": sum(getattr(job, "release", 0) > 0 for job in jobs),
        "a due date": sum(getattr(job, "due", None) is not None for job in jobs),
        "a deadline": sum(getattr(job, "deadline", None) is not None for job in jobs),
        "predecessors": sum(bool(getattr(job, "after", ())) for job in jobs),
    }
    if hasattr(instance, "objective"):
        yield ", ".join(f"{count:,} with {what}" for what, count in counts.items() if count) or "no dates"


def _rules(instance: Any, clock: Clock) -> Iterator[str]:
    families = {family for table in instance.setups for family in table.families}
    longest = max((table.time.max(initial=0).item() for table in instance.setups if table.time is not None), default=0)
    up_to = f", of up to {clock.length(longest)}" * bool(longest)
    yield f"changeovers between {count_of(len(families), 'family')}{up_to}" if families else "no changeovers"
    if hasattr(instance, "shifts"):
        shifts = [*dict.fromkeys(f"{shift.days} {shift.start}-{shift.end}" for shift in instance.shifts)]
        yield f"shifts {first_few(shifts, MOST_SHIFTS)}" if shifts else "no shifts"
    for name, noun in (("breaks", "break"), ("maintenance", "maintenance stop")):
        if listed := getattr(instance, name, ()):
            yield count_of(len(listed), noun)
    if getattr(instance, "blocking", False):
        yield "no buffers"
    if getattr(instance, "same_order", False):
        yield "one order on all machines"


def _plan(instance: Any, clock: Clock) -> Iterator[str]:
    if not hasattr(instance, "objective"):
        yield from (f"from 0 to {instance.horizon:,}", "the most profit")
        return
    zone = f" {instance.time_zone}" * bool(instance.time_zone)
    yield (
        f"starts {clock.at(0)}{zone}" if clock.axis else "starts at 0" + f", counted in {clock.unit}" * bool(clock.unit)
    )
    yield "the least " + ", then ".join(level.name for level in levels_of(instance, clock, {}, ()))
