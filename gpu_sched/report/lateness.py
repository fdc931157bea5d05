"""When each row of a schedule was wanted, and how late it is."""

from collections.abc import Iterator
from typing import NamedTuple

from gpu_sched.core.numbers import Number, exact, plain
from gpu_sched.core.phrases import Clock, count_of, figure, first_few
from gpu_sched.core.schedule import Assignment, Schedule
from gpu_sched.problems.catalogue import FileInstance

MOST_NAMED = 3


class Lateness(NamedTuple):
    due: Number  # the earlier of the due date and the deadline; for maintenance, its latest start
    late: Number


def lateness(instance: FileInstance | None, schedule: Schedule) -> Iterator[Lateness | None]:
    """Of a job's operations, only the last can be late."""
    wanted = {}
    for job in instance.jobs if instance else ():
        dates = [date for name in ("due", "deadline") if (date := getattr(job, name, None)) is not None]
        wanted[job.id, len(getattr(job, "operations", [job]))] = min(dates, default=None)
    closes = {stop.id: stop.latest_start for stop in getattr(instance, "maintenance", ())}
    for row in schedule:
        due, done = (
            (closes[row.job], row.start) if row.job in closes else (wanted.get((row.job, row.operation or 1)), row.end)
        )
        yield None if due is None or done is None else Lateness(due, plain(max(0, exact(done) - exact(due))))


def late_jobs(instance: FileInstance | None, schedule: Schedule) -> tuple[list[tuple[Assignment, Lateness]], int]:
    """The last row of each, the latest first; and how many jobs could be late."""
    stops = {stop.id for stop in getattr(instance, "maintenance", ())}
    rows = zip(schedule, lateness(instance, schedule), strict=True)
    dated = [(row, dates) for row, dates in rows if dates and row.job not in stops]
    return sorted((each for each in dated if each[1].late), key=lambda each: -each[1].late), len(dated)


def late_in_words(instance: FileInstance, schedule: Schedule) -> str | None:
    late, dated = late_jobs(instance, schedule)
    if not late:
        return f"none of {count_of(dated, 'job')} with a date" if dated else None
    clock = Clock.of(instance)
    worst = [
        f"{first_few([row.job], 1)} by {clock.length(each.late) if clock.unit else figure(each.late)}"
        for row, each in late[:MOST_NAMED]
    ]
    return f"{len(late):,} of {count_of(dated, 'job')}: {', '.join(worst)}" + ", ..." * (len(late) > MOST_NAMED)
