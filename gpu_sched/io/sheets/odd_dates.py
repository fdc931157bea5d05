"""Dates that are not written as such: as numbers, or in two columns."""

from collections.abc import Sequence
from datetime import datetime, time, timedelta

from gpu_sched.core.errors import InputError
from gpu_sched.core.numbers import Number
from gpu_sched.io.sheets.grids import Cell
from gpu_sched.io.sheets.spelling import Spelling
from gpu_sched.io.sheets.tables import Table

SERIAL_ZERO, SERIAL_DAYS = datetime(1899, 12, 30), (40_000, 60_000)  # the years 2009 to 2064
YEARS = (*range(1990, 2100), 1900, 9999)
COMPACT = {8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}


def day_counts(table: Table, field: str, spelling: Spelling) -> dict[int, Cell]:
    """By row. A spreadsheet's date that loses its format is a count of days."""
    days = _numbers(table, field, spelling)
    if not all(SERIAL_DAYS[0] < day < SERIAL_DAYS[1] for day in days.values()):
        return {}
    moments = {row: SERIAL_ZERO + timedelta(seconds=round(86_400 * day)) for row, day in days.items()}
    return {row: moment.date() if days[row] == int(days[row]) else moment for row, moment in moments.items()}


def compact_dates(table: Table, field: str, spelling: Spelling) -> dict[int, Cell]:
    """By row, where they are written like 20260302, and 0 stands for none."""
    digits = {row: str(number).removesuffix(".0") for row, number in _numbers(table, field, spelling).items()}
    given = {row: text for row, text in digits.items() if text != "0"}
    if not given or any(len(text) not in (7, *COMPACT) for text in given.values()):
        return {}
    dates = {row: _parsed(text, COMPACT.get(len(text), "")) for row, text in given.items()}
    if all(dates.values()):
        return dict.fromkeys(digits, "") | dates
    others = [all(_parsed(text.zfill(8), layout) for text in given.values()) for layout in ("%d%m%Y", "%m%d%Y")]
    if any(others) or 2 * sum(map(bool, dates.values())) >= len(dates):
        row = next(row for row, moment in dates.items() if not moment)
        advice = "write it like 2026-03-02, or for numbers use --with serial_dates=no"
        raise InputError(
            f"{table.grid.place(row)}: {field!r} looks like dates, but {given[row]} is not YYYYMMDD; {advice}"
        )
    return {}


def _parsed(text: str, layout: str) -> Cell:
    try:
        moment = datetime.strptime(text, layout)
    except ValueError:
        return None
    return None if moment.year not in YEARS else moment if "%H" in layout else moment.date()


def _numbers(table: Table, field: str, spelling: Spelling) -> dict[int, Number]:
    try:
        return {row: spelling.number(cell) for row, cell in table.cells(field)}
    except InputError:
        return {}


def join_clocks(table: Table, fields: Sequence[str], spelling: Spelling) -> None:
    """A day and its clock time may have a column each. An end may share the day of its start."""
    days: dict[int, Cell] = {}
    for field in fields:
        rivals = table.rivals(field)
        if len(rivals) < 2 and not (field == "end" and days):
            continue
        read = {column: _moments(table, column, spelling) for column in rivals}
        clocks = next(
            (k for k in rivals if read[k] and all(isinstance(each, timedelta) for each in read[k].values())), None
        )
        dated = next(
            (
                k
                for k in rivals
                if read[k] and all(isinstance(each, datetime) and each.time() == time() for each in read[k].values())
            ),
            None,
        )
        if clocks is None or (dated is None and field != "end"):
            continue
        days = days if dated is None else read[dated]
        for row, day in days.items():
            moment = day + read[clocks][row] if row in read[clocks] else day.date()
            start = table.cell(row, table.columns.get("start"))
            is_overnight = (
                dated is None and isinstance(moment, datetime) and isinstance(start, datetime) and moment <= start
            )
            table.grid.rows[row][clocks] = moment + timedelta(days=is_overnight)
        table.assign(field, clocks)
        table.take([] if dated is None else [dated])


def _moments(table: Table, column: int, spelling: Spelling) -> dict[int, Cell]:
    try:
        return {row: spelling.moment(cell) for row, cell in table.cells(column)}
    except InputError:
        return {}
