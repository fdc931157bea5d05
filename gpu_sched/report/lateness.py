"""When each row of a schedule was wanted, and how late it is."""

from collections.abc import Iterator
from typing import NamedTuple

from gpu_sched.core.numbers import Number, exact, plain
from gpu_sched.core.schedule import Schedule
from gpu_sched.problems.catalogue import FileInstance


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
