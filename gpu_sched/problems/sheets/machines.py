"""The machines of a spreadsheet: those that it lists or its rows name, and the work centres that they form."""

import re
from collections.abc import Iterable

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import InputError, located
from gpu_sched.core.limits import MAX_MACHINES
from gpu_sched.io.sheets.book import Book
from gpu_sched.io.sheets.grids import Cell
from gpu_sched.io.sheets.names import Names, folded
from gpu_sched.problems.sheets.job_fields import is_any

_SEPARATOR = re.compile(r"[/|]|\s(?:or|oder|ou|of|o)\s")


class Machines:
    def __init__(self, book: Book) -> None:
        self._book = book
        self._members = self._listed()  # of each name that may stand in a cell
        if given := book.settings.take("machines", self._count_or_names):
            self._members = {name: [name] for name in given}
        self._names, self._is_closed = Names("machine", book.notify, self._members), bool(self._members)
        self._allowed: dict[Cell, list[str] | None] = {}
        self._parts: dict[Cell, list[str]] = {}
        self.declared = self.all

    def __contains__(self, name: str) -> bool:
        return name in self._names

    @property
    def names(self) -> list[str]:
        """Of machines and of work centres."""
        return self._names.all

    @property
    def all(self) -> list[str]:
        return list(dict.fromkeys(machine for name in self._names.all for machine in self._members.get(name, [name])))

    def survey(self, cells: Iterable[Cell], has_lists: bool) -> None:
        """Take in all the cells that name the machines of some work.

        A slash, or unless the column `has_lists` a comma, may be part of one name, so the other cells decide.
        """
        texts = {cell: self._book.text(cell) for cell in cells}
        if len(texts) > MAX_MACHINES**2:
            raise InputError(f"names more than the limit of {MAX_MACHINES:,} machines")
        lists = {text: self._book.names(text) for text in texts.values()}
        pieces = {text: [piece for name in names for piece in _pieces(name)] for text, names in lists.items()}
        uses: dict[str, set[str]] = {folded(name): {""} for name in self._names.all}
        for text, own in pieces.items():
            for piece in own:
                uses.setdefault(folded(piece), set()).add(text)

        def split(text: str, parts: list[str]) -> list[str]:
            are_alike = len({re.sub(r"\d+|\s\w$", "", part) for part in parts}) == 1
            is_list = are_alike or any(len(uses.get(folded(part), ())) > 1 for part in parts)
            return parts if is_list and text not in self._names else [text]

        for cell, text in texts.items():
            names = lists[text] if has_lists or text.startswith("[") else split(text, lists[text])
            names = [text] if text in self._names else names
            self._parts[cell] = [piece for name in names for piece in split(name, _pieces(name))]
        for cell in texts if not self._is_closed else ():
            self.allowed(cell)

    def allowed(self, cell: Cell) -> list[str] | None:
        """Of a cell that was surveyed. None for any machine."""
        if cell not in self._allowed:
            names = self._parts[cell]
            is_open = not names or (is_any(names[0]) and names[0] not in self._names)
            self._allowed[cell] = None if is_open else [machine for name in names for machine in self.members(name)]
        return self._allowed[cell]

    def members(self, name: str) -> list[str]:
        """Of a work centre, or the machine itself."""
        name = self._names.known(name) if self._is_closed else self._names.add(name)
        return self._members.get(name, [name])

    def one(self, cell: Cell) -> str:
        first, *others = self.members(self._book.text(cell))
        if others:
            raise InputError(f"is a work centre; name one of its machines, such as {first!r}")
        return first

    def stopped(self, cell: Cell) -> list[str] | None:
        """Those that a shift, a break or a changeover is for, which must be known. None for all."""
        text = self._book.text(cell)
        if is_any(text) and text not in self._names:
            return None
        listed = [text] if text in self._names else self._book.names(cell)
        names = [piece for name in listed for piece in ([name] if name in self._names else _pieces(name))]
        known = names if not self._names.all else [self._names.known(name) for name in names]
        return list(dict.fromkeys(machine for name in known for machine in self._members.get(name, [name])))

    def _listed(self) -> dict[str, list[str]]:
        book, fields = self._book, ["machine", "centre", "count", "id"]
        grid = book.sheets.find("machines", lambda grid: bool(book.glance(grid, fields).columns.keys() - {"count"}))
        table = book.table(grid, fields, [])
        if "machine" not in table.columns:
            table.assign("machine", table.columns.get("centre", table.columns.get("id")))
        table.assign("id", None)
        table.require(["machine"])
        table.require_at_most(MAX_MACHINES, "machines")
        readers = {"machine": book.text, "centre": book.text}
        members: dict[str, list[str]] = {}
        centres: dict[str, list[str]] = {}
        for row, record in table.records(readers | {"count": self._count}, ["machine"]):
            name, count = record["machine"], record.get("count", 1)
            with located(table.grid.place(row)):
                if name in members:
                    raise InputError(f"duplicate id {name!r}")
                own = [f"{name} {number + 1}" for number in range(count)] if count > 1 else [name]
                members |= {name: own} | {machine: [machine] for machine in own}
                centres.setdefault(record.get("centre", name), []).extend(own)
                if len(members) > 2 * MAX_MACHINES:
                    raise InputError(f"is past the limit of {MAX_MACHINES:,} machines")
        return members | centres

    def _count(self, cell: Cell) -> int:
        return valid.whole(self._book.number(cell), 1, MAX_MACHINES)

    def _count_or_names(self, cell: Cell) -> list[str]:
        if self._book.text(cell).isdecimal():
            return [str(number + 1) for number in range(self._count(cell))]
        return list(valid.names(self._book.names(cell)))


def _pieces(name: str) -> list[str]:
    return [piece.strip() for piece in _SEPARATOR.split(name) if piece.strip()]
