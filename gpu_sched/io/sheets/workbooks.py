"""Excel workbooks as grids, in and out."""

import io
import re
import zipfile
from collections.abc import Iterable
from datetime import datetime
from pathlib import PurePosixPath
from xml.etree import ElementTree

from gpu_sched.core.errors import InputError
from gpu_sched.core.limits import MAX_SHEET_CELLS, MAX_WORKBOOK_BYTES
from gpu_sched.io.files import open_zip
from gpu_sched.io.sheets.grids import NO_SAVED_VALUE, TOO_MANY_CELLS, Grid, fill_merged
from gpu_sched.io.sheets.open_document import open_document_grids

SHEET_ROWS, SHEET_COLUMNS, CELL_LETTERS = 1 << 20, 1 << 14, (1 << 15) - 1
WIDEST_COLUMN = 90

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s(?:[^>]*?\s)?r=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")
_ERROR_TYPE = re.compile(rb'(<c\s[^>]*\bt=)"e"')
_UNCALCULATED = re.compile(rb'<c (r="\w+")(?![^>]*t="str")[^>]*><f\b(?:[^>]*/>|[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row(?=[^>]*\shidden=["'](?:1|true))[^>]*\sr=["'](\d+)""")


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old .xls file or has a password; save it as .xlsx without one")
    return data.startswith(b"PK\x03\x04")


def workbook_grids(data: bytes) -> list[Grid]:
    with open_zip(io.BytesIO(data), "an .xlsx or .ods workbook", MAX_WORKBOOK_BYTES) as source:
        if "content.xml" in source.namelist():
            return open_document_grids(source.open("content.xml"))
        source.getinfo("xl/workbook.xml")
        try:
            return _excel_grids(source)
        except (KeyboardInterrupt, MemoryError, InputError):
            raise
        except BaseException as error:  # a panic in the library is no Exception
            raise ValueError from error


def _excel_grids(source: zipfile.ZipFile) -> list[Grid]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    # The library lays a sheet out in full and reads a failed formula as an empty cell, so it gets a vetted copy.
    vetted, cells, hidden_rows = io.BytesIO(), 0, {}
    with zipfile.ZipFile(vetted, "w") as target:
        for name in dict.fromkeys(source.namelist()):
            content = source.read(name)
            if name.endswith(".xml") and b"sheetData" in content:
                cells += _extent(content)
                content = _ERROR_TYPE.sub(rb'\1"str"', content)
                content = _UNCALCULATED.sub(rb'<c \1 t="str"><v>' + NO_SAVED_VALUE.encode() + b"</v></c>", content)
                hidden_rows[PurePosixPath(name).name] = {int(row) - 1 for row in _HIDDEN_ROW.findall(content)}
            if cells > MAX_SHEET_CELLS:
                raise InputError(TOO_MANY_CELLS)
            target.writestr(name, content)
    vetted.seek(0)
    book, files, grids = CalamineWorkbook.from_filelike(vetted), _files_of_sheets(source), []
    for about in book.sheets_metadata:
        sheet = book.get_sheet_by_name(about.name, load_merged_cells=True)
        fill_merged(rows := sheet.to_python(skip_empty_area=False), sheet.merged_cell_ranges or ())
        is_hidden, hidden = about.visible != SheetVisibleEnum.Visible, hidden_rows.get(files.get(about.name, ""), set())
        grids.append(Grid(about.name or "unnamed", rows, is_hidden=is_hidden, hidden_rows=hidden))
    return grids


def _files_of_sheets(source: zipfile.ZipFile) -> dict[str, str]:
    links, book = (ElementTree.parse(source.open(name)) for name in ("xl/_rels/workbook.xml.rels", "xl/workbook.xml"))
    targets = {link.get("Id"): PurePosixPath(link.get("Target", "")).name for link in links.getroot()}
    return {
        sheet.get("name", ""): targets.get(value, "")
        for sheet in book.iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }


def _extent(sheet: bytes) -> int:
    rows, columns = 0, {b""}
    for found in _FILLED_CELL.finditer(sheet):
        rows = max(rows, int(found[2]))
        columns.add(found[1].upper())
    return rows * max(sum((letter - 64) * 26**k for k, letter in enumerate(name[::-1])) for name in columns)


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
                sheet.set_column(column, column, min(WIDEST_COLUMN, 3 + max(len(str(cell)) for cell in sample)))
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
