"""The data from which `gantt.js` draws a result's schedules."""

from collections import defaultdict
from datetime import datetime
from typing import Any

from gpu_sched.core.numbers import exact, plain
from gpu_sched.core.phrases import Clock
from gpu_sched.core.result import Result
from gpu_sched.core.schedule import Schedule
from gpu_sched.core.time_axis import SECONDS_IN, TimeAxis
from gpu_sched.problems.catalogue import FileInstance
from gpu_sched.report.lateness import lateness

MOST_BREAKS = 50_000
GANTT = """<div class="tools screen">
<button id="zoom-in" aria-label="Zoom in">+</button><button id="zoom-out" aria-label="Zoom out">&minus;</button>
<button id="zoom-all">Show all</button><input id="find" type="search" placeholder="Find a job" aria-label="Find a job">
<span id="legend"></span></div>
<canvas id="gantt" role="img" aria-label="Gantt chart"></canvas><div id="tip" hidden></div>
<p class="note screen"><span id="view"></span> Drag to move, and double-click or Ctrl+scroll to zoom.</p>"""


def gantt_data(result: Result, instance: FileInstance | None) -> dict[str, Any]:
    schedules = [result.schedule, *(entry.schedule for entry in result.archive or ())]
    return {"timeAxis": _time_axis(result), "charts": [_chart(instance, schedule) for schedule in schedules]}


def _time_axis(result: Result) -> dict[str, Any] | None:
    if not (axis := TimeAxis.of(result)):
        return None
    origin = (
        axis.origin.timestamp()
        if axis.zone
        else (axis.origin.replace(tzinfo=None) - datetime(1970, 1, 1)).total_seconds()
    )
    return {"origin": origin, "unit": SECONDS_IN[axis.unit], "dated": axis.has_dates, "zone": result.time_zone}


def _breaks(instance: FileInstance | None, schedule: Schedule) -> dict[str, list[list[float]]]:
    """Of each machine that has any while the schedule lasts."""
    calendars = getattr(instance, "calendars", {})
    until = exact(max([0, *(row.leaves or row.end or row.start for row in schedule)]))
    own = {
        each: [list(map(plain, span)) for span in each.breaks(until, MOST_BREAKS // len(calendars))]
        for each in set(calendars.values())
    }
    return {machine: own[calendar] for machine, calendar in calendars.items() if own[calendar]}


def _chart(instance: FileInstance | None, schedule: Schedule) -> dict[str, Any]:
    families = {
        (job.id, number): step.family or job.family
        for job in (instance.jobs if instance else ())
        for number, step in enumerate(getattr(job, "operations", [job]), 1)
    }
    stops = {stop.id for stop in getattr(instance, "maintenance", ())}
    lanes = {
        name: k
        for k, name in enumerate(
            dict.fromkeys([*getattr(instance, "machines", ()), *(row.machine for row in schedule)])
        )
    }
    breaks = _breaks(instance, schedule)
    hues, bars, clock = dict[str, int](), [], Clock.of(instance)
    spans = _shares(schedule) if any(row.share for row in schedule) else [[(0, 1)]] * len(schedule)
    units = max([getattr(instance, "capacity", 1), *(first + count for own in spans for first, count in own)])
    spans = [
        [(lanes[row.machine] * units + first, n) for first, n in own] for row, own in zip(schedule, spans, strict=True)
    ]
    for row, own, dates in zip(schedule, spans, lateness(instance, schedule), strict=True):
        bar = {name: value for name, value in vars(row).items() if value is not None and name != "family"} | (
            dates._asdict() if dates else {}
        )
        family = families.get((row.job, row.operation or 1)) or row.job
        bar |= {"lanes": own, "hue": hues.setdefault(family, len(hues))} | (
            {"family": family} if family != row.job else {}
        )
        if dates and dates.late and clock.unit:
            bar["lateBy"] = clock.length(dates.late)
        bars.append(bar | ({"maintenance": True} if row.job in stops else {}))
    return {
        "machines": [name for name in lanes if name],
        "breaks": [breaks.get(name or "", []) for name in lanes],
        "units": units,
        "height": units * max(len(lanes), 1),
        "bars": bars,
    }


def _shares(schedule: Schedule) -> list[list[tuple[int, int]]]:
    """For each job, the first and the count of each run of the machine's units that it is drawn on."""
    spans: list[list[tuple[int, int]]] = [[] for _ in schedule]
    running_on = defaultdict[str | None, list[int]](list)
    for index in sorted(range(len(schedule)), key=lambda k: (schedule[k].begins, -(schedule[k].end or 0))):
        row, free = schedule[index], 0
        running = running_on[row.machine]
        running[:] = [other for other in running if (schedule[other].end or 0) > row.begins]
        wanted = row.share or 1
        for first, count in [*sorted(span for other in running for span in spans[other]), (10**9, 0)]:
            if taken := min(wanted, first - free):
                spans[index].append((free, taken))
            wanted, free = wanted - taken, first + count
        running.append(index)
    return spans
