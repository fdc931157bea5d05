"""Schedules as spreadsheets, and back in after a planner has edited them."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any
from unicodedata import normalize

from gpu_sched.core.errors import InputError
from gpu_sched.core.numbers import Number
from gpu_sched.core.phrases import Clock
from gpu_sched.core.records import as_data
from gpu_sched.core.result import Result
from gpu_sched.core.schedule import STATES, TIMES, Assignment, Change
from gpu_sched.core.time_axis import TimeAxis
from gpu_sched.io.hints import Hints
from gpu_sched.io.sheets.book import Book
from gpu_sched.io.sheets.cells import date_cell, grid_of, with_dates
from gpu_sched.io.sheets.grids import Grid, csv_bytes, unescaped
from gpu_sched.io.sheets.leftovers import report_ignored
from gpu_sched.io.sheets.vocabulary import plain_title
from gpu_sched.io.sheets.workbooks import CELL_LETTERS, workbook_bytes
from gpu_sched.problems.catalogue import FileInstance
from gpu_sched.report.lateness import lateness
from gpu_sched.report.levels import in_words, levels_of
from gpu_sched.report.understood import understood

FIELDS = [entry.name for entry in fields(Assignment)]
DERIVED = ("due", "late")  # for the reader's eyes only
ACTUAL = ("actual_start", "actual_end")
SUMMARY = ("bound", "gap", "timing", "origin", "time_unit", "time_zone", "algorithm", "seed", "stop", "seconds")


def read_rows(grids: list[Grid], hints: Hints, instance: FileInstance | None) -> list[Assignment]:
    book = Book(grids, hints, TimeAxis.of(instance))
    grid = book.sheets.stated("schedule") or next(iter(book.sheets.visible), None)
    book.choices.ignore(_shown(title) for title in getattr(instance, "details", None) or ())
    table = book.table(grid, [*FIELDS, *DERIVED, *ACTUAL], ["job", "start"])
    is_shop = hasattr(instance, "maintenance")
    if (
        not is_shop
        and "operation" in table.columns
        and table.title(table.columns["operation"]).plain not in ("operation", "step")
    ):
        table.assign("operation", None)  # such as a job's place in the sequence
    for field in DERIVED:
        table.columns.pop(field, None)
    book.times.restore_dates([table], [*TIMES, *ACTUAL])
    known = {_tidied(name): name for name in _names(instance)} | {name: name for name in _names(instance)}

    def name(cell: Any) -> str:
        text = cell if isinstance(cell, str) else book.text(cell)
        text = text if table.grid.name else unescaped(text)
        return known.get(text) or known.get(_tidied(text), text.strip())

    readers: dict[str, Any] = {"job": name, "machine": name, "operation": book.number, "share": book.number}
    readers |= {"family": name, "state": book.word} | {field: book.times.dates(field) for field in (*TIMES, *ACTUAL)}
    if any(book.word(cell) not in STATES for _, cell in table.cells("state")):
        hints.notify(f"{table.grid.place(table.header)}: a column 'state' needs the values {', '.join(STATES)}")
        table.unread.append(table.columns.pop("state"))
    rows = list(book.built(table, _row, readers, ["job", "start"]))
    book.sheets.unread.clear()  # a result's other sheets
    report_ignored(book)
    return rows


def _shown(title: str) -> str:
    """That of a detail, apart from the schedule's own."""
    return f"{title} (given)" if plain_title(title) in map(plain_title, (*FIELDS, *DERIVED, *ACTUAL)) else title


def _row(actual_start: Number | None = None, actual_end: Number | None = None, **planned: Any) -> Assignment:
    """Actual times replace the plan's."""
    if actual_start is not None:
        planned |= {"start": actual_start, "state": "started"} | dict.fromkeys(("setup_start", "end", "leaves"))
    if actual_end is not None:
        planned |= {"end": actual_end, "state": "done", "leaves": None}
        if actual_end < planned["start"]:
            raise InputError("its actual end is before its start")
    return Assignment(**planned)


def _tidied(name: str) -> str:
    """Without what an editor changes unseen: spaces around it, and the forms of its spaces and accents."""
    return normalize("NFKC", name).strip()


def _names(instance: FileInstance | None) -> list[str]:
    jobs = getattr(instance, "all_jobs", instance.jobs) if instance else ()
    return [*(job.id for job in jobs), *getattr(instance, "machines", ())]


def result_csv(result: Result, instance: FileInstance | None) -> bytes:
    return csv_bytes(_schedule(result, instance, TimeAxis.text).rows)


def result_workbook(result: Result, instance: FileInstance | None, notices: Sequence[str]) -> bytes:
    facts = {"status": result.status, **{f"objective, level {k}": v for k, v in enumerate(result.objective, 1)}}
    facts |= result.terms | (result.measures or {}) | {name: getattr(result, name) for name in SUMMARY}
    facts["in words"] = in_words(
        levels_of(instance, Clock.of(result), result.terms, result.objective), result.objective
    )
    facts |= {f"understood: {label}": text for label, text in understood(instance).items()} if instance else {}
    lists: dict[str, list[list[Any]]] = {
        "summary": [["what", "value"], *([name, value] for name, value in facts.items() if value is not None)],
        "violations": [["rule", "message"], *([broken.rule, broken.message] for broken in result.violations)],
        "notices": [["notice"], *([notice[:CELL_LETTERS]] for notice in notices)],
        "rejected": [["job"], *([job] for job in result.rejected or ())],
        "trade-offs": [["profit", "total_duration"], *([e.profit, e.total_duration] for e in result.archive or ())],
    }
    changes = as_data(result.changes or [])
    with_dates(changes, ["old_start"], TimeAxis.of(result))
    lists["changes"] = grid_of("changes", changes, (entry.name for entry in fields(Change))).rows
    others = [Grid(name, rows) for name, rows in lists.items() if len(rows) > 1]
    return workbook_bytes([_schedule(result, instance, date_cell), *others])


def _schedule(result: Result, instance: FileInstance | None, as_date: Any) -> Grid:
    records, axis = as_data(result.schedule), TimeAxis.of(result)
    details = {title: _shown(title) for title in (instance and instance.details) or ()}
    for record, row, dates in zip(records, result.schedule, lateness(instance, result.schedule), strict=True):
        record |= dates._asdict() if dates else {}
        if instance and details:
            record |= {details[title]: value for title, value in instance.details_of(row).items()}
        if axis:
            shown = [field for field in (*TIMES, "due") if field in record and (axis.has_dates or record[field] >= 0)]
            record |= {field: as_date(axis, record[field]) for field in shown}
    return (
        grid_of("schedule", records, [*FIELDS, *DERIVED, *details.values()])
        if records
        else Grid("schedule", [["job", "start"]])
    )
