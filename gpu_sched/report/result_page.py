"""A result as one page: a Gantt chart, the cost by term, convergence and, for batches, the trade-offs."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from gpu_sched.core.numbers import exact, plain
from gpu_sched.core.result import Result
from gpu_sched.core.schedule import Schedule
from gpu_sched.core.time_axis import SECONDS_IN, TimeAxis
from gpu_sched.problems.catalogue import FileInstance
from gpu_sched.report import plots
from gpu_sched.report.lateness import lateness
from gpu_sched.report.pages import page, paragraph, section, shown, side_by_side, table
from gpu_sched.report.proofs import proviso

EARLIEST_SECOND = 1e-3
MOST_CHANGES, MOST_BREAKS = 1000, 50_000  # that a page shows
GANTT = """<div class="tools">
<button id="zoom-in" aria-label="Zoom in">+</button><button id="zoom-out" aria-label="Zoom out">&minus;</button>
<button id="zoom-all">Show all</button><input id="find" type="search" placeholder="Find a job" aria-label="Find a job">
<span id="legend"></span></div>
<canvas id="gantt" role="img" aria-label="Gantt chart"></canvas><div id="tip" hidden></div>
<p class="note"><span id="view"></span> Drag to move, and double-click or Ctrl+scroll to zoom.</p>"""


def result_page(result: Result, instance: FileInstance | None) -> str:
    schedules = [result.schedule, *(entry.schedule for entry in result.archive or ())]
    data = {"timeAxis": _time_axis(result), "charts": [_chart(instance, schedule) for schedule in schedules]}
    bound = f", within {result.gap:.2%} of the bound {shown(result.bound or 0)}" if result.gap else ""
    summary = f"{result.status.capitalize()}: objective {', '.join(map(shown, result.objective))}{bound}. "
    summary += f"The proof {condition}. " if (condition := proviso(result)) else ""
    summary += (
        f"The plan starts at {axis.text(0)}{f' in {axis.zone}' * bool(axis.zone)}. "
        if (axis := TimeAxis.of(result))
        else ""
    )
    summary += f"Found by {result.algorithm} in {result.seconds:g} s, with seed {result.seed}."
    sections = [paragraph(summary), section("Gantt chart", GANTT), side_by_side(_figures(result))]
    if result.violations:
        sections.insert(
            1, section("Broken rules", table(["Rule", "How"], ([v.rule, v.message] for v in result.violations)))
        )
    if result.changes:
        sections.append(
            section(
                "Changes to the old plan",
                table(["Job", "Operation", "Change", "Was on", "Was to start"], _changes(result)),
            )
        )
    if result.rejected:
        sections.append(section("Rejected in the best schedule", paragraph(", ".join(result.rejected))))
    return page("Schedule", sections, "gantt.js", data)


def _figures(result: Result) -> Iterator[str]:
    unit = f"Times are in {result.time_unit}." if result.time_unit else ""
    yield section("Cost by term", table(["Term", "Value"], result.terms.items()), paragraph(unit))
    if result.measures:
        yield section("Measures", table(["Measure", "Value"], result.measures.items()))
    if result.archive:
        trade_offs = plots.points(
            [(entry.total_duration, entry.profit) for entry in result.archive], "total duration", "profit"
        )
        yield section("Trade-offs", trade_offs, paragraph("Pick a point to see its schedule."))
    history = [entry for entry in result.history if entry.feasible] or result.history
    # The first level that moved says more than one that stood still.
    level = next((k for k in range(len(result.objective)) if len({entry.objective[k] for entry in history}) > 1), 0)
    curve = [(max(EARLIEST_SECOND, entry.seconds), entry.objective[level]) for entry in history]
    curve += [(max(curve[-1][0], result.seconds), curve[-1][1])] if curve else []
    yield section("Convergence", plots.lines({"best": curve}, "seconds", f"objective, level {level + 1}"))


def _changes(result: Result) -> Iterator[list[Any]]:
    axis = TimeAxis.of(result)
    for change in (result.changes or ())[:MOST_CHANGES]:
        was = (
            ""
            if change.old_start is None
            else axis.text(change.old_start)
            if axis and axis.has_dates
            else change.old_start
        )
        yield [change.job, change.operation or "", change.change, change.old_machine or "", was]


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
    hues, bars = dict[str, int](), []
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
