"""How each machine spends its working time."""

from collections import defaultdict
from contextlib import suppress
from typing import Any, NamedTuple

from gpu_sched.core.errors import InputError
from gpu_sched.core.numbers import Number, exact
from gpu_sched.core.schedule import Assignment, Schedule


class Load(NamedTuple):
    rows: list[Assignment]
    work: float
    changeovers: float
    available: float  # until the whole plan ends

    @property
    def share(self) -> float:
        return min(1, (self.work + self.changeovers) / self.available) if self.available > 0 else 0


def loads(instance: Any, schedule: Schedule) -> dict[str, Load]:
    """A job of a batch counts by its share of the machine."""
    rows = defaultdict[str, list[Assignment]](list, {machine: [] for machine in getattr(instance, "machines", ())})
    for row in sorted(schedule, key=lambda row: row.start):
        rows[row.machine or ""].append(row)
    begins = min([0, *(row.begins for row in schedule)])
    ends = max([getattr(instance, "horizon", 0), *(row.end or 0 for row in schedule)])
    calendars, capacity = getattr(instance, "calendars", {}), getattr(instance, "capacity", 1)

    def working_time(machine: str, start: Number, end: Number) -> float:
        if calendars.get(machine):
            with suppress(InputError):  # past the limit of breaks
                return float(calendars[machine].work_between(exact(start), exact(end)))
        return end - start

    def total(machine: str, spans: list[tuple[Number, Number]]) -> float:
        shares = ((row.share or capacity) / capacity for row in rows[machine])
        return sum(share * working_time(machine, *span) for share, span in zip(shares, spans, strict=True))

    return {
        machine: Load(
            own,
            total(machine, [(row.start, row.start if row.end is None else row.end) for row in own]),
            total(machine, [(row.begins, row.start) for row in own]),
            working_time(machine, begins, ends),
        )
        for machine, own in rows.items()
    }
