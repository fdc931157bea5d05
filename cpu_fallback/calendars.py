"""Converts between calendar time and a machine's working time, in which work that pauses is a plain addition."""

from typing import NamedTuple

from gpu_sched.core.layouts import Time
from gpu_sched.dialect.common import cold, inline
from gpu_sched.dialect.instructions import is_index
from gpu_sched.problems.calendar_views import CalendarTables


class Span(NamedTuple):
    start: Time
    end: Time


@inline
def calendar_of(data: CalendarTables, machine: int) -> int:
    return data.calendar_of[machine] if data.calendars_differ else 0


@inline
def bucket_of(data: CalendarTables, calendar: int, time: Time) -> int:
    """A job that is tried on a machine that may not run it can end before time 0."""
    return calendar * data.buckets + min(max(0, time) >> data.bucket_bits, data.buckets - 1)


@inline
def gap_at(data: CalendarTables, calendar: int, time: Time) -> int:
    """The last that has opened, at a time within the table."""
    gap = data.gap_by_time[bucket_of(data, calendar, time)]
    while data.gap_opens[gap + 1] <= time:
        gap += 1
    return gap


@inline
def gap_of_work(data: CalendarTables, calendar: int, worked: Time) -> int:
    """The first by whose end so much has been worked, which is within the table."""
    gap = data.gap_by_work[bucket_of(data, calendar, worked)]
    while data.gap_worked[gap + 1] < worked:
        gap += 1
    return gap


@inline
def laps_of_work(data: CalendarTables, calendar: int, worked: Time) -> int:
    """The periods by which that lies past the table."""
    past = worked - data.gap_worked[data.table_end[calendar]]
    return (past - 1) // data.period_work[calendar] + 1 if past > 0 else 0


@cold
def search_working_time(data: CalendarTables, calendar: int, time: Time) -> Time:
    past, skipped = time - data.gap_opens[data.table_end[calendar]], 0
    if past >= 0:
        laps = past // data.period[calendar] + 1
        time, skipped = time - laps * data.period[calendar], laps * data.period_work[calendar]
    gap = gap_at(data, calendar, time)
    return skipped + data.gap_worked[gap] + min(time, data.gap_closes[gap]) - data.gap_opens[gap]


@inline
def working_time(data: CalendarTables, machine: int, time: Time) -> Time:
    """That which has passed by then."""
    calendar = calendar_of(data, machine)
    if is_index(time, data.listed_time):
        return data.work_by_time[calendar * data.listed_time + time]
    return search_working_time(data, calendar, time)


@cold
def search_calendar_time(data: CalendarTables, calendar: int, worked: Time) -> Time:
    laps, skipped = laps_of_work(data, calendar, worked), 0
    if laps > 0:
        worked, skipped = worked - laps * data.period_work[calendar], laps * data.period[calendar]
    gap = gap_of_work(data, calendar, worked)
    return skipped + data.gap_opens[gap] + worked - data.gap_worked[gap]


@inline
def calendar_time(data: CalendarTables, machine: int, worked: Time) -> Time:
    """The first moment by which so much working time has passed."""
    calendar = calendar_of(data, machine)
    if is_index(worked, data.listed_work):
        return data.time_by_work[calendar * data.listed_work + worked]
    return search_calendar_time(data, calendar, worked)


@cold
def gap_in_working_time(data: CalendarTables, machine: int, worked: Time) -> Span:
    """That in which this moment lies."""
    calendar = calendar_of(data, machine)
    skipped = laps_of_work(data, calendar, worked) * data.period_work[calendar]
    gap = gap_of_work(data, calendar, worked - skipped)
    return Span(skipped + data.gap_worked[gap], skipped + data.gap_worked[gap + 1])


@inline
def fits_listed_gap(data: CalendarTables, row: int, end: Time, work: Time) -> bool:
    """Work that begins no earlier than a gap has opened."""
    return not data.has_short_gaps or data.opening_by_work[row + end] <= end - work


@inline
def fitting_end(data: CalendarTables, machine: int, end: Time, work: Time) -> Time:
    """In working time, the first from `end` on at which the work meets no break. There must be one."""
    if 0 <= end < data.listed_work - work:  # nearly always, this gap or the next
        row = calendar_of(data, machine) * data.listed_work
        end = max(end, data.opening_by_work[row + end] + work)
        if fits_listed_gap(data, row, end, work):
            return end
    while True:
        opens = gap_in_working_time(data, machine, end).start
        if opens <= end - work:
            return end
        end = opens + work


@inline
def is_within_gap(data: CalendarTables, calendar: int, start: Time, end: Time) -> bool:
    """One of the table's."""
    return start < data.gap_opens[data.table_end[calendar]] and end <= data.gap_closes[gap_at(data, calendar, start)]


@cold
def span_over_breaks(data: CalendarTables, machine: int, ready: Time, work: Time, fits_until: Time) -> Span:
    start = working_time(data, machine, ready)
    if start <= fits_until:
        start = fitting_end(data, machine, start + work, work) - work
    return Span(calendar_time(data, machine, start + 1) - 1, calendar_time(data, machine, start + work))


@inline
def span_of_work(data: CalendarTables, machine: int, ready: Time, work: Time, fits_until: Time) -> Span:
    """It waits for a gap that it fits if it can start by the working time `fits_until`, and otherwise pauses."""
    if work == 0:
        return Span(ready, ready)
    calendar = calendar_of(data, machine)
    if 0 <= ready < data.listed_work - 2 * work:
        row, end = calendar * data.listed_work, data.work_by_time[calendar * data.listed_time + ready] + work
        if fits_until >= 0:
            end = max(end, data.opening_by_work[row + end] + work)
        if fits_until < 0 or (end - work <= fits_until and fits_listed_gap(data, row, end, work)):
            return Span(data.time_by_work[row + end - work + 1] - 1, data.time_by_work[row + end])
    elif is_within_gap(data, calendar, ready, ready + work):
        return Span(ready, ready + work)
    return span_over_breaks(data, machine, ready, work, fits_until)


@inline
def end_of_work(data: CalendarTables, machine: int, ready: Time, work: Time) -> Time:
    """Which may pause."""
    return span_of_work(data, machine, ready, work, -1).end if data.has_breaks else ready + work
