"""The rows of a table that are no work to plan, such as totals and cancelled orders, and those that are hidden."""

import re
from collections.abc import Iterable
from math import isclose

from gpu_sched.core.notices import WARNING
from gpu_sched.io.sheets.book import Book
from gpu_sched.io.sheets.choices import option
from gpu_sched.io.sheets.grids import Cell, is_blank
from gpu_sched.io.sheets.tables import Table
from gpu_sched.io.sheets.vocabulary import WORDS, plain_title, unaccented

MOST_NAMED = 5
_WORD = re.compile(r"[^\W\d]{3}")  # which most cells lack
_CLOSED = WORDS["cancelled"] | WORDS["done"]
_TOTAL = re.compile(r"^\W*(?:{0})\b|\b(?:{0})\W*$".format("|".join(WORDS["total"])))


def keep_open_rows(book: Book, table: Table) -> None:
    if not book.is_verbatim and (totals := _totals(book, table)):
        book.notify(f"{_places(table, totals)}: the total is ignored")
        _drop(table, totals)
    _fill_jobs_down(table)
    if hidden := [row for row in table.body if row in table.grid.hidden_rows]:
        if not book.hidden_rows:
            advice = f"to leave such rows out, use {option('hidden_rows', 'skip')}"
            book.notify(f"{WARNING}{_places(table, hidden)}: is hidden, but is planned; {advice}")
        _drop(table, hidden if book.hidden_rows == "skip" else ())
    if (status := table.columns.get("status")) is not None:
        table.copied.append(status)
        if closed := {row: book.text(cell) for row, cell in table.cells(status) if plain_title(cell) in _CLOSED}:
            words, advice = " or ".join(map(repr, dict.fromkeys(closed.values()))), option("ignore", table.name(status))
            book.notify(
                f"{WARNING}{_places(table, list(closed))}: is left out as {words}; to plan all rows, use {advice}"
            )
            jobs = {row: book.text(cell) for row, cell in table.cells("id")}
            cancelled = {jobs.get(row) for row, word in closed.items() if plain_title(word) in WORDS["cancelled"]}
            _drop(
                table,
                [
                    *closed,
                    *(row for row, job in jobs.items() if job in cancelled and is_blank(table.cell(row, status))),
                ],
            )
            book.closed.update(jobs.get(row, "") for row in closed)


def may_be_total(text: str) -> bool:
    return bool(_WORD.search(text) and (plain_title(text) in WORDS["total"] or _TOTAL.search(unaccented(text))))


def _fill_jobs_down(table: Table) -> None:
    """A job may be named only beside its first operation."""
    column, above = table.columns.get("id"), ""
    for row in table.body if column is not None and "operation" in table.columns else ():
        if not is_blank(cell := table.cell(row, column)):
            above = cell
        elif column is not None and column < len(table.grid.rows[row]):
            table.grid.rows[row][column] = above


def _totals(book: Book, table: Table) -> list[int]:
    """A job may be called "Total Care", so but for a last "Total" the figures must add up too."""
    totals, group, others = [], list[int](), list[int]()
    for row in table.body:
        texts = [cell for cell in table.grid.rows[row][:4] if isinstance(cell, str) and cell]
        label = next(filter(may_be_total, texts), None)
        is_nameless = "id" in table.columns and is_blank(table.cell(row, table.columns["id"]))
        is_plain = label and plain_title(label) in WORDS["total"] and others and _first_filled(table, row) == label
        is_last = row == table.body[-1]
        if (is_plain and (is_last or is_nameless)) or (
            ((label and len(group) >= book.settings.is_ours * 2) or (is_nameless and is_last))
            and any(_adds_up(book, table, row, rows, label) for rows in (group, others) if len(rows) > (not label))
        ):
            totals.append(row)
            group = []
        else:
            group.append(row)
            others.append(row)
    return totals


def _first_filled(table: Table, row: int) -> Cell:
    return next(cell for cell in table.grid.rows[row] if not is_blank(cell))


def _adds_up(book: Book, table: Table, row: int, rows: list[int], label: str | None) -> bool:
    """All its figures do, and it holds nothing else or less than the row above."""
    cells = {k: cell for k, cell in enumerate(table.grid.rows[row]) if not is_blank(cell) and cell != label}
    figures = {k: number for k, cell in cells.items() if (number := book.number_if_any(cell)) is not None}
    sums = [
        isclose(figures[k], sum(book.number_if_any(table.cell(each, k)) or 0 for each in rows), rel_tol=1e-3)
        for k in figures
    ]
    is_sparse = len(cells) + bool(label) < sum(not is_blank(cell) for cell in table.grid.rows[rows[-1]])
    return all(sums) and (is_sparse or len(cells) == len(figures) > 0)


def _drop(table: Table, rows: Iterable[int]) -> None:
    dropped = set(rows)
    table.body = [row for row in table.body if row not in dropped]


def _places(table: Table, rows: list[int]) -> str:
    more = len(rows) - MOST_NAMED
    numbers = [table.grid.place(row).rpartition(" ")[2] for row in rows[1:MOST_NAMED]]
    others = f" (also {', '.join(numbers)}{f' and {more:,} more' * (more > 0)})"
    return table.grid.place(rows[0]) + others * bool(numbers)
