"""The lengths of time and the dates of one file, as numbers of its plan's unit."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from fractions import Fraction
from functools import lru_cache
from itertools import product
from typing import Any

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import InputError, unknown
from gpu_sched.core.notices import Notify
from gpu_sched.core.numbers import Exact, Number, exact, plain
from gpu_sched.core.time_axis import ANY_DAY, SECONDS_IN, TimeAxis, is_now, present_minute, zone_named
from gpu_sched.core.values import ROUNDED_PLACES
from gpu_sched.io.sheets.grids import Cell
from gpu_sched.io.sheets.odd_dates import compact_dates, day_counts, join_clocks
from gpu_sched.io.sheets.origins import earliest_release
from gpu_sched.io.sheets.settings import BookSettings
from gpu_sched.io.sheets.spelling import Spelling, usual_width
from gpu_sched.io.sheets.tables import Reader, Table
from gpu_sched.io.sheets.vocabulary import UNIT_NAMED, unaccented

RELEASES = ("release", "earliest_start")
DATES = (*RELEASES, "due", "deadline", "latest_start")
DAY_ENDS = ("due", "deadline", "last day")  # where a date without a time may mean the end of that day
CLOCKS = ("h:mm", "m:ss")
_UNITS = "|".join(sorted(UNIT_NAMED, key=len, reverse=True))
_PART = re.compile(rf"\s*([0-9.,]+)\s*({_UNITS})\.?\s*")


class UnitTooCoarse(Exception):
    """The file is to be read anew, in the unit that this holds."""


class Times:
    def __init__(
        self, settings: BookSettings, spelling: Spelling, notify: Notify, axis: TimeAxis | None, finer: str | None
    ) -> None:
        """`finer` is the plan's unit where that of the durations has proved too coarse."""
        self._settings, self._spelling, self._notify, self.axis = settings, spelling, notify, axis
        self._bare_unit = settings.take("time_unit", _unit) or (axis.unit if axis else None)  # of mere numbers
        self._is_unit_fixed, self.unit = bool(self._bare_unit), finer or self._bare_unit
        self._has_bare_lengths, self._has_dates = False, dict[str, bool]()
        self._zone, self._offsets, self._bare_date = axis and axis.zone, set[timedelta | None](), ""
        self._has_serial_dates = settings.take("serial_dates", valid.truth)
        self._clock = settings.choice("clock", CLOCKS)
        # The workbooks that were written before this setting have midnight as a bare date.
        self._bare_dates = settings.choice("bare_dates", ("start", "end")) or ("start" if settings.is_ours else "end")

    def count_in(self, units: Iterable[str | None]) -> None:
        """The first that a title states is the plan's, and that of all numbers without one."""
        self._bare_unit = self._bare_unit or next(filter(None, units), None)
        self.unit = self.unit or self._bare_unit

    def length(self, cell: Cell, unit: str | None = None) -> Number:
        """A number of its column's unit, or such as "90 min", "1 h 30 min" or "1:30"."""
        if (stated := self._stated_length(cell, unit)) is None:
            self._has_bare_lengths |= unit is None
            return self.converted(self._spelling.number(cell), unit)
        self.unit = self.unit or ("seconds" if stated[1] == "seconds" else "minutes")
        return self.converted(stated[0], "seconds")

    def converted(self, number: Number | Exact, unit: str | None) -> Number:
        unit = unit or self._bare_unit
        if not unit or not self.unit or (unit == self.unit and not isinstance(number, Fraction)):
            return plain(number) if isinstance(number, Fraction) else number
        given = Fraction(number if isinstance(number, Fraction) else exact(number))
        length = given * SECONDS_IN[unit] / SECONDS_IN[self.unit]
        is_lost = round(length, ROUNDED_PLACES) != length and (given * SECONDS_IN[unit] * 1000).denominator == 1
        if is_lost and not self._is_unit_fixed and self.unit != "seconds":
            raise UnitTooCoarse("seconds" if self.unit == "minutes" else "minutes")
        return int(length) if length.denominator == 1 else float(length)

    def is_length(self, cell: Cell) -> bool:
        with suppress(InputError):
            return bool(self._stated_length(cell, None)) or self._spelling.number(cell) >= 0
        return False

    def _stated_length(self, cell: Cell, unit: str | None) -> tuple[Fraction, str] | None:
        """In seconds, with the unit that the cell names."""
        if isinstance(cell, int | float) or (isinstance(cell, str) and cell.isdigit()):
            return None
        text = unaccented(cell) if isinstance(cell, str) else ""
        if (parts := _PART.findall(text)) and not _PART.sub("", text):
            seconds = sum(Fraction(exact(self._spelling.number(n))) * SECONDS_IN[UNIT_NAMED[u]] for n, u in parts)
            return Fraction(seconds), UNIT_NAMED[parts[-1][1]]
        if (text and ":" not in text) or not isinstance(span := self._spelling.moment(cell), timedelta):
            return None
        seconds = Fraction(round(span.total_seconds() * 1000), 1000)
        if text.count(":") == 1 or (not text and seconds % 60 == 0):
            if not self._clock and (unit or self._bare_unit) == "seconds":
                advice = "settle it --with clock=m:ss or clock=h:mm"
                raise InputError(f"{str(cell)!r} may be minutes and seconds, or hours and minutes; {advice}")
            if not self._clock and (unit or self._bare_unit) == "minutes":
                self._notify("times with a colon are read as hours and minutes; or else use --with clock=m:ss")
            seconds /= 60 if self._clock == "m:ss" else 1
        return seconds, "minutes"

    def fix_calendar(self, tables: Sequence[Table], lengths: Iterable[Cell]) -> None:
        """Time 0 is the setting `origin`, or else the earliest release. `lengths` may show the unit."""
        for cell in lengths if self._bare_unit is None else ():
            with suppress(InputError):
                self.length(cell)
        if self.unit and not self._bare_unit and self._has_bare_lengths:
            raise InputError(
                "some durations have a unit and some have none; state it, such as --with time_unit=minutes"
            )
        self._zone = self._settings.take("time_zone", zone_named)
        origin = self._settings.take("origin", self._origin)
        self.restore_dates(tables, DATES)
        if origin is None:
            releases = [
                each for table, field in product(tables, RELEASES) for each in self._moments(table, field).values()
            ]
            released = self._moments(tables[0], "release")
            wanted = self._moments(tables[0], "deadline") | self._moments(tables[0], "due")
            jobs = {row: tables[0].cell(row, tables[0].columns.get("id")) for row in tables[0].body}
            with_release = {jobs[row] for row in released}
            unreleased = [wanted.get(row) for row, job in jobs.items() if job not in with_release]
            origin = earliest_release(releases, unreleased, self._notify)
        if origin is not None and self.unit:
            start = ANY_DAY + origin if isinstance(origin, timedelta) else origin
            self.axis = TimeAxis.starting(start, self.unit, self._zone)

    def _moments(self, table: Table, field: str) -> dict[int, datetime | timedelta]:
        read = {row: table.read(row, table.columns[field], self._spelling.moment) for row, _ in table.cells(field)}
        return {row: moment for row, moment in read.items() if moment is not None}

    def restore_dates(self, tables: Sequence[Table], fields: Sequence[str]) -> None:
        for table, field in product(tables if self._has_serial_dates is not False else (), fields):
            dates = {} if self._settings.is_ours else compact_dates(table, field, self._spelling)
            if dates:
                first, advice = dates[min(dates)], "for numbers, use --with serial_dates=no"
                self._notify(f"{table.place}: {field!r} is read as dates, such as {first or 'none'}; {advice}")
            elif self.unit and (dates := day_counts(table, field, self._spelling)) and not self._has_serial_dates:
                advice = "settle it --with serial_dates=yes or no"
                raise InputError(
                    f"{table.grid.place(min(dates))}: {field!r} may be dates that lost their format; {advice}"
                )
            for row, moment in dates.items():
                table.grid.rows[row][table.columns[field]] = moment
        for table in tables:
            join_clocks(table, fields, self._spelling)

    def _origin(self, cell: Cell) -> datetime | timedelta:
        if is_now(cell):
            return present_minute(self._zone)
        if (moment := self._spelling.moment(cell)) is None:
            raise valid.wrong("a date, a clock time or 'now'", cell)
        return moment

    def dates(self, field: str) -> Reader:
        """Reads a column of times. A number among dates would be a date that lost its format, so that is refused."""

        @lru_cache(1 << 16, typed=True)  # dates repeat
        def read(cell: Cell, unit: str | None = None) -> Number:
            is_length = isinstance(cell, str) and bool(_PART.fullmatch(usual_width(cell).lower()))
            moment = None if is_length else self._spelling.moment(cell)
            if self._has_dates.setdefault(field, moment is not None) != (moment is not None):
                raise InputError(f"{str(cell)!r} mixes numbers and dates in one column")
            if moment is None:
                return self.length(cell) if is_length else self.converted(self._spelling.number(cell), unit)
            if isinstance(moment, datetime):
                self._offsets.add(moment.utcoffset())
                if field in DAY_ENDS and self._spelling.is_bare_date(cell) and moment.date() < date.max:
                    self._bare_date = self._bare_date or f"{moment:%Y-%m-%d}" * (field != "last day")
                    moment += timedelta(days=self._bare_dates != "start" or field == "last day")
            if (time := self._time_of(moment, field)) < 0 and field in ("deadline", "latest_start"):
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
            meant, other = ("start", "end") if self._bare_dates == "start" else ("end", "start")
            advice = f"for its {other}, use --with bare_dates={other}"
            self._notify(
                f"a due date without a time, such as {self._bare_date}, means the {meant} of that day; {advice}"
            )
        if len(self._offsets - {None}) > 1 and not self._zone:
            self._notify(
                "times are shown with the origin's offset; for local ones, use such as --with time_zone=Europe/Berlin"
            )


def _unit(cell: Cell) -> str:
    if (word := unaccented(str(cell).strip())) not in UNIT_NAMED:
        raise unknown("unit", cell, SECONDS_IN)
    return UNIT_NAMED[word]
