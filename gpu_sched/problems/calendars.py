"""The working time of one machine, followed from break to break in exact arithmetic. No kernel uses this."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import islice
from math import inf
from typing import NamedTuple, cast

from gpu_sched.core.errors import InputError
from gpu_sched.core.limits import MAX_PAUSES
from gpu_sched.core.numbers import Exact, exact
from gpu_sched.core.phrases import Clock
from gpu_sched.core.time_axis import SECONDS_IN, TimeAxis, counted

CLOCK_STEP = timedelta(minutes=30)  # by which any zone's clocks change
ENDLESS = cast(Exact, inf)


class Stop(NamedTuple):
    """A break of one machine."""

    start: Exact
    end: Exact
    every: Exact = 0
    by_the_clock: bool = False  # it moves with the changes of daylight saving


class Calendar:
    """It is false without breaks. For a replanned instance, times are `ahead` of the stops', which act `since` then."""

    def __init__(self, stops: Iterable[Stop], axis: TimeAxis | None, ahead: Exact = 0, since: Exact = -ENDLESS) -> None:
        self.stops, self.axis, self.ahead, self.since = sorted(set(stops)), axis, ahead, since
        self.repeating = [stop for stop in self.stops if stop.every]
        self._starts, self._ends = list[Exact](), list[Exact]()
        for start, end, *_ in (stop for stop in self.stops if not stop.every):
            if self._ends and start <= self._ends[-1]:
                self._ends[-1] = max(self._ends[-1], end)
            else:
                self._starts.append(start)
                self._ends.append(end)

    def __bool__(self) -> bool:
        return bool(self.stops)

    @property
    def single_stops(self) -> list[tuple[Exact, Exact]]:
        """Those that do not repeat, merged."""
        return list(zip(self._starts, self._ends, strict=True))

    def occurrence(self, stop: Stop, number: int) -> tuple[Exact, Exact]:
        start, end = stop.start + number * stop.every, stop.end + number * stop.every
        return (_elapsed(self.axis, start), _elapsed(self.axis, end)) if stop.by_the_clock else (start, end)

    def gaps(self, time: Exact, until: Exact = ENDLESS) -> Iterator[tuple[Exact, Exact]]:
        """The stretches of working time from `time` on, as far as they begin before `until`."""
        for _ in range(2 * MAX_PAUSES):
            if time >= until:
                return
            start, end = self._next_stop(time)
            if start > time:
                yield time, start
            time = end
        raise InputError(
            f"a machine has more than {MAX_PAUSES:,} breaks during one piece of work, or never works again"
        )

    def resumes(self, time: Exact) -> Exact:
        """The first moment from `time` on that is in no break."""
        return next(self.gaps(time))[0] if self else time

    def end_of(self, start: Exact, work: Exact) -> Exact:
        for opens, closes in self.gaps(start) if self and work else ():
            if work <= closes - opens:
                return opens + work
            work -= closes - opens
        return start + work

    def work_between(self, start: Exact, end: Exact) -> Exact:
        """Negative if the end comes first."""
        if not self or end <= start:
            return end - start
        return sum(min(closes, end) - opens for opens, closes in self.gaps(start, end))

    def latest_start(self, free: Exact, work: Exact, end: Exact) -> Exact:
        """Of work that is done by `end`, for which there is room after `free`."""
        if not (self and work):
            return end - work
        return self.resumes(self.end_of(free, max(0, self.work_between(free, end) - work)))

    def interruption(self, start: Exact, end: Exact, pausable: bool) -> str | None:
        """Why work cannot lie there, if it cannot."""
        if not self or start >= end:
            return None
        opens, closes = next(self.gaps(start))
        at = Clock(self.axis and self.axis.unit, self.axis).at
        if opens > start:
            return f"starts at {at(start)}, in a break that lasts until {at(opens)}"
        return None if pausable or end <= closes else f"cannot pause, but meets a break at {at(closes)}"

    def breaks(self, until: Exact, most: int) -> list[tuple[Exact, Exact]]:
        """The first so many from time 0 on, merged."""
        edges = [0, *(edge for gap in islice(self.gaps(0, until), most) for edge in gap)]
        edges += [until] if len(edges) <= 2 * most and edges[-1] < until else []
        return [(start, end) for start, end in zip(edges[::2], edges[1::2], strict=False) if start < end]

    def _next_stop(self, time: Exact) -> tuple[Exact, Exact]:
        """Of those that end after `time`, the one that starts first."""
        own = max(time - self.ahead, self.since)
        index = bisect_right(self._ends, own)
        found = [(self._starts[index], self._ends[index]) if index < len(self._ends) else (ENDLESS, ENDLESS)]
        for stop in self.repeating:
            number = max(0, (own - stop.end) // stop.every + (not stop.by_the_clock))
            while (span := self.occurrence(stop, number))[1] <= max(own, span[0]):
                number += 1
            found.append(span)
        start, end = min(found)
        return max(start, self.since) + self.ahead, end + self.ahead


ALWAYS_WORKING = Calendar((), None)


@lru_cache(1 << 16)
def _elapsed(axis: TimeAxis, shown: Exact) -> Exact:
    """The time at which the clocks have advanced by `shown` since the origin."""
    try:
        local = axis.origin + timedelta(seconds=round(shown * SECONDS_IN[axis.unit]))
    except OverflowError:
        raise InputError(f"the work could last beyond the year {datetime.max.year}") from None
    steps = (local - local.replace(tzinfo=axis.zone)) // CLOCK_STEP
    return shown - steps * exact(counted(CLOCK_STEP, axis.unit))
