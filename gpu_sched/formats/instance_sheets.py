"""Instances of any kind from spreadsheets, and as workbooks."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from gpu_sched.core.details import Details
from gpu_sched.core.records import as_data
from gpu_sched.formats.json_files import check_format
from gpu_sched.io.hints import Hints
from gpu_sched.io.sheets.book import Book
from gpu_sched.io.sheets.cells import objective_cell
from gpu_sched.io.sheets.grids import Grid
from gpu_sched.io.sheets.leftovers import details_of, report_ignored, require_harmless
from gpu_sched.io.sheets.odd_dates import SERIAL_DAYS
from gpu_sched.io.sheets.times import UnitTooCoarse
from gpu_sched.io.sheets.workbooks import workbook_bytes
from gpu_sched.problems.catalogue import PROBLEMS, FileInstance
from gpu_sched.problems.sheets.breaks import sheet_of_maintenance
from gpu_sched.problems.sheets.finding import find_work
from gpu_sched.problems.sheets.rows import may_be_total

FORMAT = 1
KINDS = {kind: problem.load(problem.sheets) for kind, problem in PROBLEMS.items() if problem.sheets}
SETTINGS = ("timing", "gap_horizon", "buffers", "horizon", "capacity", "time_unit", "origin", "time_zone")
DETAILS, DETAIL_FIELDS = "job details", ("title", "job", "operation", "value")


def read_instance(grids: list[Grid], hints: Hints, attached: Mapping[str, list[Grid]]) -> FileInstance:
    unit = None
    while True:
        try:
            with hints.restored_after(UnitTooCoarse):
                others = {role: _copies(own) for role, own in attached.items()}
                return _read(Book(_copies(grids), hints, None, others, unit))
        except UnitTooCoarse as error:
            unit = error.args[0]


def _copies(grids: list[Grid]) -> list[Grid]:
    """Reading rewrites some cells."""
    return [replace(grid, rows=[*map(list, grid.rows)]) for grid in grids]


def _read(book: Book) -> FileInstance:
    book.settings.take("format", lambda cell: check_format(book.number(cell), FORMAT))
    details = _written_details(book)
    marked = (kind for kind, each in PROBLEMS.items() if each.own_sheet and book.sheets.stated(each.own_sheet))
    kind = book.settings.choice("kind", list(KINDS)) or next(marked, None)
    if kind and PROBLEMS[kind].own_sheet:
        instance = KINDS[kind].read(book)
    else:
        work = find_work(book, kind)
        is_shop = work.has_routes or work.has_predecessors or sheet_of_maintenance(book)
        instance = KINDS["jobshop" if is_shop else "sequencing"].read(book, work)
    require_harmless(book)
    book.times.report_assumptions()
    report_ignored(book)
    object.__setattr__(instance, "details", details | details_of(book) or None)  # without checking all else again
    return instance


def _written_details(book: Book) -> Details:
    table = book.table(DETAILS if book.settings.is_ours else None, DETAIL_FIELDS, DETAIL_FIELDS)
    readers = {"title": book.text, "job": book.text, "operation": book.number}
    readers["value"] = lambda cell: book.number(cell) if isinstance(cell, float) else book.text(cell)
    details: Details = {}
    for _, record in table.records(readers, DETAIL_FIELDS[:2]):
        by_job, job, value = details.setdefault(record["title"], {}), record["job"], record.get("value", "")
        earlier = by_job[job] if isinstance(by_job.get(job), list) else []
        by_job[job] = [*earlier, value] if "operation" in record else value
    return details


def _detail_rows(details: Details) -> Iterator[list[Any]]:
    yield list(DETAIL_FIELDS)
    for title, by_job in details.items():
        for job, own in by_job.items():
            steps = enumerate(own, 1) if isinstance(own, list) else [(None, own)]
            yield from ([title, job, number, value] for number, value in steps)


def instance_workbook(instance: FileInstance) -> bytes:
    settings: dict[str, Any] = {"format": FORMAT, "kind": instance.kind}
    settings |= {name: value for name in SETTINGS if (value := getattr(instance, name, None)) is not None}
    grids = list(KINDS[instance.kind].grids(instance))
    if hasattr(instance, "objective"):
        settings["objective"] = objective_cell(instance.objective)
    if getattr(instance, "same_order", False):
        settings["same_order"] = "yes"
    if getattr(instance, "origin", None):
        settings["bare_dates"] = "end"
    if instance.machines:
        grids.append(Grid("machines", [["machine"], *([machine] for machine in instance.machines)]))
    if any(text != text.strip() or may_be_total(text) for text in _texts(as_data(instance))):
        settings["verbatim"] = "yes"
    cells = (cell for grid in grids for row in grid.rows for cell in row if "time_unit" in settings)
    if any(isinstance(cell, int | float) and SERIAL_DAYS[0] < cell < SERIAL_DAYS[1] for cell in cells):
        settings["serial_dates"] = "no"
    if instance.details:
        grids.append(Grid(DETAILS, list(_detail_rows(instance.details))))
    return workbook_bytes([*grids, Grid("settings", [["setting", "value"], *map(list, settings.items())])])


def _texts(data: Any) -> Iterator[str]:
    if isinstance(data, str):
        yield data
    elif isinstance(data, dict) or (isinstance(data, list) and data and not isinstance(data[0], int | float)):
        for item in data.values() if isinstance(data, dict) else data:
            yield from _texts(item)
