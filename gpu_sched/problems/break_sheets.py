"""The sheets of shifts and of breaks."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import InputError
from gpu_sched.core.limits import MAX_BREAKS
from gpu_sched.core.numbers import Number, exact, plain
from gpu_sched.core.records import as_data
from gpu_sched.core.time_axis import TimeAxis
from gpu_sched.io.sheets.book import Book
from gpu_sched.io.sheets.cells import grid_of, names_cell, with_dates
from gpu_sched.io.sheets.grids import Cell, Grid
from gpu_sched.problems.breaks import Break, Shift, WithBreaks, parse_shifts

BREAK_SHEETS = ("breaks", "downtime", "holidays")
BREAK_FIELDS, SHIFT_FIELDS = ("start", "end", "every", "machines"), ("days", "start", "end", "machines")


def read_calendar(book: Book) -> dict[str, Any]:
    """The fields of `WithBreaks`, but for its machines. The book's origin is fixed already."""
    table = book.table("shifts", SHIFT_FIELDS, ["start", "end"])
    table.require_at_most(MAX_BREAKS, "shifts")
    readers = {"days": book.text, "machines": book.names} | dict.fromkeys(
        ("start", "end"), lambda cell: _clock(book, cell)
    )
    listed = list(book.built(table, lambda days="daily", **hours: Shift(days, **hours), readers, ["start", "end"]))
    shifts = book.setting("shifts", lambda cell: parse_shifts(str(cell))) or listed
    if shifts and not book.unit:
        raise InputError(
            "shifts need the unit of durations: title them 'duration (min)', or use --with time_unit=minutes"
        )
    breaks = [each for name in BREAK_SHEETS for each in _breaks(book, name)]
    return book.calendar_fields() | {"shifts": shifts, "breaks": breaks}


def _clock(book: Book, cell: Cell) -> str:
    if not isinstance(moment := book.spelling.moment(cell), timedelta) or moment % timedelta(minutes=1):
        raise valid.wrong("a clock time such as 06:00", str(cell))
    return "{:02}:{:02}".format(*divmod(moment // timedelta(minutes=1), 60))


def _breaks(book: Book, name: str) -> Iterator[Break]:
    """A date without a time is that whole day."""
    table = book.table(name, [*BREAK_FIELDS, "duration"], ["start"])
    table.require_at_most(MAX_BREAKS, "breaks")
    book.restore_serial_dates([table], ("start", "end"))
    read_start, read_end = book.dates("first day"), book.dates("last day")

    def build(
        start: tuple[Number, Cell], end: Number | None = None, duration: Number | None = None, **rest: Any
    ) -> Break:
        time, cell = start
        is_day = not isinstance(book.spelling.moment(cell), timedelta | None) and book.spelling.is_bare_date(cell)
        if end is None and duration is None and not is_day:
            raise InputError("needs an end or a duration")
        if end is None:
            end = read_end(cell) if duration is None else plain(exact(time) + exact(duration))
        return Break(time, end, **rest)

    readers = {"start": lambda cell: (read_start(cell), cell), "end": read_end, "machines": book.names}
    return book.built(table, build, readers | dict.fromkeys(("every", "duration"), book.length), ["start"])


def calendar_grids(instance: WithBreaks) -> Iterator[Grid]:
    shifts, breaks = as_data(instance.shifts), as_data(instance.breaks)
    for record in (record for record in [*shifts, *breaks] if "machines" in record):
        record["machines"] = names_cell(record["machines"])
    with_dates(breaks, ("start", "end"), TimeAxis.of(instance))
    if shifts:
        yield grid_of("shifts", shifts, SHIFT_FIELDS)
    if breaks:
        yield grid_of("breaks", breaks, BREAK_FIELDS)
