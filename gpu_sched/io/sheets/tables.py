"""Finds the header in a grid, and reads the rows below it by the titles of their columns."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any

from gpu_sched.core.errors import InputError
from gpu_sched.io.sheets.grids import MOST_TITLE_LINES, Cell, Grid

Reader = Callable[[Cell], Any]

# Other titles for a column, the likeliest first. Case, spaces and punctuation do not count.
ALIASES = {
    "id": ("job", "jobid", "name", "jobname", "order", "orderid", "orderno", "ordernumber", "task", "jobno"),
    "job": ("id", "jobid", "name", "jobname", "order"),
    "duration": ("processingtime", "processtime", "runtime", "length", "time"),
    "family": ("setupfamily", "productfamily", "group", "material", "colour", "color"),
    "release": ("releasedate", "releasetime", "available", "arrival", "earlieststart"),
    "due": ("duedate", "duetime", "dueby"),
    "deadline": ("harddeadline", "latestend"),
    "tardiness_weight": ("weight",),
    "machine": ("machines", "resource", "line"),
    "machines": ("machine", "resource", "line"),
    "after": ("predecessors", "predecessor", "dependson"),
    "days": ("day", "weekday", "weekdays"),
    "operation": ("step",),
    "wait": ("waitafter", "waitingtime"),
    "start": ("starttime", "startdate", "from", "date"),
    "end": ("endtime", "enddate", "finish", "to", "until"),
    "actual_end": ("actualfinish",),
}
TOTALS = ("total", "totals", "sum", "grandtotal")
UNITS = {
    "seconds": ("s", "sec", "secs", "second"),
    "minutes": ("m", "min", "mins", "minute"),
    "hours": ("h", "hr", "hrs", "hour"),
    "days": ("d", "day"),
    "weeks": ("w", "wk", "week"),
}
UNIT_NAMED = {word: unit for unit, words in UNITS.items() for word in (unit, *words)}
_UNIT_SUFFIX = re.compile(rf"[\s_(\[/,]+(?:in[\s_]+)?({'|'.join(UNIT_NAMED)})\.?\s*[)\]]?\s*$", re.IGNORECASE)
_MACHINE_TITLE = re.compile(r"\s*duration(?: on |\s+on\s+|\s*:\s*)(.+)", re.IGNORECASE | re.DOTALL)
_TITLES = {*ALIASES, *(alias for aliases in ALIASES.values() for alias in aliases)}


def plain_title(cell: Cell) -> str:
    return re.sub(r"[\W_]+", "", str(cell).casefold())


def split_unit(cell: Cell) -> tuple[str, str | None]:
    """Such as ("duration", "minutes") from "Duration (min)"."""
    suffix = _UNIT_SUFFIX.search(str(cell)[:200])
    return (str(cell)[: suffix.start()], UNIT_NAMED[suffix[1].lower()]) if suffix else (str(cell), None)


def is_title(text: str) -> bool:
    return plain_title(split_unit(text)[0]) in _TITLES or bool(_MACHINE_TITLE.match(text))


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def _field_of(cell: Cell, fields: Sequence[str]) -> tuple[str, int] | None:
    """The field that a title names, and how far down its aliases the title is."""
    return _fields_by_title(tuple(fields)).get(plain_title(split_unit(cell)[0]))


@cache
def _fields_by_title(fields: tuple[str, ...]) -> dict[str, tuple[str, int]]:
    ranked = [
        (rank, field, title)
        for field in fields
        for rank, title in enumerate([plain_title(field), *ALIASES.get(field, ())])
    ]
    return {title: (field, rank) for rank, field, title in sorted(ranked, reverse=True)}


class Table:
    def __init__(self, grid: Grid, fields: Sequence[str], required: Sequence[str]) -> None:
        self.grid = grid
        filled = [number for number, row in enumerate(grid.rows) if not all(map(is_blank, row))]
        candidates = {number: self._columns(number, fields) for number in filled[:MOST_TITLE_LINES]}
        self.header = max(candidates, key=lambda number: len(candidates[number]), default=0)
        self.columns = candidates.get(self.header, {})
        self.titles = grid.rows[self.header] if filled else []
        self.body = [number for number in filled if number > self.header]
        self.unread = [
            k for k, title in enumerate(self.titles) if k not in self.columns.values() and not is_blank(title)
        ]
        for field in required if filled else ():
            if field not in self.columns:
                names = ", ".join(map(repr, [field, *ALIASES.get(field, ())[:3]]))
                raise InputError(f"{grid.place(self.header)}: no column is titled {names}")
        unread_titles = {plain_title(self.titles[column]) for column in self.unread}
        for field, column in self.columns.items():
            if plain_title(self.titles[column]) in unread_titles:
                raise InputError(f"{grid.place(self.header)}: the column {field!r} is there twice")

    @property
    def units(self) -> set[str]:
        return {unit for column in self.columns.values() if (unit := split_unit(self.titles[column])[1])}

    def require_at_most(self, most: int, what: str) -> None:
        if len(self.body) > most:
            raise InputError(f"{self.grid.place(self.body[most])}: is past the limit of {most:,} {what}")

    def take_machine_columns(self) -> dict[str, int]:
        """Those titled like "duration on M1"."""
        found = [(title[1], k) for k in self.unread if (title := _MACHINE_TITLE.match(str(self.titles[k])))]
        if len(dict(found)) < len(found):
            raise InputError(f"{self.grid.place(self.header)}: two columns give durations on one machine")
        taken = {column for _, column in found}
        self.unread = [column for column in self.unread if column not in taken]
        return dict(found)

    def cells(self, field: str) -> Iterator[tuple[int, Cell]]:
        """The filled cells of one column, with their rows."""
        column = self.columns.get(field)
        rows = ((number, self.grid.rows[number]) for number in self.body if column is not None)
        return ((number, row[column]) for number, row in rows if column < len(row) and not is_blank(row[column]))  # type: ignore[operator, index]

    def records(self, readers: Mapping[str, Reader], required: Sequence[str]) -> Iterator[tuple[int, dict[str, Any]]]:
        """Each row's number, and the values of its filled cells."""
        columns = [(field, column, readers[field]) for field, column in self.columns.items()]
        untitled = [column for column, title in enumerate(self.titles) if is_blank(title)]
        width = 1 + max((k for k, title in enumerate(self.titles) if not is_blank(title)), default=0)
        for number in self.body:
            row = self.grid.rows[number]
            if len(row) < width or not all(map(is_blank, row[len(self.titles) :])):
                raise InputError(f"{self.grid.place(number)}: has {len(row)} cells, but the header has {width}")
            if filled := {k for k in untitled if k < len(row) and not is_blank(row[k])}:
                self.unread += sorted(filled.difference(self.unread))
                untitled = [k for k in untitled if k not in filled]
            record = {field: self.read(number, k, read) for field, k, read in columns if not is_blank(row[k])}
            for field in required:
                if field not in record:
                    raise InputError(f"{self.grid.place(number)}: the column {field!r} is empty")
            yield number, record

    def read(self, row: int, column: int, read: Reader) -> Any:
        try:
            return read(self.grid.rows[row][column])
        except InputError as error:
            raise InputError(f"{self.grid.place(row)}, column {str(self.titles[column]).strip()!r}: {error}") from None

    def _columns(self, row: int, fields: Sequence[str]) -> dict[str, int]:
        named = [
            (found, k)
            for k, cell in enumerate(self.grid.rows[row])
            if isinstance(cell, str) and (found := _field_of(cell, fields))
        ]
        return {field: column for (field, _), column in sorted(named, reverse=True)}
