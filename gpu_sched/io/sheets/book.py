"""The sheets of one file, with what they share: its settings, its spelling and its time axis."""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from fractions import Fraction
from itertools import product
from typing import Any, TypeVar

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import InputError, located, unknown
from gpu_sched.core.limits import MAX_DECIMALS
from gpu_sched.core.numbers import Number, exact, plain
from gpu_sched.core.time_axis import ANY_DAY, SECONDS_IN, TimeAxis, is_now, present_minute, zone_named
from gpu_sched.io.hints import Hints
from gpu_sched.io.sheets.grids import Cell, Grid
from gpu_sched.io.sheets.origins import earliest_release
from gpu_sched.io.sheets.spelling import DATE_ORDERS, DECIMAL_MARKS, Spelling
from gpu_sched.io.sheets.tables import UNIT_NAMED, Reader, Table, is_blank, plain_title

T = TypeVar("T")

RELEASES = ("release", "earliest_start")
DATES = (*RELEASES, "due", "deadline", "latest_start")
DAY_ENDS = ("due", "deadline", "last day")  # where a date without a time may mean the end of that day
SERIAL_ZERO, SERIAL_DAYS = datetime(1899, 12, 30), (40_000, 60_000)  # the years 2009 to 2064
MOST_COLUMNS_NAMED = 30
_LENGTH = re.compile(rf"\s*([0-9.,]+)\s*({'|'.join(UNIT_NAMED)})\.?\s*", re.IGNORECASE)
_TERM = re.compile(r"(?:([0-9.]+(?:e[+-]?[0-9]+)?)\s*\*?\s*)?([a-z_ ]+)")


class Book:
    def __init__(self, grids: list[Grid], hints: Hints, axis: TimeAxis | None = None) -> None:
        self.hints, self.axis = hints, axis
        self.unread = {plain_title(grid.name): grid for grid in grids if any(map(any, grid.rows))}
        self.tables: list[Table] = []
        self.stated_unit: str | None = None
        self._has_bare_lengths, self._has_dates = False, dict[str, bool]()
        self._zone, self._offsets, self._bare_date = axis and axis.zone, set[timedelta | None](), ""
        self.bare_dates: str | None = None
        self._settings: dict[str, tuple[str, Cell]] = {}
        decimal = self.setting("decimal", lambda cell: valid.choice(cell, list(DECIMAL_MARKS)))
        self.spelling = Spelling(
            grids, decimal, self.setting("date_order", lambda cell: valid.choice(cell, DATE_ORDERS))
        )
        table = self.table("settings", ["setting", "value"], ["setting", "value"])
        for row, record in table.records({"setting": plain_title, "value": lambda cell: cell}, ["setting"]):
            if "value" in record:
                self._settings[record["setting"]] = f"{table.grid.place(row)}: {record['setting']}", record["value"]
        self.is_verbatim = self.setting("verbatim", valid.truth)
        self._has_serial_dates = self.setting("serial_dates", valid.truth)
        self.stated_unit = self.setting("time_unit", _unit) or (axis.unit if axis else None)
        self.unit = self.stated_unit

    def setting(self, key: str, read: Callable[[Cell], T]) -> T | None:
        """From `--with`, or else from the sheet of settings."""
        place, cell = self._settings.pop(plain_title(key), ("", None))
        if (given := self.hints.take(key)) is not None:
            place, cell = f"--with {key}", given
        with located(place):
            return None if cell is None else read(cell)

    def grid(self, name: str) -> Grid:
        """Empty if there is no such sheet. Its name may also be singular."""
        found = self.unread.pop(plain_title(name), None) or self.unread.pop(plain_title(name).removesuffix("s"), None)
        return found or Grid(name, [])

    def has(self, name: str) -> bool:
        return bool(self.unread.keys() & {name, name.removesuffix("s")})

    def fills(self, name: str, field: str) -> bool:
        """Whether that sheet, or else the first, has something in such a column."""
        named = [grid for title, grid in self.unread.items() if title in (name, name.removesuffix("s"))]
        return any(
            any(Table(grid, ["id", "duration", field], []).cells(field)) for grid in [*named, *self.unread.values()][:1]
        )

    def table(self, name: str, fields: Sequence[str], required: Sequence[str], or_first: bool = False) -> Table:
        grid = (
            self.unread.pop(next(iter(self.unread)))
            if or_first and self.unread and not self.has(name)
            else self.grid(name)
        )
        self.tables.append(table := Table(grid, fields, required))
        for unit in table.units:
            if self.stated_unit not in (None, unit):
                raise InputError(
                    f"{grid.place(table.header)}: a title counts in {unit}, but the rest in {self.stated_unit}"
                )
            self.stated_unit = self.unit = unit
        return table

    def built(
        self, table: Table, kind: Callable[..., T], readers: Mapping[str, Reader], required: Sequence[str]
    ) -> Iterator[T]:
        for row, record in table.records(readers, required):
            with located(table.grid.place(row)):
                yield kind(**record)

    def distinct(self, table: Table, jobs: list[T]) -> list[T]:
        """The jobs of a table's rows, which must differ in their ids."""
        rows: dict[str, int] = {}
        for row, name in zip(table.body, (vars(job)["id"] for job in jobs), strict=True):
            if rows.setdefault(name, row) != row:
                raise InputError(
                    f"{table.grid.place(row)}: duplicate id {name!r}, also at {table.grid.place(rows[name])}"
                )
        return jobs

    def text(self, cell: Cell) -> str:
        if isinstance(cell, float) and cell.is_integer():
            return str(int(cell))
        return str(cell) if self.is_verbatim else str(cell).strip()

    def word(self, cell: Cell) -> str:
        return str(cell).strip().lower()

    def truth(self, cell: Cell) -> bool:
        return valid.truth(self.text(cell).strip())

    def names(self, cell: Cell) -> list[str]:
        """Separated by commas or semicolons, or as a JSON list."""
        if (text := self.text(cell)).startswith("["):
            with suppress(ValueError, RecursionError):
                return list(valid.names(json.loads(text)))
        return [name.strip() for name in re.split("[,;]", text) if name.strip()]

    def number(self, cell: Cell) -> Number:
        return self.spelling.number(cell)

    def length(self, cell: Cell) -> Number:
        """A number of the unit, or such as "90 min" or "1:30"."""
        is_clock = ":" in cell if isinstance(cell, str) else not isinstance(cell, int | float)
        if isinstance(cell, str) and (with_unit := _LENGTH.fullmatch(cell)):
            unit = UNIT_NAMED[with_unit[2].lower()]
            seconds = Fraction(exact(self.number(with_unit[1]))) * SECONDS_IN[unit]
        elif is_clock and isinstance(span := self.spelling.moment(cell), timedelta):
            unit, seconds = "minutes", Fraction(round(span.total_seconds() * 1000), 1000)
        else:
            self._has_bare_lengths = True
            return self.number(cell)
        self.unit = self.unit or ("seconds" if unit == "seconds" else "minutes")
        if round(length := seconds / SECONDS_IN[self.unit], MAX_DECIMALS) != length:
            raise InputError(f"{str(cell)!r} is no short decimal of {self.unit}; state a finer unit")
        return plain(length)

    def fix_calendar(self, tables: Sequence[Table], lengths: Iterator[Cell]) -> None:
        """Time 0 is the setting `origin`, or else the earliest release. `lengths` may show the unit."""
        for cell in lengths if self.unit is None else ():
            with suppress(InputError):
                self.length(cell)
        if self.unit != self.stated_unit and self._has_bare_lengths:
            raise InputError(
                "some durations have a unit and some have none; state it, such as --with time_unit=minutes"
            )
        self._zone = self.setting("time_zone", zone_named)
        origin = self.setting("origin", self._origin)
        self.restore_serial_dates(tables, DATES)
        if origin is None:
            releases = [
                moment for table in tables for field in RELEASES for moment in self._moments(table, field).values()
            ]
            released = self._moments(tables[0], "release")
            wanted = self._moments(tables[0], "deadline") | self._moments(tables[0], "due")
            unreleased = [wanted.get(row) for row in tables[0].body if row not in released]
            origin = earliest_release(releases, unreleased, self.hints.notify)
        if origin is not None and self.unit:
            self.axis = TimeAxis.starting(
                ANY_DAY + origin if isinstance(origin, timedelta) else origin, self.unit, self._zone
            )

    def _moments(self, table: Table, field: str) -> dict[int, datetime | timedelta]:
        read = {row: table.read(row, table.columns[field], self.spelling.moment) for row, _ in table.cells(field)}
        return {row: moment for row, moment in read.items() if moment is not None}

    def restore_serial_dates(self, tables: Sequence[Table], fields: Sequence[str]) -> None:
        """A spreadsheet's date that loses its format is a count of days."""
        are_dates = self._has_serial_dates
        for table, field in product(tables if self.unit and are_dates is not False else (), fields):
            days = {}
            with suppress(InputError):
                days = {row: self.number(cell) for row, cell in table.cells(field)}
            if days and all(SERIAL_DAYS[0] < day < SERIAL_DAYS[1] for day in days.values()):
                if not are_dates:
                    advice = "settle it --with serial_dates=yes or no"
                    raise InputError(
                        f"{table.grid.place(min(days))}: {field!r} may be dates that lost their format; {advice}"
                    )
                for row, day in days.items():
                    moment = SERIAL_ZERO + timedelta(seconds=round(86_400 * day))
                    table.grid.rows[row][table.columns[field]] = moment.date() if day == int(day) else moment

    def _origin(self, cell: Cell) -> datetime | timedelta:
        if is_now(cell):
            return present_minute(self._zone)
        if (moment := self.spelling.moment(cell)) is None:
            raise valid.wrong("a date, a clock time or 'now'", cell)
        return moment

    def dates(self, field: str) -> Reader:
        """Reads a column of times. A number among dates would be a date that lost its format, so that is refused."""

        def read(cell: Cell) -> Number:
            moment = self.spelling.moment(cell)
            if self._has_dates.setdefault(field, moment is not None) != (moment is not None):
                raise InputError(f"{str(cell)!r} mixes numbers and dates in one column")
            if isinstance(moment, datetime):
                self._offsets.add(moment.utcoffset())
                if field in DAY_ENDS and self.spelling.is_bare_date(cell) and moment.date() < date.max:
                    self._bare_date = self._bare_date or f"{moment:%Y-%m-%d}" * (field != "last day")
                    moment += timedelta(days=self.bare_dates != "start" or field == "last day")
            time = self.number(cell) if moment is None else self._time_of(moment, field)
            if moment is not None and time < 0 and field in ("deadline", "latest_start"):
                raise InputError(f"{str(cell)!r} is before the plan starts, so it cannot be met")
            return time

        return read

    def _time_of(self, moment: datetime | timedelta, field: str) -> Number:
        if not self.unit:
            raise InputError(
                "dates need the unit of durations: title them 'duration (min)', or use --with time_unit=minutes"
            )
        if not self.axis:
            raise InputError(
                "with no release dates, say when the plan starts, such as --with origin='2026-03-02 08:00'"
            )
        if isinstance(moment, datetime):
            if not self.axis.has_dates:
                raise InputError("a date needs an origin with a date, such as --with origin='2026-03-02 08:00'")
            return self.axis.time_of(moment)
        midnight = self.axis.origin.replace(hour=0, minute=0, second=0, microsecond=0)
        if (time := self.axis.time_of(midnight + moment)) < 0 and field not in (*RELEASES, "first day", "last day"):
            raise InputError("is before the plan starts; give its date, or write 26:00 for 02:00 on the next day")
        return time

    def calendar_fields(self) -> dict[str, Any]:
        return {
            "origin": self.axis and self.axis.text(0),
            "time_unit": self.unit,
            "time_zone": self._zone and self._zone.key,
        }

    def report_assumptions(self) -> None:
        if self._bare_date:
            meant, other = ("start", "end") if self.bare_dates == "start" else ("end", "start")
            advice = f"for its {other}, use --with bare_dates={other}"
            self.hints.notify(
                f"a due date without a time, such as {self._bare_date}, means the {meant} of that day; {advice}"
            )
        if len(self._offsets - {None}) > 1 and not self._zone:
            self.hints.notify(
                "times are shown with the origin's offset; for local ones, use such as --with time_zone=Europe/Berlin"
            )

    def report_unread(self) -> None:
        for place, _ in self._settings.values():
            raise InputError(f"{place}: is no setting of this kind of instance")
        for grid in self.unread.values():
            self.hints.notify(f"the sheet {grid.name!r} is ignored")
        for table in self.tables:
            for column in table.unread[:MOST_COLUMNS_NAMED]:
                title = (
                    f"{str(table.titles[column]).strip()!r}"
                    if not is_blank(table.titles[column])
                    else f"number {column + 1}"
                )
                self.hints.notify(f"{table.grid.place(table.header)}: the column {title} is ignored")
            if (unnamed := len(table.unread) - MOST_COLUMNS_NAMED) > 0:
                self.hints.notify(f"{table.grid.place(table.header)}: {unnamed:,} more columns are ignored")


def parse_objective(cell: Cell) -> list[dict[str, Number]]:
    """Such as "tardiness + 2 * setup_time, makespan"."""
    levels = []
    for level in re.split(r"[,;]|\bthen\b", str(cell).lower()):
        terms = [_TERM.fullmatch(term.strip()) for term in re.split(r"(?<![0-9]e)\+", level)]
        try:
            levels.append({"_".join(term[2].split()): valid.finite(float(term[1] or 1)) for term in terms})  # type: ignore[index]
        except (TypeError, ValueError):
            raise valid.wrong("levels such as 'tardiness + 2 * setup_time, makespan'", cell) from None
    return levels


def _unit(cell: Cell) -> str:
    if (word := str(cell).strip().lower()) not in UNIT_NAMED:
        raise unknown("unit", cell, SECONDS_IN)
    return UNIT_NAMED[word]
