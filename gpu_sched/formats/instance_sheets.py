"""Instances of any kind from spreadsheets, and as workbooks."""

from collections.abc import Iterator
from typing import Any

from gpu_sched.core import validation as valid
from gpu_sched.core.records import as_data
from gpu_sched.formats.json_files import check_format
from gpu_sched.io.hints import Hints
from gpu_sched.io.sheets.book import SERIAL_DAYS, Book
from gpu_sched.io.sheets.cells import objective_cell
from gpu_sched.io.sheets.grids import Grid, workbook_bytes
from gpu_sched.io.sheets.tables import TOTALS, plain_title
from gpu_sched.problems.catalogue import FILE_KINDS, PROBLEMS, FileInstance

FORMAT = 1
KINDS = {kind: problem.load(problem.sheets) for kind, problem in PROBLEMS.items() if problem.sheets}
SETTINGS = ("timing", "gap_horizon", "buffers", "horizon", "capacity", "time_unit", "origin", "time_zone")


def read_instance(grids: list[Grid], hints: Hints) -> FileInstance:
    book = Book(grids, hints)
    is_ours = book.setting("format", lambda cell: check_format(book.number(cell), FORMAT))
    # The workbooks that were written before this setting have midnight as a bare date.
    book.bare_dates = book.setting("bare_dates", lambda cell: valid.choice(book.word(cell), ("start", "end"))) or (
        "start" if is_ours else "end"
    )
    likely = next(
        (kind for kind, each in PROBLEMS.items() if each.own_sheet and book.has(each.own_sheet)), FILE_KINDS[0]
    )
    kind = book.setting("kind", lambda cell: valid.choice(book.word(cell), list(KINDS))) or likely
    table = book.table("machines", ["machine"], ["machine"])
    machines, read = (
        [record["machine"] for _, record in table.records({"machine": book.text}, ["machine"])],
        KINDS[kind].read,
    )
    if kind == FILE_KINDS[0] and (book.has("maintenance") or book.fills("jobs", "after")):  # which only a shop has
        read = KINDS["jobshop"].read_job_list
    instance = read(book, machines)
    book.report_assumptions()
    book.report_unread()
    return instance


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
    if any(text != text.strip() or plain_title(text) in TOTALS for text in _texts(as_data(instance))):
        settings["verbatim"] = "yes"
    cells = (cell for grid in grids for row in grid.rows for cell in row if "time_unit" in settings)
    if any(isinstance(cell, int | float) and SERIAL_DAYS[0] < cell < SERIAL_DAYS[1] for cell in cells):
        settings["serial_dates"] = "no"
    return workbook_bytes([*grids, Grid("settings", [["setting", "value"], *map(list, settings.items())])])


def _texts(data: Any) -> Iterator[str]:
    if isinstance(data, str):
        yield data
    elif isinstance(data, dict) or (isinstance(data, list) and data and not isinstance(data[0], int | float)):
        for item in data.values() if isinstance(data, dict) else data:
            yield from _texts(item)
