"""The parts of a page that answer a planner: what is late, how full machines are, the gain, and the lists of work."""

from collections.abc import Iterator, Sequence
from html import escape
from typing import Any

from gpu_sched.core.numbers import Number
from gpu_sched.core.phrases import Clock, count_of, figure
from gpu_sched.core.result import Result
from gpu_sched.core.schedule import Assignment
from gpu_sched.problems.catalogue import FileInstance
from gpu_sched.report.baselines import baselines
from gpu_sched.report.lateness import late_jobs, lateness
from gpu_sched.report.levels import Level
from gpu_sched.report.loads import loads
from gpu_sched.report.pages import Figure, Markup, folded, paragraph, section, table

LATE_IN_VIEW, MACHINES_IN_VIEW = 10, 15
MOST_ROWS_LISTED, MOST_DETAILS = 50_000, 6


class Answers:
    def __init__(self, result: Result, instance: FileInstance | None, levels: Sequence[Level]) -> None:
        self._result, self._instance, self._levels, self._clock = result, instance, levels, Clock.of(result)
        self._dates = dict(zip(map(id, result.schedule), lateness(instance, result.schedule), strict=True))
        self._stops = {stop.id for stop in getattr(instance, "maintenance", ())}
        (self._late, self._wanted), self._loads = late_jobs(instance, result.schedule), loads(instance, result.schedule)
        self._details = [*((instance and instance.details) or ())][:MOST_DETAILS]
        # What has happened since an old plan would not bind a plan by hand.
        self._baselines = baselines(instance) if result.changes is None and result.feasible else []

    def headlines(self) -> str:
        tiles = "".join(f"<p><b>{escape(big)}</b>{escape(small)}</p>" for big, small in self._headlines())
        return f'<div class="headlines">{tiles}</div>'

    def sections(self) -> Iterator[str]:
        if self._late:
            rows = [
                [
                    row.job,
                    self._at(dates.due),
                    self._at(row.end or row.start),
                    self._length(dates.late),
                    *self._details_of(row),
                ]
                for row, dates in self._late[:MOST_ROWS_LISTED]
            ]
            yield section("Late orders", _cut(["Job", "Due", "Ends", "Late by", *self._details], rows, LATE_IN_VIEW))
        titles, are_many = ["Machine", "Full", "Work", "Changeovers", "Free"], len(self._loads) > MACHINES_IN_VIEW
        rows = [
            [
                machine or "The machine",
                Markup(f'<meter value="{load.share:.3f}"></meter>&nbsp;{load.share:.0%}'),
                *map(self._length, (load.work, load.changeovers, load.available * (1 - load.share))),
            ]
            for machine, load in sorted(self._loads.items(), key=lambda each: -each[1].share * are_many)
        ]
        yield section("Machines", _cut(titles, rows, MACHINES_IN_VIEW))
        if self._baselines:
            plans = [("this plan", self._result.objective, self._late)]
            plans += [
                (each.name, each.verdict.objective, late_jobs(self._instance, each.schedule)[0])
                for each in self._baselines
            ]
            rows = [
                [
                    name.capitalize(),
                    *(Figure(level.amount(value)) for level, value in zip(self._levels, objective, strict=True)),
                    *[Figure(f"{len(late):,}")] * bool(self._wanted),
                ]
                for name, objective, late in plans
            ]
            titles = [
                "Plan",
                *(level.name.capitalize() for level in self._levels),
                *["Late orders"] * bool(self._wanted),
            ]
            yield section("Against a plan by hand", table(titles, rows))

    def work_lists(self) -> str:
        """One for each machine, on a printed page of its own."""
        if len(self._result.schedule) > MOST_ROWS_LISTED:
            return section("Work by machine", paragraph("There is too much to list here; write it as .csv or .xlsx."))
        lists = []
        for machine, load in self._loads.items():
            records = [self._record(row) for row in load.rows]
            titles = [title for title in (records[0] if records else ()) if any(each[title] != "" for each in records)]
            rows = ([record[title] for title in titles] for record in records)
            heading = f"{machine or 'The machine'}: {count_of(len(records), 'row')}"
            lists += [folded(heading, table([title.strip() for title in titles], rows), "list")] * bool(records)
        return section(
            "Work by machine", '<p class="screen"><button id="print">Print</button></p>', *lists, kind="lists"
        )

    def _headlines(self) -> Iterator[tuple[str, str]]:
        if self._late:
            worst = self._length(self._late[0][1].late)
            yield f"{len(self._late):,} of {count_of(self._wanted, 'order')} late", f"the worst by {worst}"
        elif self._wanted:
            yield "No order is late", f"of {self._wanted:,} with a date"
        if self._result.rejected is not None:
            yield (
                f"{count_of(len(self._result.schedule), 'job')} chosen",
                f"and {len(self._result.rejected):,} rejected",
            )
        if ends := [row.end or row.start for row in self._result.schedule if row.job not in self._stops]:
            yield self._at(max(ends)), "is when the last job ends"
            available = sum(load.available for load in self._loads.values())
            busy = sum(load.share * load.available for load in self._loads.values())
            fullest = max(load.share for load in self._loads.values())
            yield (
                f"{busy / (available or 1):.0%} full",
                f"the fullest machine {fullest:.0%}" if len(self._loads) > 1 else "is the machine",
            )
        if changeovers := sum(load.changeovers for load in self._loads.values()):
            count = sum(row.begins < row.start for row in self._result.schedule)
            yield self._length(changeovers), f"in {count_of(count, 'changeover')}"
        if self._baselines:
            yield self._gain()

    def _gain(self) -> tuple[str, str]:
        """Over the better plan by hand, at the first level that differs."""
        best = min(self._baselines, key=lambda each: (not each.verdict.feasible, each.verdict.objective))
        if not best.verdict.feasible:
            return "All dates that bind are kept", f"where {best.name} misses {len(best.verdict.violations):,}"
        for level, ours, theirs in zip(self._levels, self._result.objective, best.verdict.objective, strict=True):
            if ours != theirs:
                size = (
                    f"{abs(theirs - ours) / theirs:.0%}"
                    if abs(theirs - ours) * 100 >= theirs > 0
                    else level.amount(abs(theirs - ours))
                )
                return f"{size} {'less' if ours < theirs else 'more'}", f"{level.name} than {best.name}"
        return "No gain", f"over {best.name}"

    def _record(self, row: Assignment) -> dict[str, Any]:
        dates = self._dates[id(row)]
        own = {
            "Job": row.job,
            "Operation": row.operation or "",
            "Share": row.share or "",
            "Changeover from": self._at(row.begins) if row.begins < row.start else "",
            "Start": self._at(row.start),
            "End": "" if row.end is None else self._at(row.end),
            "Due": self._at(dates.due) if dates else "",
            "Late by": self._length(dates.late) if dates and dates.late else "",
        }
        return own | {f"{title} ": value for title, value in zip(self._details, self._details_of(row), strict=True)}

    def _details_of(self, row: Assignment) -> list[str]:
        details = self._instance.details_of(row) if self._instance else {}
        return [str(details[title]) for title in self._details]

    def _at(self, time: Number) -> Figure:
        return Figure(self._clock.at(time) if self._clock.unit else figure(time))

    def _length(self, time: Number) -> Figure:
        return Figure(self._clock.length(time) if self._clock.unit else figure(time))


def _cut(titles: Sequence[str], rows: Sequence[Sequence[Any]], shown: int) -> str:
    """All but the first few are folded away."""
    more = len(rows) - shown
    return (
        table(titles, rows)
        if more <= 2
        else table(titles, rows[:shown]) + folded(f"{more:,} more", table(titles, rows[shown:]))
    )
