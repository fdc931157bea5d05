"""What a file's sheet of settings says, or `--with` in its place."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import InputError, located
from gpu_sched.io.hints import Hints
from gpu_sched.io.sheets.grids import Cell
from gpu_sched.io.sheets.tables import Table
from gpu_sched.io.sheets.vocabulary import plain_title

T = TypeVar("T")


class BookSettings:
    def __init__(self, table: Table, hints: Hints) -> None:
        table.require(["setting", "value"])
        records = table.records({"setting": plain_title, "value": lambda cell: cell}, ["setting"])
        self._hints, self._unread = (
            hints,
            {
                record["setting"]: (f"{table.grid.place(row)}: {record['setting']}", record["value"])
                for row, record in records
                if "value" in record
            },
        )
        self.is_ours = "format" in self._unread  # so it is read to the letter

    def take(self, key: str, read: Callable[[Cell], T]) -> T | None:
        place, cell = self._unread.pop(plain_title(key), ("", None))
        if (given := self._hints.take(key)) is not None:
            place, cell = f"--with {key}", given
        with located(place):
            return None if cell is None else read(cell)

    def has(self, key: str) -> bool:
        return self._hints.has(key) or plain_title(key) in self._unread

    def choice(self, key: str, options: Sequence[str]) -> str | None:
        return self.take(key, lambda cell: valid.choice(str(cell).strip().lower(), options))

    def require_used(self) -> None:
        for place, _ in self._unread.values():
            raise InputError(f"{place}: is no setting of this kind of instance")
