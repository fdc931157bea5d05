"""How long a row's work takes: its duration, or its quantity at a rate, and any setup of its own."""

from collections.abc import Mapping
from datetime import timedelta
from fractions import Fraction
from typing import Any

from gpu_sched.core.errors import InputError
from gpu_sched.core.numbers import Number, exact, plain
from gpu_sched.core.time_axis import SECONDS_IN
from gpu_sched.io.sheets.book import Book
from gpu_sched.io.sheets.choices import option
from gpu_sched.io.sheets.tables import Table
from gpu_sched.io.sheets.vocabulary import STEMS, WORDS
from gpu_sched.problems.sheets.finding import EFFORT_FIELDS, Work

IMPLAUSIBLE = timedelta(days=30).total_seconds()  # for one job


class Efforts:
    """It settles which columns are read, so it comes before the rows."""

    def __init__(self, book: Book, work: Work) -> None:
        self._book, self._table, table = book, work.table, work.table
        counted = next((each for each in (table, work.listing) if _has_quantity(each)), None)
        self._is_wide_rate = bool(work.wide.times and counted)
        if self._is_wide_rate and counted and not counted.is_chosen("quantity"):
            name = counted.name(counted.columns["quantity"])
            advice = f"use {option('column.quantity', name)} if they are, or else {option('ignore', name)}"
            raise InputError(f"{counted.place}: the times may be for each of {name!r}; {advice}")
        self._settle_setup(counted)
        has_rate = bool(table.columns.keys() & {"rate", "speed"})
        if has_rate and sum(1 for _ in table.cells("duration")) == len(table.body):
            self._prefer(["rate", "speed"] if any(map(table.is_chosen, ("rate", "speed"))) else ["duration"])
        if counted and not has_rate and "duration" in table.columns:
            self._require_whole(counted)
        elif not counted and "duration" not in table.columns and not work.wide.times and not table.machine_columns():
            if table.titles and ("rate" not in table.columns or table.title(table.columns["rate"]).measures):
                raise table.lacks("quantity")
            table.assign("duration", table.columns.get("rate"))  # such as an oven's cycle time
        for each in (table, work.listing):
            each.copied += [column for field, column in each.columns.items() if field in ("quantity", "setup")]

    def duration(self, record: Mapping[str, Any], quantity: Number | None = None) -> Number | None:
        """`quantity` is the job's, for a row without its own."""
        table, time, quantity = self._table, record.get("duration"), record.get("quantity", quantity)
        if time is not None and not self._is_wide_rate and "setup" not in record:
            return time
        if time is None and not record.keys() & {"rate", "speed"}:
            return None
        if time is None or self._is_wide_rate:
            if quantity is None:
                raise InputError("needs a quantity")
            if time is not None:
                time = plain(exact(time) * exact(quantity))
            elif "rate" in record:
                time = plain(
                    Fraction(exact(record["rate"]) * exact(quantity), table.title(table.columns["rate"]).pieces)
                )
            else:
                time = self._at_speed(quantity, record["speed"])
        if min(time, record.get("setup", 0)) < 0:
            raise InputError("its times and its quantity must not be negative")
        return plain(exact(time) + exact(record.get("setup", 0)))

    def _at_speed(self, quantity: Number, speed: Number) -> Number:
        if speed <= 0:
            raise InputError(f"its speed must be above 0, got {speed}")
        unit = self._table.title(self._table.columns["speed"]).unit
        return self._book.times.converted(Fraction(exact(quantity)) / exact(speed), unit)

    def _prefer(self, fields: list[str]) -> None:
        """The other ways to a duration are only copied."""
        for field in ({*EFFORT_FIELDS} - {*fields}) & self._table.columns.keys():
            self._table.copied.append(self._table.columns.pop(field))

    def _settle_setup(self, counted: Table | None) -> None:
        """A duration may have the setup in it already, so the time of the run alone is preferred."""
        table = self._table
        if not table.sample("setup"):
            return
        rivals, setup = table.rivals("duration"), table.name(table.columns["setup"])
        parts = [
            column for column in rivals if not table.title(column).has(WORDS["whole"]) and table.title(column).words
        ]
        if table.is_chosen("duration"):
            pass
        elif counted and any(len(table.sample(each)) >= len(table.sample("id")) for each in ("rate", "speed")):
            self._prefer(["rate", "speed"])
        elif parts:
            table.assign("duration", parts[0])
        elif rivals and table.title(rivals[0]).has(WORDS["total"]):
            table.copied.append(table.columns.pop("setup"))
            self._book.notify(f"{table.place}: {table.name(rivals[0])!r} is taken to include {setup!r}")
            return
        self._book.notify(f"{table.place}: {setup!r} is added to each duration, whatever ran before")

    def _require_whole(self, counted: Table) -> None:
        """A "run time" beside a quantity may be that of one piece."""
        table, column = self._table, self._table.columns["duration"]
        title = table.title(column)
        if table.is_chosen("duration") or title.has(WORDS["whole"]) or not title.words:
            return
        quantities, times = (self._numbers(*each) for each in ((counted, "quantity"), (table, "duration")))
        seconds = SECONDS_IN.get(title.unit or "", 0)
        if max(quantities, default=1) > 1 and min(times, default=0) * max(quantities) * seconds < IMPLAUSIBLE:
            name, count = table.name(column), counted.name(counted.columns["quantity"])
            advice = f"use {option('column.rate', name)} if it is, or else {option('column.duration', name)}"
            raise InputError(f"{table.place}: {name!r} may be the time for each of {count!r}; {advice}")

    def _numbers(self, table: Table, field: str) -> list[Number]:
        try:
            return [self._book.number(cell) for cell in table.sample(field)]
        except InputError:
            return []


def _has_quantity(table: Table) -> bool:
    if "quantity" not in table.columns:
        alike = [k for k in table.unread if table.title(k).has(STEMS["quantity"]) and table.holds_figures(k)]
        table.assign("quantity", alike[0] if len(alike) == 1 else None)
    return bool(table.sample("quantity"))
