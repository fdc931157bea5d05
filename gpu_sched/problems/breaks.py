"""When machines stand still: breaks, and the time outside their shifts."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import ClassVar

from gpu_sched.core import validation as valid
from gpu_sched.core.details import Detailed
from gpu_sched.core.errors import InputError, located, unknown
from gpu_sched.core.limits import MAX_BREAKS, MAX_MACHINES
from gpu_sched.core.numbers import Number, exact
from gpu_sched.core.time_axis import Dated, TimeAxis, counted
from gpu_sched.problems.calendars import Calendar, Stop

DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
DAY, WEEK = timedelta(days=1), timedelta(weeks=1)
_CLOCK = re.compile(r"([0-9]{1,2}):([0-5][0-9])")
_RANGE = re.compile(r"\s*(?:[-\u2013]|\bto\b)\s*")


@dataclass(frozen=True)
class Break:
    """It stops its `machines`, all by default, over [start, end), and again after each `every`."""

    most: ClassVar[int] = MAX_BREAKS

    start: Number
    end: Number
    every: Number | None = None
    machines: Sequence[str] | None = None

    def __post_init__(self) -> None:
        for name in ("start", "end"):
            valid.store(self, name, valid.number, signed=True)
        valid.store(self, "every", valid.optional, valid.number)
        valid.store(self, "machines", valid.optional, valid.names, MAX_MACHINES)
        if self.end < self.start:
            raise InputError(f"it ends at {self.end}, before it starts at {self.start}")
        if self.every is not None and exact(self.every) <= exact(self.end) - exact(self.start):
            raise InputError(f"every: must be longer than the break, or it would never end; got {self.every}")


@dataclass(frozen=True)
class Shift:
    """Working hours such as "Mon-Fri", "06:00", "14:00". An end that is not after the start is on the next day."""

    most: ClassVar[int] = MAX_BREAKS

    days: str
    start: str
    end: str
    machines: Sequence[str] | None = None

    def __post_init__(self) -> None:
        for name, parse in (("days", _weekdays), ("start", _clock), ("end", _clock)):
            valid.store(self, name, valid.text)
            with located(name):
                parse(getattr(self, name))
        valid.store(self, "machines", valid.optional, valid.names, MAX_MACHINES)

    def hours(self) -> Iterator[tuple[timedelta, timedelta]]:
        """Counted from Monday's first moment."""
        start, end = _clock(self.start), _clock(self.end)
        return ((day * DAY + start, day * DAY + end + DAY * (end <= start)) for day in _weekdays(self.days))


@dataclass(frozen=True, kw_only=True)
class WithBreaks(Dated, Detailed):
    """A machine that no shift names works around the clock, but for its breaks."""

    machines: Sequence[str]
    breaks: Sequence[Break] = ()
    shifts: Sequence[Shift] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        self.check_details()
        valid.store(self, "machines", valid.names, MAX_MACHINES)
        valid.store(self, "breaks", valid.records, Break, MAX_BREAKS)
        valid.store(self, "shifts", valid.records, Shift, MAX_BREAKS)
        known = set(self.machines)
        for name in ("breaks", "shifts"):
            for index, entry in enumerate(getattr(self, name)):
                if unlisted := set(entry.machines or ()) - known:
                    raise InputError(f"{name}[{index}]: {unknown('machine', min(unlisted), self.machines)}")
        if self.shifts and not ((axis := TimeAxis.of(self)) and axis.has_dates):
            raise InputError("shifts: need an origin with a date, such as --with origin='2026-03-02 06:00'")

    @property
    def has_breaks(self) -> bool:
        return any(self.calendars.values())

    @cached_property
    def calendars(self) -> dict[str, Calendar]:
        """Machines with the same breaks and shifts share one."""
        entries: list[Break | Shift] = [*self.breaks, *self.shifts]
        named, shared = defaultdict[str | None, list[int]](list), dict[tuple[int, ...], Calendar]()
        for number, entry in enumerate(entries):
            for machine in [None] if entry.machines is None else entry.machines:
                named[machine].append(number)
        for own in {tuple(named[machine]) for machine in self.machines}:
            shared[own] = self._calendar([entries[number] for number in [*named[None], *own]])
        return {machine: shared[tuple(named[machine])] for machine in self.machines}

    def _calendar(self, entries: Sequence[Break | Shift]) -> Calendar:
        breaks = (each for each in entries if isinstance(each, Break) and each.start < each.end)
        stops = [Stop(exact(each.start), exact(each.end), exact(each.every or 0)) for each in breaks]
        hours = [span for each in entries if isinstance(each, Shift) for span in each.hours()]
        axis = TimeAxis.of(self)
        return Calendar([*stops, *(_between_shifts(hours, axis) if axis and hours else ())], axis)


def _between_shifts(hours: Sequence[tuple[timedelta, timedelta]], axis: TimeAxis) -> Iterator[Stop]:
    """From the week before the origin on."""
    midnight = axis.origin.replace(hour=0, minute=0, second=0, microsecond=0)
    monday = midnight - axis.origin - axis.origin.weekday() * DAY - 2 * WEEK
    spans = sorted((start + week * WEEK, end + week * WEEK) for start, end in hours for week in (0, 1))
    worked_until, week = timedelta(), exact(counted(WEEK, axis.unit))
    for start, end in spans:
        if start > worked_until and start >= spans[0][0] + WEEK:
            times = (exact(counted(monday + each, axis.unit)) for each in (worked_until, start))
            yield Stop(next(times), next(times), week, by_the_clock=axis.zone is not None)
        worked_until = max(worked_until, end)


def _weekdays(text: str) -> list[int]:
    """Such as "Mon-Wed, Fri"."""
    days = []
    for part in re.split(r"[,;&+/\s]+", _RANGE.sub("-", text.strip().lower())):
        ends = [[k for k, day in enumerate(DAYS) if day.startswith(name.rstrip("."))] for name in part.split("-")]
        if part == "daily":
            ends = [[0], [6]]
        if len(ends) > 2 or any(len(found) != 1 for found in ends):
            raise valid.wrong("weekdays such as 'Mon-Fri', 'Sat, Sun' or 'daily'", text)
        days += [(ends[0][0] + step) % 7 for step in range((ends[-1][0] - ends[0][0]) % 7 + 1)]
    return days


def _clock(text: str) -> timedelta:
    if not (found := _CLOCK.fullmatch(text)) or (time := timedelta(hours=int(found[1]), minutes=int(found[2]))) > DAY:
        raise valid.wrong("a clock time from 00:00 to 24:00", text)
    return time


def parse_shifts(text: str) -> list[Shift]:
    """Such as "Mon-Fri 06:00-14:00, 14:30-22:00, Sat 06:00-12:00". Hours alone have the days before them, or all."""
    *parts, rest = re.split(r"([0-9]+:[0-9]+)-([0-9]+:[0-9]+)", _RANGE.sub("-", text))
    if not parts or rest.strip(" ,;"):
        raise valid.wrong("shifts such as 'Mon-Fri 06:00-14:00, Sat 06:00-12:00'", text)
    shifts = list[Shift]()
    for days, start, end in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        shifts.append(Shift(days.strip(" ,;") or (shifts[-1].days if shifts else "daily"), start, end))
    return shifts
