"""Finds the header in a grid, and reads the rows below it by the titles of their columns."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice
from typing import Any

from gpu_sched.core.errors import InputError
from gpu_sched.io.sheets.choices import Choices, option, quoted_titles
from gpu_sched.io.sheets.grids import MOST_TITLE_LINES, Cell, Grid, is_blank
from gpu_sched.io.sheets.titles import MACHINE_TITLE, NAME_FIELDS, TIME_FIELDS, Match, Title, likeliest_titles, title_of
from gpu_sched.io.sheets.vocabulary import WORDS, plain_title

Reader = Callable[..., Any]  # of a cell; that of a time also takes the `unit` of its column
CHOSEN = Match(False, -1)
SAMPLE = 200  # cells, by which a column is judged
MOST_TITLES = 300  # in a row, that are looked up
_BRACKETS = " ()[]\uff08\uff09"
_FIGURE = re.compile(r"^\W*\d|\d\d:\d\d|\d,? \d{4}")
_FORMATS = {""}.union(*(WORDS[kind] for kind in ("piece", "physical", "format", "label")))


class Table:
    def __init__(self, grid: Grid, fields: Sequence[str], choices: Choices) -> None:
        self.grid, self.fields, self._choices = grid, fields, choices
        filled = [number for number, row in enumerate(grid.rows) if not all(map(is_blank, row))]
        self.header = max(filled[:MOST_TITLE_LINES], key=self._likeness_to_header, default=0)
        self.titles = list(grid.rows[self.header]) if filled else []
        # An export repeats its header on every page.
        self.body = [number for number in filled if number > self.header and grid.rows[number] != self.titles]
        self._take_in_units()
        self.matches = [each for each in self._matches(self.titles) if self._suits(*each)]
        self.columns = _assigned(self.matches)
        self.unread = [
            column
            for column, title in enumerate(self.titles)
            if column not in self.columns.values() and not is_blank(title) and not choices.ignores(title)
        ]
        self.copied: list[int] = []  # columns that are read, and go to the output too

    @property
    def place(self) -> str:
        return self.grid.place(self.header)

    def title(self, column: int) -> Title:
        return title_of(self.titles[column])

    def name(self, column: int) -> str:
        return " ".join(str(self.titles[column]).split())

    def is_chosen(self, field: str) -> bool:
        return (CHOSEN, field, self.columns.get(field)) in self.matches

    def rivals(self, field: str) -> list[int]:
        """The columns whose titles suit it, the likeliest first. One that the user has chosen has none."""
        own = [column for _, each, column in self.matches if each == field]
        return own[:1] if self.is_chosen(field) else own

    def titled(self, field: str) -> list[int]:
        """The unread columns whose titles would suit it."""
        return [column for column in self.unread[:MOST_TITLES] if self.title(column).match(field)]

    def assign(self, field: str, column: int | None) -> None:
        """Read that field from another column, or from none."""
        if (old := self.columns.pop(field, None)) is not None:
            self.unread = sorted([*self.unread, old])
        if column is not None:
            self.columns = {each: own for each, own in self.columns.items() if own != column} | {field: column}
            self.take([column])

    def take(self, columns: Sequence[int]) -> None:
        self.unread = sorted(set(self.unread).difference(columns))

    def require(self, fields: Sequence[str]) -> None:
        for field in fields if self.titles else ():
            if field not in self.columns:
                raise self.lacks(field)
        unread_titles = {plain_title(self.titles[column]) for column in self.unread}
        for field, column in self.columns.items():
            if plain_title(self.titles[column]) in unread_titles:
                raise InputError(f"{self.place}: the column {field!r} is there twice")

    def lacks(self, field: str) -> InputError:
        """It proposes the first unread column that holds the right kind of thing."""
        suited = sorted(self.unread[:MOST_TITLES], key=lambda k: self.holds_figures(k) == (field in NAME_FIELDS))
        guess = next((self.name(column) for column in suited), "TITLE")
        wanted = ", ".join(map(repr, likeliest_titles(field)))
        advice = f"say which holds the {field}, such as {option(f'column.{field}', guess)}"
        return InputError(f"{self.place}: no column is titled {wanted}; it has {quoted_titles(self.titles)}; {advice}")

    def require_at_most(self, most: int, what: str) -> None:
        if len(self.body) > most:
            raise InputError(f"{self.grid.place(self.body[most])}: is past the limit of {most:,} {what}")

    def machine_columns(self) -> dict[str, int]:
        """Those titled like "duration on M1"."""
        found = [(title[1], k) for k in self.unread if (title := MACHINE_TITLE.match(str(self.titles[k])))]
        if len(dict(found)) < len(found):
            raise InputError(f"{self.place}: two columns give durations on one machine")
        return dict(found)

    def cell(self, row: int, column: int | None) -> Cell:
        cells = self.grid.rows[row]
        return cells[column] if column is not None and column < len(cells) else ""

    def cells(self, column: str | int) -> Iterator[tuple[int, Cell]]:
        """The filled ones of a field or a column, with their rows."""
        place = self.columns.get(column) if isinstance(column, str) else column
        cells = ((row, self.cell(row, place)) for row in (self.body if place is not None else ()))
        return ((row, cell) for row, cell in cells if not is_blank(cell))

    def sample(self, column: str | int) -> list[Cell]:
        return [cell for _, cell in islice(self.cells(column), SAMPLE)]

    def has_repeats(self, column: str | int) -> bool:
        seen = set[Cell]()
        return any(cell in seen or seen.add(cell) for _, cell in self.cells(column))  # type: ignore[func-returns-value]

    def holds_figures(self, column: int) -> bool:
        """Whether half of its cells could be numbers or dates."""
        sample = self.sample(column)
        return 2 * sum(not isinstance(cell, str) or bool(_FIGURE.search(cell)) for cell in sample) >= len(sample) > 0

    def records(self, readers: Mapping[str, Reader], required: Sequence[str]) -> Iterator[tuple[int, dict[str, Any]]]:
        """Each row's number, and the values of its filled cells."""
        columns = [
            (field, column, self.in_unit(column, readers[field]) if field in TIME_FIELDS else readers[field])
            for field, column in self.columns.items()
            if field in readers
        ]
        untitled = [k for k, title in enumerate(self.titles) if is_blank(title) and k not in self.columns.values()]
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

    def in_unit(self, column: int, read: Reader) -> Reader:
        return partial(read, unit=unit) if (unit := self.title(column).unit) else read

    def read(self, row: int, column: int, read: Reader) -> Any:
        try:
            return read(self.grid.rows[row][column])
        except InputError as error:
            raise InputError(f"{self.grid.place(row)}, column {self.name(column)!r}: {error}") from None

    def _matches(self, titles: Sequence[Cell]) -> list[tuple[Match, str, int]]:
        choices, matches = self._choices, list[tuple[Match, str, int]]()
        texts = ((k, cell) for k, cell in enumerate(titles) if isinstance(cell, str) and cell.strip())
        for column, text in islice(texts, MOST_TITLES):
            if chosen := [field for field in self.fields if choices.is_chosen(field, text)]:
                matches += [(CHOSEN, field, column) for field in chosen]
            elif not choices.ignores(text) and not title_of(text).match("unsure"):
                matches += [(match, field, column) for field in self.fields if (match := title_of(text).match(field))]
        return sorted(matches, key=lambda each: (each[0], each[2]))

    def _likeness_to_header(self, row: int) -> tuple[int, bool]:
        cells = self.grid.rows[row]
        return len(_assigned(self._matches(cells))), sum(not is_blank(cell) for cell in cells) > 1

    def _suits(self, match: Match, field: str, column: int) -> bool:
        """A column "Delivery" may well hold "by truck"."""
        is_sure = match == CHOSEN or (match == Match(False, 0) and field != "setup")
        return (
            is_sure or field not in (*TIME_FIELDS, "quantity") or not self.sample(column) or self.holds_figures(column)
        )

    def _take_in_units(self) -> None:
        """From a row of them under the titles. A machine called "M" is none."""
        row = self.grid.rows[self.body[0]] if len(self.body) > 1 and len(self.titles) > 1 else []
        cells = {
            k: cell for k, cell in enumerate(row[: len(self.titles)]) if not is_blank(cell) and cell != self.titles[k]
        }
        if not cells or not all(isinstance(cell, str) for cell in cells.values()):
            return
        units = {
            k: cell.strip(_BRACKETS) for k, cell in cells.items() if title_of(f"time ({cell.strip(_BRACKETS)})").unit
        }
        others = [cell for k, cell in cells.items() if k not in units]
        are_formats = all(plain_title(cell) in _FORMATS or cell.strip()[0] in _BRACKETS for cell in others)
        are_names = any(self.title(k).match(field) for k in units for field in NAME_FIELDS)
        agrees = all(self.title(k).unit in (None, title_of(f"time ({unit})").unit) for k, unit in units.items())
        if are_formats and (units or len(others) > 1 or not plain_title(others[0])) and agrees and not are_names:
            del self.body[0]
            for column in (column for column in units if not self.title(column).unit):
                self.titles[column] = f"{self.titles[column]} ({units[column]})"


def _assigned(matches: Sequence[tuple[Match, str, int]]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for _, field, column in matches:
        if column not in columns.values():
            columns.setdefault(field, column)
    return columns
