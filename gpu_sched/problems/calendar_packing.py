"""Packs the calendars of an instance into tables that last as long as any of its schedules."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from gpu_sched.core.errors import InputError, located
from gpu_sched.core.limits import MAX_GAPS, MAX_MAGNITUDE, MAX_PAUSES
from gpu_sched.core.numbers import Array, Exact, decimal_places, exact, plain
from gpu_sched.core.time_axis import counted
from gpu_sched.core.views import NEVER
from gpu_sched.problems.breaks import WithBreaks
from gpu_sched.problems.calendar_views import CalendarTables
from gpu_sched.problems.calendars import CLOCK_STEP, Calendar
from gpu_sched.problems.timelines import TOO_MANY_GAPS, Timeline, timeline_of

BUCKETS_PER_GAP, MOST_BUCKETS = 4, 1 << 23
MOST_LISTED_TICKS = 1 << 18  # of all calendars together, beyond which the cache would not hold them
SWAP_PATIENCE = 2  # the longest leads for which a ring of jobs waits until all its machines work


class Workload(NamedTuple):
    """What bounds the end of a schedule, in ticks. A piece is a job or an operation, with its setup."""

    begins: int  # no piece waits for a later date
    total: int
    pieces: int
    longest: int
    unpausable: int  # the longest duration that is
    swaps: bool = False


class PackedCalendars(NamedTuple):
    timelines: list[Timeline]
    calendar_of: Array  # [machine]
    horizon: int  # no piece ends later
    patience: int
    unpausable: int  # as in `Workload`

    def of(self, machine: int) -> Timeline:
        return self.timelines[self.calendar_of[machine]]

    def each(self, function: Any, machines: Array, values: Array) -> Array:
        """A method of `Timeline`, for each value on its machine."""
        machines, values = np.broadcast_arrays(machines, values)
        results, calendar = np.empty(values.size, np.int64), self.calendar_of[machines].ravel()
        order = np.argsort(calendar, kind="stable")
        parts = np.split(order, np.searchsorted(calendar[order], np.arange(1, len(self.timelines))))
        for timeline, own in zip(self.timelines, parts, strict=True):
            results[own] = function(timeline, values.flat[own])
        return results.reshape(values.shape)


def latest_starts(calendars: PackedCalendars | None, machines: Array, ends: Array, work: Array) -> Array:
    """Of work that is done by these ends."""
    if calendars is None:
        return ends - work
    worked = calendars.each(Timeline.working_time, machines, ends) - work
    return np.where(work, calendars.each(Timeline.calendar_time, machines, worked + 1) - 1, ends)


def ends_of_work(calendars: PackedCalendars | None, machines: Array, starts: Array, work: Array) -> Array:
    if calendars is None:
        return starts + work
    worked = calendars.each(Timeline.working_time, machines, starts) + work
    return np.where(work, calendars.each(Timeline.calendar_time, machines, worked), starts)


def break_places(instance: WithBreaks) -> int:
    """The decimals that its breaks need."""
    return decimal_places([plain(time) for calendar in set(instance.calendars.values()) for time in _times(calendar)])


def _times(calendar: Calendar) -> Iterator[Exact]:
    for stop in calendar.stops:
        yield from (*stop[:3], calendar.ahead, max(0, calendar.since))
        if stop.by_the_clock and calendar.axis:
            yield exact(counted(CLOCK_STEP, calendar.axis.unit))


def pack_calendars(instance: WithBreaks, per_unit: int, work: Workload) -> PackedCalendars:
    calendars = {calendar: machine for machine, calendar in reversed(instance.calendars.items())}
    number = {calendar: index for index, calendar in enumerate(calendars)}
    calendar_of = np.array([number[instance.calendars[machine]] for machine in instance.machines], np.int32)
    reach = work.begins + 2 * work.total
    while True:
        timelines = list[Timeline]()
        for calendar, machine in calendars.items():
            with located(f"the breaks of machine {machine!r}"):
                timelines.append(timeline := timeline_of(calendar, per_unit, reach))
                _require_few_pauses(timeline, work.longest)
                if sum(len(each.opens) for each in timelines) > MAX_GAPS:
                    raise InputError(TOO_MANY_GAPS)
        lead = max(timeline.longest_lead(work.longest, work.unpausable) for timeline in timelines)
        patience = SWAP_PATIENCE * lead * work.swaps
        horizon = work.begins + work.total + (work.pieces + 1) * (lead + patience)
        if not (work.unpausable or work.swaps):
            horizon = min(horizon, _common_horizon(list(calendars), per_unit, reach, work))
        if horizon > MAX_MAGNITUDE:
            raise InputError(f"breaks: they can stretch the work over more than {MAX_MAGNITUDE:.0e} of its finest step")
        if all(horizon <= timeline.true_until for timeline in timelines):
            return PackedCalendars(timelines, calendar_of, horizon, patience, work.unpausable)
        reach = max(horizon, 2 * reach)


def _require_few_pauses(timeline: Timeline, longest: int) -> None:
    if longest * timeline.recurring_gaps > MAX_PAUSES * timeline.period_work:
        raise InputError(f"they interrupt one piece of work more than the limit of {MAX_PAUSES:,} times")


def _common_horizon(calendars: list[Calendar], per_unit: int, reach: int, work: Workload) -> int:
    """While all machines work, some piece advances. They may never do."""
    stops = [stop for calendar in calendars for stop in calendar.stops]
    merged = Calendar(stops, calendars[0].axis, calendars[0].ahead, min(calendar.since for calendar in calendars))
    with suppress(InputError):
        while True:
            common = timeline_of(merged, per_unit, reach)
            worked = int(common.working_time(work.begins)) + work.total + 1
            if worked // common.period_work * common.period > MAX_MAGNITUDE:
                break
            if (reach := int(common.calendar_time(worked))) <= common.true_until:
                return reach
    return NEVER


def calendar_fields(calendars: PackedCalendars | None) -> dict[str, Any]:
    """Those of `CalendarTables`."""
    if calendars is None:
        numbers = dict.fromkeys(("buckets", "bucket_bits", "listed_time", "listed_work"), 0)
        flags = dict.fromkeys(("has_breaks", "calendars_differ", "has_short_gaps"), False)
        return dict.fromkeys(CalendarTables.__annotations__, np.zeros(1, int)) | numbers | flags
    timelines = calendars.timelines
    ends = np.cumsum([len(timeline.opens) for timeline in timelines]) - 1
    steps = np.concatenate([np.diff(timeline.opens[:-1]) for timeline in timelines])
    bits = max(0, int(np.median(steps) if len(steps) else 1).bit_length() - BUCKETS_PER_GAP.bit_length())
    gaps = max(len(timeline.opens) for timeline in timelines)
    buckets = min(4 * BUCKETS_PER_GAP * gaps, MOST_BUCKETS // len(timelines))
    times = np.minimum(np.arange(buckets), NEVER >> bits) << bits
    firsts = [(end + 1 - len(timeline.opens), timeline) for end, timeline in zip(ends, timelines, strict=True)]
    return _listed_ticks(timelines, min(calendars.horizon, MOST_LISTED_TICKS // len(timelines)) + 1) | {
        "gap_opens": np.concatenate([timeline.opens for timeline in timelines]),
        "gap_closes": np.concatenate([np.append(timeline.closes, -1) for timeline in timelines]),
        "gap_worked": np.concatenate([timeline.worked for timeline in timelines]),
        "buckets": buckets,
        "bucket_bits": bits,
        "calendar_of": calendars.calendar_of,
        "gap_by_time": np.array([first + np.searchsorted(own.opens[1:-1], times, "right") for first, own in firsts]),
        "gap_by_work": np.array([first + np.searchsorted(own.worked[1:-1], times) for first, own in firsts]),
        "table_end": ends,
        "period": [timeline.period for timeline in timelines],
        "period_work": [timeline.period_work for timeline in timelines],
        "has_breaks": True,
        "calendars_differ": len(timelines) > 1,
        "has_short_gaps": any(timeline.shortest_gap < calendars.unpausable for timeline in timelines),
    }


def _listed_ticks(timelines: list[Timeline], count: int) -> dict[str, Any]:
    work = np.array([timeline.working_time(np.arange(count)) for timeline in timelines])
    worked = np.arange(work[:, -1].min() + 1)
    times = np.array([timeline.calendar_time(worked) for timeline in timelines])
    opens_gap = np.diff(times, axis=1, prepend=0) > 1
    return {
        "listed_time": count,
        "listed_work": len(worked),
        "work_by_time": work,
        "time_by_work": times,
        "opening_by_work": np.maximum.accumulate(opens_gap * (worked - 1), axis=1),
    }


def no_gap_fits(machines: list[str]) -> InputError:
    where = f"machine {machines[0]!r}" if len(machines) == 1 else "any of its machines"
    return InputError(f"cannot pause, and from its release on fits in no gap between the breaks of {where}")
