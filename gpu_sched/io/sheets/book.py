"""The sheets of one file, with what they share: its settings, its spelling and its times."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeVar

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import InputError, located
from gpu_sched.core.numbers import Number
from gpu_sched.core.time_axis import TimeAxis
from gpu_sched.io.hints import Hints
from gpu_sched.io.sheets.choices import Choices, names_in
from gpu_sched.io.sheets.grids import Cell, Grid
from gpu_sched.io.sheets.roles import Sheets, opening
from gpu_sched.io.sheets.settings import BookSettings
from gpu_sched.io.sheets.spelling import DATE_ORDERS, DECIMAL_MARKS, Spelling, usual_width
from gpu_sched.io.sheets.tables import Reader, Table
from gpu_sched.io.sheets.times import Times
from gpu_sched.io.sheets.titles import TIME_FIELDS

T = TypeVar("T")


class Book:
    def __init__(
        self,
        grids: list[Grid],
        hints: Hints,
        axis: TimeAxis | None = None,
        attached: Mapping[str, list[Grid]] | None = None,
        finer_unit: str | None = None,
    ) -> None:
        self.notify, self.choices, self._notified = hints.notify, Choices(hints), set[str]()
        self.sheets = sheets = Sheets(grids, hints, self.choices, attached or {})
        self.tables = [Table(sheets.take(sheets.stated("settings")), ["setting", "value"], self.choices)]
        self.settings = settings = BookSettings(self.tables[0], hints)
        self.spelling = Spelling(
            [*grids, *(grid for own in (attached or {}).values() for grid in own)],
            settings.choice("decimal", list(DECIMAL_MARKS)),
            settings.choice("date_order", DATE_ORDERS),
        )
        self.is_verbatim = settings.take("verbatim", valid.truth)
        self.times = Times(settings, self.spelling, self.notify, axis, finer_unit)
        self.hidden_rows = settings.choice("hidden_rows", ("plan", "skip"))
        self.closed = set[str]()  # the jobs of rows that are left out for their status
        # For the tables whose other columns go to the output: each row's job, and the number of its operation.
        self.owners: dict[Table, dict[int, list[tuple[str, int | None]]]] = {}

    def notify_once(self, topic: str, message: str) -> None:
        if topic not in self._notified:
            self._notified.add(topic)
            self.notify(message)

    def glance(self, grid: Grid, fields: Sequence[str]) -> Table:
        """At a sheet's first rows, which leaves it unread."""
        return Table(opening(grid), fields, self.choices)

    def table(self, sheet: str | Grid | None, fields: Sequence[str], required: Sequence[str]) -> Table:
        """A sheet may be given by its own name. The table is empty if there is none."""
        grid = self.sheets.take(self.sheets.stated(sheet) if isinstance(sheet, str) else sheet)
        self.tables.append(table := Table(grid, fields, self.choices))
        table.require(required)
        timed = [field for field in fields if field in table.columns and field in (*TIME_FIELDS, "speed")]
        if "duration" in timed:
            timed.insert(0, "duration")
        self.times.count_in(table.title(table.columns[field]).unit for field in timed)
        for field in filter(table.is_chosen, table.columns):
            self.choices.meet(field)
        return table

    def built(
        self, table: Table, kind: Callable[..., T], readers: Mapping[str, Reader], required: Sequence[str]
    ) -> Iterator[T]:
        for row, record in table.records(readers, required):
            with located(table.grid.place(row)):
                yield kind(**record)

    def distinct(self, table: Table, jobs: list[T]) -> list[T]:
        """The jobs of a table's rows, which must differ in their ids."""
        self.require_distinct(table, [vars(job)["id"] for job in jobs])
        return jobs

    def require_distinct(self, table: Table, ids: Sequence[str]) -> None:
        rows: dict[str, int] = {}
        for row, name in zip(table.body, ids, strict=True):
            if rows.setdefault(name, row) != row:
                raise InputError(
                    f"{table.grid.place(row)}: duplicate id {name!r}, also at {table.grid.place(rows[name])}"
                )
        self.owners[table] = {row: [(name, None)] for name, row in rows.items()}

    def text(self, cell: Cell) -> str:
        if isinstance(cell, float) and cell.is_integer():
            return str(int(cell))
        return str(cell) if self.is_verbatim else str(cell).rstrip("\0").strip()

    def word(self, cell: Cell) -> str:
        return usual_width(str(cell)).strip().lower()

    def truth(self, cell: Cell) -> bool:
        return valid.truth(self.text(cell).strip())

    def names(self, cell: Cell) -> list[str]:
        return names_in(self.text(cell))

    def number(self, cell: Cell) -> Number:
        return self.spelling.number(cell)

    def number_if_any(self, cell: Cell) -> Number | None:
        try:
            return self.number(cell)
        except InputError:
            return None
