"""A sheet as a plain grid of cells, and CSV files in and out."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from gpu_sched.core.errors import InputError
from gpu_sched.core.limits import MAX_JOBS, MAX_SHEET_CELLS

Cell = Any  # text, a number, a date or a time; "" where empty
Range = tuple[tuple[int, int], tuple[int, int]]  # the row and column of its first cell and of its last

DELIMITERS = ",;\t|"
MOST_TITLE_LINES = 30
NO_SAVED_VALUE = "a formula with no saved value"
TOO_MANY_CELLS = f"its sheets span more than the limit of {MAX_SHEET_CELLS:,} cells"

_FORMULA = re.compile(r"'*[=+\-@\t\r]")


@dataclass(eq=False)
class Grid:
    name: str  # empty for a CSV file
    rows: list[list[Cell]]
    lines: Sequence[int] = ()  # where a CSV file's rows begin
    delimiter: str = ""
    labels: Sequence[str] = ()  # of a frame's rows
    file: str = ""  # unless it is the one being read
    is_hidden: bool = False
    hidden_rows: Collection[int] = ()

    @property
    def place_of_sheet(self) -> str:
        return ", ".join(filter(None, [self.file, self.name and f"sheet {self.name!r}"])) or "the table"

    def place(self, row: int) -> str:
        own = self.labels[row] if self.labels else f"line {self.lines[row]}" if self.lines else f"row {row + 1}"
        return f"{self.place_of_sheet}, {own}" if self.name or self.file else own


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def fill_merged(rows: list[list[Cell]], ranges: Iterable[Range]) -> None:
    """A merged cell stands in each of its rows. Only a figure stands in each column: text is a heading."""
    filled = 0
    for (top, left), (bottom, right) in ranges:
        if top < len(rows) and left < len(rows[top]):
            value = rows[top][left]
            width = 1 if isinstance(value, str) else min(right + 1, len(rows[top])) - left
            for row in rows[top : bottom + 1]:
                row[left : left + width] = [value] * width
                if (filled := filled + width) > MAX_SHEET_CELLS:
                    raise InputError(TOO_MANY_CELLS)


def csv_grid(text: str, is_title: Callable[[str], bool]) -> Grid:
    """The delimiter is the one that a `sep=` line names, or that sets most known titles apart, or most lines alike."""
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    opening = [line[:4096].replace('"', "") for line in text.split("\n", 4 * MOST_TITLE_LINES)[: 4 * MOST_TITLE_LINES]]

    def titles(delimiter: str) -> tuple[int, int]:
        known = max(
            sum(map(is_title, line.split(delimiter)[:MOST_TITLE_LINES])) * (delimiter in line) for line in opening
        )
        return known, lines_alike(opening, delimiter)

    delimiter = declared[1] if declared else max(DELIMITERS, key=titles)
    if text.count(delimiter) + text.count("\n") > MAX_SHEET_CELLS:
        raise InputError(f"has more than the limit of {MAX_SHEET_CELLS:,} cells")
    rows, lines, filled = [], [1], 0
    try:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        for row in reader:
            if (filled := filled + bool("".join(row).strip())) > MAX_JOBS + MOST_TITLE_LINES:
                raise InputError(f"is past the limit of {MAX_JOBS:,} rows")
            rows.append(row)
            lines.append(reader.line_num + 1)
    except (csv.Error, ValueError) as error:
        raise InputError(f"line {lines[-1]}: {error}") from None
    return Grid("", [[], *rows[1:]] if declared else rows, lines, delimiter)


def lines_alike(lines: Iterable[str], delimiter: str) -> int:
    """The most lines that it splits into equally many cells."""
    return max(Counter(filter(None, (line.count(delimiter) for line in lines))).values(), default=0)


def csv_bytes(rows: Iterable[Sequence[Cell]]) -> bytes:
    """Text that a spreadsheet would run as a formula gets an apostrophe, which `unescaped` takes off."""
    text = io.StringIO()
    csv.writer(text).writerows(
        ["'" * bool(_FORMULA.match(c)) + c if isinstance(c, str) else c for c in row] for row in rows
    )
    # Without a byte-order mark, Excel reads anything beyond ASCII in the local code page.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def unescaped(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
