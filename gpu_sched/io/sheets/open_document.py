"""The sheets of an .ods file as grids.

The library that reads .xlsx would tell neither what is hidden or merged here, nor a failed formula from an empty cell.
"""

import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import IO
from xml.etree.ElementTree import Element, iterparse

from gpu_sched.core.errors import InputError
from gpu_sched.core.limits import MAX_SHEET_CELLS
from gpu_sched.io.sheets.grids import NO_SAVED_VALUE, TOO_MANY_CELLS, Cell, Grid, Range, fill_merged

OFFICE, STYLE, TABLE, TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
MOST_SPACES = 100
_SPAN = re.compile(r"P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def open_document_grids(content: IO[bytes]) -> list[Grid]:
    grids, hidden_styles, sheet = [], set(), _Sheet(MAX_SHEET_CELLS)
    for _, element in iterparse(content):
        if element.tag == f"{STYLE}style" and element.find(f"*[@{TABLE}display='false']") is not None:
            hidden_styles.add(element.get(f"{STYLE}name"))
        elif element.tag == f"{TABLE}table-row":
            sheet.add(element)
            element.clear()
        elif element.tag == f"{TABLE}table":
            rows = [row + [""] * (sheet.width - len(row)) for row in sheet.rows]
            fill_merged(rows, sheet.merged)
            is_hidden = element.get(f"{TABLE}style-name") in hidden_styles
            grids.append(
                Grid(element.get(f"{TABLE}name") or "unnamed", rows, is_hidden=is_hidden, hidden_rows=sheet.hidden)
            )
            sheet = _Sheet(sheet.room - len(rows) * sheet.width)
    return grids


class _Sheet:
    """Empty cells are repeated to the sheet's far end, so they are laid out only when something follows."""

    def __init__(self, room: int) -> None:
        self.room, self.width, self._height = room, 0, 0
        self.rows, self.merged, self.hidden = list[list[Cell]](), list[Range](), set[int]()

    def add(self, element: Element) -> None:
        top, cells, column = self._height, list[Cell](), 0
        self._height += _count(element, "rows-repeated")
        for cell in element:
            left, column = column, column + _count(cell, "columns-repeated")
            if (value := _value(cell)) != "":
                self.width = max(self.width, column)
                if self.width * self._height > self.room:
                    raise InputError(TOO_MANY_CELLS)
                cells += [""] * (left - len(cells)) + [value] * (column - left)
                corner = top + _count(cell, "rows-spanned") - 1, left + _count(cell, "columns-spanned") - 1
                self.merged += [((top, left), corner)] * (corner != (top, left))
        if cells:
            self.rows += [list(cells) if row >= top else [] for row in range(len(self.rows), self._height)]
            self.hidden.update(
                range(top, self._height) if element.get(f"{TABLE}visibility", "visible") != "visible" else ()
            )


def _count(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{TABLE}number-{what}", 1)))


def _value(cell: Element) -> Cell:
    kind = cell.get(f"{OFFICE}value-type")
    text = "\n".join("".join(_pieces(paragraph)) for paragraph in cell.iterfind(f"{TEXT}p"))
    if "error" in cell.attrib.values() or text.startswith(("#DIV/0", "#VALUE", "#REF", "#N/A", "Err:")):
        return text or NO_SAVED_VALUE
    if kind in ("float", "percentage", "currency"):
        return float(cell.attrib[f"{OFFICE}value"])
    if kind == "date":
        moment = datetime.fromisoformat(cell.attrib[f"{OFFICE}date-value"])
        return moment if moment.time() != datetime.min.time() else date(moment.year, moment.month, moment.day)
    if kind == "time" and (span := _SPAN.fullmatch(cell.attrib[f"{OFFICE}time-value"])):
        days, hours, minutes, seconds = (float(part or 0) for part in span.groups())
        return timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
    if kind == "boolean":
        return cell.get(f"{OFFICE}boolean-value") == "true"
    return NO_SAVED_VALUE if f"{TABLE}formula" in cell.attrib and not len(cell) and not kind else text


def _pieces(element: Element) -> Iterator[str]:
    yield element.text or ""
    for child in element:
        if child.tag in (f"{TEXT}s", f"{TEXT}tab", f"{TEXT}line-break"):
            yield " " * min(MOST_SPACES, int(child.get(f"{TEXT}c", 1)))
        yield from _pieces(child)
        yield child.tail or ""
