"""Scores a timed batch schedule by the definition, in exact arithmetic and with no kernel's code."""

from collections import defaultdict
from itertools import chain, combinations, groupby
from typing import NamedTuple

from gpu_sched.core.numbers import Exact, exact, plain
from gpu_sched.core.schedule import Assignment, Schedule, Verdict
from gpu_sched.problems.batch.instance import Batch, BatchJob, Mode
from gpu_sched.problems.batch.measures import Slot, measures
from gpu_sched.problems.violations import Violations


class _Start(NamedTuple):
    begin: int  # of the setup
    job: BatchJob
    mode: Mode
    row: Assignment


def check(instance: Batch, schedule: Schedule) -> Verdict:
    violations = Violations()
    machines = [_slots(instance, starts, violations) for starts in _starts(instance, schedule, violations).values()]
    slots = list(chain(*machines))
    profit, total_duration = plain(sum(slot.earned for slot in slots)), sum(slot.end - slot.begin for slot in slots)
    return Verdict(
        [profit], {"profit": profit, "total_duration": total_duration}, violations, measures(instance, machines)
    )


def _slots(instance: Batch, starts: list[_Start], violations: Violations) -> list[Slot]:
    """Of one machine."""
    starts = sorted(starts, key=lambda wanted: wanted.begin)
    if starts[0].begin > 0:
        violations.add("first-start", [starts[0].job.id], "no job starts at 0", starts[0].begin)
    banned = {(rule.job, rule.at) for rule in instance.banned}
    prohibited = {(rule.before, rule.after, rule.at) for rule in instance.prohibited}
    conflicts = {frozenset(pair) for pair in instance.conflicts}
    recent: list[Slot] = []
    slots: list[Slot] = []
    for begin, together in groupby(starts, lambda wanted: wanted.begin):
        recent = _predecessors(recent, begin)
        before = [slot.job for slot in recent]
        for _, job, mode, row in together:
            if (job.id, begin) in banned:
                violations.add("banned", [job.id], f"job {job.id!r} may not start at {begin}")
            for other in before:
                if (other.id, job.id, begin) in prohibited:
                    violations.add(
                        "prohibited", [other.id, job.id], f"job {job.id!r} may not follow {other.id!r} at {begin}"
                    )
            setup, cost = _setup(instance, before, job)
            duration, earned = mode.at(begin)
            end = begin + setup + duration
            _check_times(row, setup, end, instance.horizon, violations)
            slots.append(Slot(begin, end, job, mode.share, exact(job.weight) * (earned - cost)))
            recent.append(slots[-1])
        _check_sharing([slot for slot in recent if slot.end > begin], begin, instance.capacity, conflicts, violations)
    return slots


def _starts(instance: Batch, schedule: Schedule, violations: Violations) -> dict[int, list[_Start]]:
    """By machine."""
    starts = defaultdict(list)
    for row in violations.known_rows(schedule, instance.position):
        job = instance.jobs[instance.position[row.job]]
        modes = [mode for mode in job.modes if row.share in (mode.share, None)]
        begin, machine = row.begins, instance.machine_of(row)
        if machine is None:
            violations.unknown_machine(row)
        elif len(modes) != 1:
            shares = ", ".join(str(mode.share) for mode in job.modes)
            violations.add("share", [job.id], f"job {job.id!r} needs one of the shares {shares}")
        elif not isinstance(begin, int) or not 0 <= begin < instance.horizon:
            violations.add("horizon", [job.id], f"job {job.id!r} starts at {begin}, which is no period of the horizon")
        else:
            starts[machine].append(_Start(begin, job, modes[0], row))
    return starts


def _predecessors(earlier: list[Slot], begin: int) -> list[Slot]:
    """Those that ran at any time since the start of the oldest job in the last busy period."""
    busy_until = min(begin, max((slot.end for slot in earlier), default=0))
    since = min((slot.begin for slot in earlier if slot.end >= busy_until), default=0)
    return [slot for slot in earlier if slot.end > since]


def _setup(instance: Batch, before: list[BatchJob], job: BatchJob) -> tuple[int, Exact]:
    if not instance.setups or not before:
        return 0, 0
    table, family = instance.setups[0], job.setup_family
    families = {other.setup_family for other in before}
    return min((int(table.entry("time", other, family)), table.entry("cost", other, family)) for other in families)


def _check_times(row: Assignment, setup: int, end: int, horizon: int, violations: Violations) -> None:
    if row.setup_start is not None and row.start != row.setup_start + setup:
        message = f"job {row.job!r} has a setup of {setup}, but is given {row.start - row.setup_start}"
        violations.add("setup", [row.job], message)
    elif row.end not in (None, end):
        violations.add("duration", [row.job], f"job {row.job!r} ends at {end}, not at {row.end}")
    if end > horizon:
        violations.add("horizon", [row.job], f"job {row.job!r} ends at {end}, after the horizon", end - horizon)


def _check_sharing(
    running: list[Slot], time: int, capacity: int, conflicts: set[frozenset[str]], violations: Violations
) -> None:
    if (load := sum(slot.share for slot in running)) > capacity:
        jobs = [slot.job.id for slot in running]
        message = f"at {time}, jobs {', '.join(map(repr, jobs))} hold {load} of a capacity of {capacity}"
        violations.add("capacity", jobs, message, load - capacity)
    for one, other in combinations(running if conflicts else [], 2):
        if other.begin == time and {one.job.id, other.job.id} in conflicts:
            pair = [one.job.id, other.job.id]
            violations.add("conflict", pair, f"jobs {pair[0]!r} and {pair[1]!r} may not run together, as at {time}")
