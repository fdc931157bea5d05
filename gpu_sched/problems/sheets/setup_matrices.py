"""Changeovers as matrices, with the family before down the side."""

from collections.abc import Sequence
from typing import Any

from gpu_sched.core.errors import InputError, located
from gpu_sched.io.sheets.book import Book
from gpu_sched.io.sheets.grids import Grid, is_blank
from gpu_sched.io.sheets.matrices import square_in
from gpu_sched.io.sheets.names import Names
from gpu_sched.io.sheets.tables import Reader
from gpu_sched.io.sheets.titles import Title, title_of
from gpu_sched.io.sheets.vocabulary import plain_title
from gpu_sched.problems.sheets.wide_tables import is_nothing

Matrix = dict[str, dict[str, Any]]  # by family before and family after


def read_matrices(book: Book, grid: Grid, part: str) -> dict[str | None, Matrix]:
    """By what stands in a first column `table`, if there is one. `part` is "time" or "cost"."""
    filled = {number: [k for k, cell in enumerate(row) if not is_blank(cell)] for number, row in enumerate(grid.rows)}
    square = None if book.settings.is_ours else square_in(grid, book.text)
    header = square.header if square else next((row for row, own in filled.items() if len(own) > 1), len(grid.rows))
    if not (body := [number for number in range(header + 1, len(grid.rows)) if filled[number]]):
        return {}
    titles, left = grid.rows[header], min(filled[number][0] for number in body)
    is_named = left < len(titles) and (
        plain_title(titles[left]) == "table"
        or bool(square and square.side > left and title_of(titles[left]).match("machines"))
    )
    side = square.side if square and not is_named else left + is_named
    captions = [
        title_of(cell) for cell in (*titles[: side + 1], *(c for row in grid.rows[:header] for c in row), grid.name)
    ]
    read = _reader(book, part, captions)
    families = Names(
        "family", book.notify, (book.text(grid.rows[number][side]) for number in body if side < len(grid.rows[number]))
    )
    afters = [families.find(text := book.text(cell)) or text for cell in titles]
    matrices: dict[str | None, Matrix] = {}
    for number in body:
        row = grid.rows[number]
        with located(grid.place(number)):
            if filled[number][-1] >= len(titles) or side >= len(row):
                raise InputError(f"has {len(row)} cells, but the header has {len(titles)}")
            matrix, before = matrices.setdefault(book.text(row[left]) if is_named else None, {}), book.text(row[side])
            if before in matrix:
                raise InputError(f"the family {before!r} has two rows")
            columns = [k for k in filled[number] if k > side and not (is_nothing(row[k]) and afters[k] == before)]
            matrix[before] = {afters[k]: read(row[k]) for k in columns}
            if len(matrix[before]) < len(columns):
                raise InputError("two columns have the same title")
    if _is_turned(title_of(titles[side])):
        return {name: _turned(matrix) for name, matrix in matrices.items()}
    return matrices


def as_rows(sheet: str, matrix: Matrix, families: Sequence[str]) -> list[list[Any]]:
    """Only the diagonal may be left empty."""
    known = set(families)
    for before in [*families, *matrix]:
        if odd := ({before} - (known & matrix.keys())) or ({before, *matrix[before]} ^ known):
            raise InputError(f"{sheet}: the row {before!r} and the column {min(odd)!r} do not make a square")
    return [[matrix[before].get(after, 0) for after in families] for before in families]


def _reader(book: Book, part: str, captions: Sequence[Title]) -> Reader:
    if part == "cost":
        return book.number
    unit = next((caption.unit for caption in captions if caption.unit), None)
    book.times.count_in([unit])
    return lambda cell: book.times.length(cell, unit)


def _is_turned(corner: Title) -> bool:
    r"""Such as "to \ from"."""
    ends = [Title(corner.words[:1]), Title(corner.words[-1:])]
    return len(corner.words) == 2 and bool(ends[0].match("to") and ends[1].match("from"))


def _turned(matrix: Matrix) -> Matrix:
    turned: Matrix = {family: {} for family in matrix}
    for after, row in matrix.items():
        for before, value in row.items():
            turned.setdefault(before, {})[after] = value
    return turned
