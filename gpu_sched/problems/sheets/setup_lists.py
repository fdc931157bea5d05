"""Changeovers as a list, with a row for each pair of families."""

from collections.abc import Collection, Sequence
from typing import Any

from gpu_sched.core.errors import InputError
from gpu_sched.core.numbers import Number
from gpu_sched.io.sheets.book import Book
from gpu_sched.io.sheets.choices import option
from gpu_sched.io.sheets.grids import Cell, Grid
from gpu_sched.io.sheets.names import Names
from gpu_sched.io.sheets.tables import Reader, Table
from gpu_sched.io.sheets.vocabulary import WORDS, plain_title
from gpu_sched.problems.sheets.job_fields import is_any
from gpu_sched.problems.sheets.machines import Machines

FIELDS = ("from", "to", "setup", "duration", "cost", "machines", "family", "product")
START = ""  # in place of the family before a machine's first job
Pair = tuple[str | None, str | None]  # None for any other family
Entries = dict[Pair, dict[str, Number]]  # each with a "time", a "cost" or both


def settle_columns(table: Table) -> bool:
    """Whether it is such a list. One without a family before gives the time for changing to a family from any."""
    columns = table.columns
    texts = [k for k in range(len(table.titles)) if table.sample(k) and k != columns.get("machines")]
    are_names = len(texts) == 3 and not any(map(table.holds_figures, texts[:2]))
    if are_names and not columns.keys() & {"from", "to"} and set(table.sample(texts[0])) & set(table.sample(texts[1])):
        table.assign("from", texts[0])
        table.assign("to", texts[1])
    if "to" not in table.columns:
        table.assign("to", table.columns.get("family", table.columns.get("product")))
    figures = [column for column in table.unread if table.holds_figures(column)]
    if "setup" not in table.columns:
        is_alone = len(figures) == 1 and {"from", "to"} <= table.columns.keys() and "cost" not in table.columns
        table.assign("setup", table.columns.get("duration", figures[0] if is_alone else None))
    return bool(table.columns.keys() & {"setup", "cost"} and table.columns.keys() & {"to", "machines"})


def read_entries(book: Book, grid: Grid, part: str, machines: Machines, families: Names) -> dict[str | None, Entries]:
    """By machine, or None for all. `part` is what a bare figure is: a "time" or a "cost"."""
    table = book.table(grid, FIELDS, [])
    settle_columns(table)
    if part == "cost" and "cost" not in table.columns:
        table.assign("cost", table.columns["setup"])
    book.times.count_in([table.title(table.columns["setup"]).unit] if "setup" in table.columns else [])

    def family(cell: Cell) -> str | None:
        return None if is_any(cell) else families.add(book.text(cell))

    def before(cell: Cell) -> str | None:
        is_start = plain_title(cell) in WORDS["initial"] and book.text(cell) not in afters
        return START if is_start else family(cell)

    afters = Names("family", book.notify, (book.text(cell) for _, cell in table.cells("to")))
    readers: dict[str, Reader] = {
        "from": before,
        "to": family,
        "setup": book.times.length,
        "cost": book.number,
        "machines": machines.stopped,
    }
    entries: dict[str | None, Entries] = {}
    for row, record in table.records(readers, ["setup" if "setup" in table.columns else "cost"]):
        pair = record.get("from"), record.get("to")
        values = {part: record[field] for part, field in (("time", "setup"), ("cost", "cost")) if field in record}
        for machine in record.get("machines") or [None]:
            if entries.setdefault(machine, {}).setdefault(pair, values) != values:
                raise InputError(f"{table.grid.place(row)}: this changeover is listed before, with another figure")
    return entries


def matrices_of(
    entries: Entries, families: Sequence[str], used: Collection[str], usual: Number | None
) -> dict[str, Any]:
    """The `time`, `cost` and `first` of a setup table. A pair that is not listed takes the `usual` time."""
    parts = {part for values in entries.values() for part in values} | ({"time"} if usual is not None else set())

    def entry(before: str, after: str) -> dict[str, Number]:
        pairs: list[Pair] = [(before, after), *[(before, None), (None, after), (None, None)] * (before != after)]
        if found := next((entries[pair] for pair in pairs if pair in entries), None):
            return found
        if before != after and usual is None and before in used and after in used:
            for family in {before, after}.difference(*entries):
                advice = f"if another column has the families, name it, such as {option('column.family', 'TITLE')}"
                raise InputError(
                    f"none is listed for {family!r}; add them, or use such as {option('setup', 0)}; {advice}"
                )
            advice = f"add it, or give the time of all that are not listed, such as {option('setup', 0)}"
            raise InputError(f"the changeover from {before!r} to {after!r} is not listed; {advice}")
        return {"time": usual or 0} if before != after else {}

    found = [[entry(before, after) for after in families] for before in families]
    first = [entries.get((START, after), entries.get((START, None), {})).get("time", 0) for after in families]
    matrices = {part: [[each.get(part, 0) for each in row] for row in found] for part in parts}
    return matrices | ({"first": first} if any(first) else {})
