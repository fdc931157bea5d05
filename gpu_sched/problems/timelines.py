"""One machine's calendar as a table of the gaps between its breaks, in ticks."""

from fractions import Fraction
from math import lcm
from typing import Any, NamedTuple

import numpy as np

from gpu_sched.core.errors import InputError
from gpu_sched.core.limits import MAX_GAPS, MAX_MAGNITUDE
from gpu_sched.core.numbers import Array, Exact, plain
from gpu_sched.core.views import NEVER
from gpu_sched.problems.calendars import Calendar, Stop

AMPLE_GAPS = 512  # so many are written out, since past the table a look-up takes a division
FEWEST_PERIODS = 4
TOO_MANY_GAPS = (
    f"they do not repeat within the limit of {MAX_GAPS:,} gaps between them, and the work could last that long"
)


class Timeline(NamedTuple):
    """The last of `opens` and `worked` is where the table ends. From there on its last `period` repeats."""

    opens: Array  # the first is 0, if need be of a gap without length
    worked: Array  # the working time before each gap
    period: int
    true_until: int  # NEVER where that repetition is the calendar's own

    @property
    def period_work(self) -> int:
        return int(self.worked[-1] - self.worked[-1 - self.recurring_gaps])

    @property
    def recurring_gaps(self) -> int:
        return len(self.opens) - 1 - int(np.searchsorted(self.opens, self.opens[-1] - self.period))

    @property
    def is_endless(self) -> bool:
        """Whether its last gap is."""
        return bool(self.opens[-1] > NEVER)

    @property
    def closes(self) -> Array:
        return self.opens[:-1] + np.diff(self.worked)

    def working_time(self, time: Any) -> Array:
        """That which has passed by then."""
        laps = np.maximum(0, (time - self.opens[-1]) // self.period + 1)
        time = np.maximum(0, time - laps * self.period)
        gap = np.searchsorted(self.opens, time, side="right") - 1
        return np.minimum(self.worked[gap] + time - self.opens[gap], self.worked[gap + 1]) + laps * self.period_work

    def calendar_time(self, worked: Any) -> Array:
        """The first moment by which so much has passed."""
        gap, laps = self._gap_of(worked)
        return self.opens[gap] + worked - self.worked[gap] + laps * (self.period - self.period_work)

    def gap_end(self, worked: Any) -> Array:
        """Of the gap in which that moment lies, in working time."""
        gap, laps = self._gap_of(worked)
        return self.worked[gap + 1] + laps * self.period_work

    def fits_until(self, duration: Any) -> Array:
        """The working time of the latest start at which it meets no break: NEVER, or below 0 if there is none."""
        longest_from = np.maximum.accumulate(np.diff(self.worked)[::-1])[::-1]
        latest = self.worked[np.searchsorted(-longest_from, -duration, side="right")] - duration
        return np.where(duration <= self.longest_gap, NEVER, latest)

    @property
    def longest_gap(self) -> int:
        """Of those that recur."""
        return int(np.diff(self.worked)[-self.recurring_gaps :].max())

    @property
    def shortest_gap(self) -> int:
        """Of those for which work can wait."""
        return int(np.diff(self.worked)[min(1, len(self.opens) - 1 - self.recurring_gaps) :].min())

    def longest_lead(self, work: int, unpausable: int) -> int:
        """The most time that so much work can take, of which the last part may have to wait for a gap that it fits."""
        begins, lengths = self.worked[:-1], np.diff(self.worked)
        lead = int((self.calendar_time(begins + work) - self.calendar_time(begins)).max())
        if unpausable:
            fitting = self.opens[:-1][lengths >= min(unpausable, self.longest_gap)]
            single = self.opens[:-1][lengths > self.longest_gap] * (unpausable > self.longest_gap)
            lead += unpausable + int(max(np.diff(fitting, prepend=0).max(), single.max(initial=0)))
        return lead

    def _gap_of(self, worked: Any) -> tuple[Array, Array]:
        laps = np.maximum(0, (worked - self.worked[-1] - 1) // self.period_work + 1)
        return np.searchsorted(self.worked[1:], worked - laps * self.period_work), laps


def timeline_of(calendar: Calendar, per_unit: int, reach: int) -> Timeline:
    """It is true at least until `reach`."""

    def ticks(time: Exact) -> int:
        return int((max(time, calendar.since) + calendar.ahead) * per_unit)

    repeating, singles = calendar.repeating, [(ticks(start), ticks(end)) for start, end in calendar.single_stops]
    settled = max([0, *(end for _, end in singles), *(ticks(stop.end) for stop in repeating)])
    if not repeating:
        opens, closes = _complement(np.array(singles, np.int64).reshape(-1, 2), NEVER)
        return Timeline(
            np.append(opens, 2 * NEVER), np.append(0, (closes - opens).cumsum()), 2 * NEVER - int(opens[-1]), NEVER
        )
    intervals = [int(stop.every * per_unit) for stop in repeating]
    period = lcm(*intervals)
    whole = settled + period * max(FEWEST_PERIODS, AMPLE_GAPS // sum(period // every for every in intervals))
    needed = 2 * max(reach, settled + FEWEST_PERIODS * max(intervals))
    repeats = not any(stop.by_the_clock for stop in repeating) and settled + FEWEST_PERIODS * period <= 8 * needed
    if (until := whole if repeats else needed) > 100 * MAX_MAGNITUDE:
        raise InputError(f"they stretch the work over more than {MAX_MAGNITUDE:.0e} of its finest step")
    breaks = [np.array(singles, np.int64).reshape(-1, 2)]
    spans = np.column_stack(_complement(breaks[0], until))
    if sum(np.diff(spans).sum() // every for every in intervals) > MAX_GAPS:
        raise InputError(TOO_MANY_GAPS)
    breaks += [_occurrences(calendar, stop, per_unit, spans) for stop in repeating]
    opens, closes = _complement(np.concatenate(breaks), until)
    if len(recurring := opens[opens > (settled if repeats else until // 2)]) < 2:
        raise InputError(f"they leave no time to work after {plain(Fraction(int(closes[-1]), per_unit))}")
    period = period if repeats else int(opens[-1] - recurring[0])
    return Timeline(opens, np.append(0, (closes - opens)[:-1].cumsum()), period, NEVER if repeats else int(opens[-1]))


def _occurrences(calendar: Calendar, stop: Stop, per_unit: int, spans: Array) -> Array:
    """The start and end of those in or near the spans."""
    start, end, every, ahead = (int(time * per_unit) for time in (*stop[:3], calendar.ahead))
    first, last = (np.maximum(0, (spans - ahead - [end, start]) // every + [0, 2])).T
    numbers = np.unique(np.repeat(last - (last - first).cumsum(), last - first) + np.arange((last - first).sum()))
    if stop.by_the_clock:
        times = np.array([[int(time * per_unit) for time in calendar.occurrence(stop, k)] for k in numbers.tolist()])
    else:
        times = numbers[:, None] * every + [start, end]
    return np.maximum(times.reshape(-1, 2).astype(np.int64), int(max(calendar.since * per_unit, -NEVER))) + ahead


def _complement(breaks: Array, until: int) -> tuple[Array, Array]:
    """Where the gaps from 0 to `until` open and close."""
    starts, ends = np.clip(breaks, 0, until).T
    order = np.argsort(starts[starts < ends], kind="stable")
    opens = np.append(0, np.maximum.accumulate(ends[starts < ends][order]))
    closes = np.append(starts[starts < ends][order], until)
    is_gap = (opens < closes) | (np.arange(len(opens)) == 0)
    return opens[is_gap], closes[is_gap]
