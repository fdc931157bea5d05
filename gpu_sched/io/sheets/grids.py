"""CSV files and workbooks as plain grids of cells, in and out."""

import csv
import io
import re
import zipfile
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from gpu_sched.core.errors import InputError
from gpu_sched.core.limits import MAX_JOBS, MAX_SHEET_CELLS, MAX_WORKBOOK_BYTES
from gpu_sched.io.files import open_zip

Cell = Any  # text, a number, a date or a time; "" where empty

DELIMITERS = ",;\t|"
MOST_TITLE_LINES = 30
SHEET_ROWS, SHEET_COLUMNS, CELL_LETTERS = 1 << 20, 1 << 14, (1 << 15) - 1

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s(?:[^>]*?\s)?r=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")
_ERROR_TYPE = re.compile(rb'(<c\s[^>]*\bt=)"e"')
_UNCALCULATED = re.compile(rb'<c (r="\w+")(?![^>]*t="str")[^>]*><f\b(?:[^>]*/>|[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')


class Grid(NamedTuple):
    name: str  # empty for a CSV file
    rows: list[list[Cell]]
    lines: Sequence[int] = ()  # where a CSV file's rows begin
    delimiter: str = ""

    def place(self, row: int) -> str:
        return f"sheet {self.name!r}, row {row + 1}" if self.name else f"line {self.lines[row]}"


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old .xls file or has a password; save it as .xlsx without one")
    return data.startswith(b"PK\x03\x04")


def csv_grid(text: str, is_title: Callable[[str], bool]) -> Grid:
    """The delimiter is the one that a `sep=` line names, or that sets most column titles apart."""
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    opening = [line[:4096].replace('"', "") for line in text.split("\n", 4 * MOST_TITLE_LINES)[: 4 * MOST_TITLE_LINES]]

    def titles(delimiter: str) -> int:
        return max(sum(map(is_title, line.split(delimiter))) for line in opening)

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


def workbook_grids(data: bytes) -> list[Grid]:
    from python_calamine import CalamineWorkbook

    # The library lays a sheet out in full and reads a failed formula as an empty cell, so it gets a vetted copy.
    vetted, cells = io.BytesIO(), 0
    with open_zip(io.BytesIO(data), "an .xlsx workbook", MAX_WORKBOOK_BYTES) as source:
        source.getinfo("xl/workbook.xml")
        with zipfile.ZipFile(vetted, "w") as target:
            for name in dict.fromkeys(source.namelist()):
                content = source.read(name)
                if name.endswith(".xml") and b"sheetData" in content:
                    cells += _extent(content)
                    content = _ERROR_TYPE.sub(rb'\1"str"', content)
                    content = _UNCALCULATED.sub(rb'<c \1 t="str"><v>a formula with no saved value</v></c>', content)
                if cells > MAX_SHEET_CELLS:
                    raise InputError(f"its sheets span more than the limit of {MAX_SHEET_CELLS:,} cells")
                target.writestr(name, content)
        vetted.seek(0)
        try:
            book = CalamineWorkbook.from_filelike(vetted)
            return [
                Grid(name or "unnamed", book.get_sheet_by_name(name).to_python(skip_empty_area=False))
                for name in book.sheet_names
            ]
        except (KeyboardInterrupt, MemoryError):
            raise
        except BaseException as error:  # a panic in the library is no Exception
            raise ValueError from error


def _extent(sheet: bytes) -> int:
    rows, columns = 0, {b""}
    for found in _FILLED_CELL.finditer(sheet):
        rows = max(rows, int(found[2]))
        columns.add(found[1].upper())
    return rows * max(sum((letter - 64) * 26**k for k, letter in enumerate(name[::-1])) for name in columns)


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


def workbook_bytes(grids: Iterable[Grid]) -> bytes:
    from xlsxwriter import Workbook

    data = io.BytesIO()
    with Workbook(data, {"in_memory": True}) as book:
        bold, dated = book.add_format({"bold": True}), book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
        for grid in grids:
            if len(grid.rows) > SHEET_ROWS or len(grid.rows[0]) > SHEET_COLUMNS:
                raise InputError(f"the table {grid.name!r} is too large for a sheet; write JSON instead")
            sheet = book.add_worksheet(grid.name)
            sheet.freeze_panes(1, 0)
            for column, sample in enumerate(zip(*grid.rows[:50], strict=True)):
                sheet.set_column(column, column, min(40, 3 + max(len(str(cell)) for cell in sample)))
            for number, row in enumerate(grid.rows):
                for column, cell in enumerate(row):
                    if isinstance(cell, datetime):
                        sheet.write_datetime(number, column, cell, dated)
                    elif isinstance(cell, int | float) and float(f"{cell:.15g}") == cell:  # all that Excel keeps
                        sheet.write_number(number, column, cell, None if number else bold)
                    elif cell not in (None, ""):
                        if len(str(cell)) > CELL_LETTERS:
                            raise InputError(
                                f"{grid.place(number)}: the text is too long for a cell; write JSON instead"
                            )
                        sheet.write_string(number, column, str(cell), None if number else bold)
    return data.getvalue()
