"""States the machines' calendars in a CP model."""

from typing import NamedTuple

import numpy as np

from gpu_sched.exact.constraint import ConstraintModel
from gpu_sched.exact.model import Expression
from gpu_sched.problems.calendar_packing import PackedCalendars
from gpu_sched.problems.timelines import Timeline

LITERALS_PER_GAP = 4  # of each piece of work on a machine


class Reading(NamedTuple):
    """Of a time on one calendar."""

    worked: Expression
    opens: Expression  # of the last gap that has
    closes: Expression


class CalendarModel:
    """The model counts steps of `tick`, up to `horizon`."""

    def __init__(self, model: ConstraintModel, calendars: PackedCalendars, horizon: int, tick: int = 1) -> None:
        self.model, self.horizon, self._calendar_of = model, horizon, calendars.calendar_of.tolist()
        self._gaps = [_gaps(timeline, horizon, tick) for timeline in calendars.timelines]
        self._readings: dict[tuple[int, int], Reading] = {}

    def worked(self, machine: int, time: Expression) -> Expression:
        """The machine's working time until a variable."""
        return self._reading(machine, time).worked

    def run(
        self, machine: int, start: Expression, end: Expression, work: int, pausable: bool, when: list[Expression]
    ) -> None:
        add = self.model.native.add
        rules = [add(end == start + work if not (pausable and work) else end >= start + work)]
        if work:
            begun, done = self._reading(machine, start), self._reading(machine, end)
            rules += [add(start < begun.closes), add(done.worked == begun.worked + work)]
            rules += [add(end <= done.closes), add(end > done.opens)]
        for rule in rules:
            rule.only_enforce_if(when)

    def _reading(self, machine: int, time: Expression) -> Reading:
        key = self._calendar_of[machine], time.index
        if key not in self._readings:
            model, native, table = self.model, self.model.native, self._gaps[key[0]]
            gap, worked = model.number(0, len(table[0]) - 1), model.number(0, self.horizon)
            opens, closes, reopens, skipped = (model.number(min(column), max(column)) for column in table)
            for variable, column in zip((opens, closes, reopens, skipped), table, strict=True):
                native.add_element(gap, column, variable)
            model.at_least(time, opens)
            model.at_least(reopens - 1, time)
            native.add_min_equality(worked, [time - skipped, closes - skipped])
            self._readings[key] = Reading(worked, opens, closes)
        return self._readings[key]


def gap_count(calendars: PackedCalendars) -> int:
    """The most that one machine has until the horizon."""
    return max(
        len(timeline.opens) + timeline.recurring_gaps * (calendars.horizon // timeline.period)
        for timeline in calendars.timelines
    )


def _gaps(timeline: Timeline, horizon: int, tick: int) -> list[list[int]]:
    """When each opens and closes, when the next opens, and the length of all the breaks before it."""
    laps = (
        np.arange(1, 2 + max(-1, (horizon * tick - timeline.opens[-1]) // timeline.period))[:, None] * timeline.period
    )
    opens, closes = (
        np.append(each, each[-timeline.recurring_gaps :] + laps) // tick
        for each in (timeline.opens[:-1], timeline.closes)
    )
    opens, closes = opens[opens <= horizon], np.minimum(closes[opens <= horizon], horizon + 1)
    skipped = opens - np.append(0, (closes - opens)[:-1].cumsum())
    return [column.tolist() for column in (opens, closes, np.append(opens[1:], horizon + 1), skipped)]
