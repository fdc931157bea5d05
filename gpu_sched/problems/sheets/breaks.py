"""The sheets of shifts and of breaks."""

import re
from collections.abc import Iterator, Sequence
from datetime import timedelta
from functools import partial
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
from gpu_sched.io.sheets.tables import Reader, Table
from gpu_sched.io.sheets.titles import title_of
from gpu_sched.io.sheets.vocabulary import WEEKDAYS, WORDS, places_among, plain_title, unaccented
from gpu_sched.problems.breaks import Break, Shift, WithBreaks, parse_shifts
from gpu_sched.problems.sheets.machines import Machines

BREAK_SHEETS = ("breaks", "downtime", "holidays")
BREAK_FIELDS, SHIFT_FIELDS = ("start", "end", "every", "machines"), ("days", "start", "end", "machines")
_THROUGH = re.compile(r"\s+(?:{}|t/m)\s+|\s*\u2013\s*".format("|".join(WORDS["through"])))


def read_calendar(book: Book, machines: Machines) -> dict[str, Any]:
    """The fields of `WithBreaks`, but for its machines. The book's origin is fixed already."""
    shifts = _shifts(book, machines)
    shifts = book.settings.take("shifts", lambda cell: parse_shifts(str(cell))) or shifts
    if shifts and not book.times.unit:
        raise InputError(
            "shifts need the unit of durations: title them 'duration (min)', or use --with time_unit=minutes"
        )
    breaks = [each for grid in _sheets_of_breaks(book) for each in _breaks(book, machines, grid)]
    return book.times.calendar_fields() | {"shifts": shifts, "breaks": breaks}


def sheet_of_maintenance(book: Book) -> Grid | None:
    """That of stops which may move within a window. With fixed times they are breaks."""
    grid = book.sheets.find(
        "maintenance", lambda grid: "earliest_start" in book.glance(grid, ["earliest_start"]).columns
    )
    return grid if grid and "start" not in book.glance(grid, ["start"]).columns else None


def _shifts(book: Book, machines: Machines) -> list[Shift]:
    def has_hours(grid: Grid, fields: Sequence[str] = ("start", "end")) -> bool:
        table = book.glance(grid, SHIFT_FIELDS)
        return table.columns.keys() >= set(fields) and all(
            _is_clock(book, cell) or _is_off(cell) for cell in table.sample("start")
        )

    unnamed = (grid for grid in book.sheets.visible if not title_of(grid.name).names_sheet("breaks"))
    grid = book.sheets.find("shifts", has_hours) or next((g for g in unnamed if has_hours(g, SHIFT_FIELDS[:3])), None)
    table = book.table(grid, SHIFT_FIELDS, ["start", "end"])
    table.require_at_most(MAX_BREAKS, "shifts")
    hours = [table.columns[field] for field in ("start", "end") if field in table.columns]
    table.body = [row for row in table.body if not all(_is_off(table.cell(row, column)) for column in hours)]
    days = _in_english(book, table)
    readers: dict[str, Reader] = {"days": days.__getitem__, "machines": machines.stopped}
    readers |= dict.fromkeys(("start", "end"), partial(_clock, book))
    return list(book.built(table, lambda days="daily", **hours: Shift(days, **hours), readers, ["start", "end"]))


def _in_english(book: Book, table: Table) -> dict[Cell, str]:
    """The weekdays of each cell, by the one language that knows them all. Otherwise they stay as they are."""
    texts = {cell: book.text(cell) for _, cell in table.cells("days")}

    def translated(text: str, names: list[str]) -> str | None:
        if plain_title(text) in WORDS["daily"]:
            return "daily"
        parts = re.split(r"([a-z]+)", _THROUGH.sub("-", unaccented(text)))
        days = [places_among(names, word) for word in parts[1::2]]
        if any(len(own) != 1 for own in days):
            return None
        parts[1::2] = [WEEKDAYS[0][min(own)][:3].title() for own in days]
        return "".join(parts)

    english, *others = ([translated(text, names) for text in texts.values()] for names in WEEKDAYS)
    readings = {tuple(each) for each in others if all(each)}
    if all(english) and (book.settings.is_ours or "daily" not in english):
        return texts
    if not all(english) and len(readings) > 1:
        raise InputError(f"{table.place}: the weekdays are too short to tell their language; write them out")
    chosen = english if all(english) else next(iter(readings), None)
    return dict(zip(texts, map(str, chosen), strict=True)) if chosen else texts


def _is_off(cell: Cell) -> bool:
    return isinstance(cell, str) and plain_title(cell) in ("", *WORDS["off"])


def _is_clock(book: Book, cell: Cell) -> bool:
    try:
        return isinstance(book.spelling.moment(cell), timedelta)
    except InputError:
        return False


def _clock(book: Book, cell: Cell, unit: str | None = None) -> str:
    if not isinstance(moment := book.spelling.moment(cell), timedelta) or moment % timedelta(minutes=1):
        raise valid.wrong("a clock time such as 06:00", str(cell))
    return "{:02}:{:02}".format(*divmod(moment // timedelta(minutes=1), 60))


def _sheets_of_breaks(book: Book) -> list[Grid]:
    def is_named(grid: Grid) -> bool:
        has_name = any(map(title_of(grid.name).names_sheet, ("breaks", "maintenance")))
        return has_name and "start" in book.glance(grid, BREAK_FIELDS).columns

    sheets = book.sheets
    stated = map(sheets.stated, (*BREAK_SHEETS, "maintenance"))
    return list(dict.fromkeys(filter(None, [*stated, *filter(is_named, sheets.visible)])))


def _breaks(book: Book, machines: Machines, grid: Grid) -> Iterator[Break]:
    """A date without a time is that whole day."""
    table = book.table(grid, [*BREAK_FIELDS, "duration"], ["start"])
    table.require_at_most(MAX_BREAKS, "breaks")
    book.times.restore_dates([table], ("start", "end"))
    read_start, read_end = book.times.dates("first day"), book.times.dates("last day")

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

    readers: dict[str, Reader] = {
        "start": lambda cell, unit=None: (read_start(cell, unit), cell),
        "end": read_end,
        "machines": machines.stopped,
    }
    return book.built(table, build, readers | dict.fromkeys(("every", "duration"), book.times.length), ["start"])


def calendar_grids(instance: WithBreaks) -> Iterator[Grid]:
    shifts, breaks = as_data(instance.shifts), as_data(instance.breaks)
    for record in (record for record in [*shifts, *breaks] if "machines" in record):
        record["machines"] = names_cell(record["machines"])
    with_dates(breaks, ("start", "end"), TimeAxis.of(instance))
    if shifts:
        yield grid_of("shifts", shifts, SHIFT_FIELDS)
    if breaks:
        yield grid_of("breaks", breaks, BREAK_FIELDS)
