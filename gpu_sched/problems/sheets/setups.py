"""The changeovers of a spreadsheet, on whichever sheets they stand, and the column that gives each job's family."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from gpu_sched.core.errors import InputError, located
from gpu_sched.core.limits import MAX_TABLE_CELLS
from gpu_sched.io.sheets.book import Book
from gpu_sched.io.sheets.cells import grid_of, names_cell
from gpu_sched.io.sheets.choices import option
from gpu_sched.io.sheets.grids import Grid
from gpu_sched.io.sheets.matrices import square_in
from gpu_sched.io.sheets.names import Names, folded
from gpu_sched.io.sheets.tables import Reader, Table
from gpu_sched.io.sheets.titles import Title, title_of
from gpu_sched.io.sheets.vocabulary import STEMS, WORDS, plain_title
from gpu_sched.problems.setups import Setups
from gpu_sched.problems.sheets import setup_lists
from gpu_sched.problems.sheets.machines import Machines
from gpu_sched.problems.sheets.setup_lists import Entries
from gpu_sched.problems.sheets.setup_matrices import Matrix, as_rows, read_matrices

MATRICES = {"time": "setup times", "cost": "setup costs"}
FIELDS = ("table", "family", "machines", "first", "last")
ONLY_TABLE = "1"
MOST_COLUMNS_TRIED = 50


class Changeovers:
    """`tables` are those of the work. It settles their column of families, so it comes before their rows."""

    def __init__(self, book: Book, machines: Machines, tables: Sequence[Table]) -> None:
        self._book, self._machines = book, machines
        self._matrices: dict[str, dict[str, tuple[str, Matrix]]] = {}  # by table and part, with its place
        self._firsts: dict[str, dict[str, Any]] = {}  # from a matrix's row such as "Start"
        self._entries: dict[str | None, Entries] = {}
        self._machines_of: dict[str, list[str] | None] = {}
        self._families = Names("family", book.notify)
        sheets = list(self._sheets(tables))
        self._listed = self._listing()
        for grid, is_list in sorted(sheets, key=lambda sheet: sheet[1]):
            (self._read_list if is_list else self._read_matrices)(grid)
        self._usual = None if self._matrices or self._listed else book.settings.take("setup", book.times.length)
        self._is_any = bool(self._matrices or self._listed or self._entries or self._usual is not None)
        self._has_families = self._settle_columns(tables)

    def __contains__(self, family: str) -> bool:
        return family in self._families

    def family(self, given: str | None, job: str) -> str | None:
        """As the changeovers spell it. None stands for the job's own name."""
        if not self._is_any:
            return given
        if given is not None:
            return self._families.find(given) or (given if self._book.settings.is_ours else self._families.add(given))
        return found if (found := self._families.find(job)) != job else None

    def tables(self, work: Iterable[tuple[str, Iterable[str]]] = ()) -> list[Setups]:
        """`work` has the family of each job or operation, and the machines that may run it."""
        if self._has_families and not self._is_any:
            self._book.notify("families have no effect without setups; --with setup=TIME sets one between any two")
        if self._entries and self._matrices:
            raise InputError(
                f"has changeovers both as a matrix and as a list; leave one out {option('ignore', 'SHEET')}"
            )
        return self._from_lists(work) if self._entries or self._usual is not None else self._from_matrices()

    def _sheets(self, tables: Sequence[Table]) -> Iterator[tuple[Grid, bool]]:
        """Each with whether it is a list. One with any name counts if its labels are in the work's columns."""
        book, sheets = self._book, self._book.sheets
        stated = [sheets.chosen("setups"), *map(sheets.stated, MATRICES.values())]
        columns = [(table, column) for table in tables for column in range(min(len(table.titles), MOST_COLUMNS_TRIED))]
        cells = {
            folded(book.text(cell)) for table, k in columns if k not in _figures(table) for cell in table.sample(k)
        }
        for grid in dict.fromkeys(filter(None, [*stated, *sheets.visible])):
            is_list, labels = self._shape_of(grid)
            is_named = title_of(grid.name).has(STEMS["setup"]) and (is_list or labels)
            is_listing = book.glance(grid, FIELDS).columns.keys() > {"family"} and grid is sheets.stated("setups")
            if is_listing and (book.settings.is_ours or not (is_list or labels)):
                continue
            if grid in stated or is_named or len(labels & cells) > 1:
                if not is_named and grid not in stated:
                    other = option("ignore", grid.name)
                    book.notify(f"the sheet {grid.name!r} is read as changeovers; if it is not, use {other}")
                yield sheets.take(grid), is_list

    def _shape_of(self, grid: Grid) -> tuple[bool, set[str]]:
        """Whether it is a list, and some of the families of that or of a matrix."""
        book = self._book
        square, table = square_in(grid, book.text), book.glance(grid, setup_lists.FIELDS)
        has_pairs = {"from", "to"} <= table.columns.keys() and table.has_repeats("from")
        if "table" not in table.titles and (has_pairs or not square) and setup_lists.settle_columns(table):
            return True, {folded(book.text(cell)) for cell in table.sample("from")}
        return False, square.labels if square else set()

    def _listing(self) -> dict[str, list[dict[str, Any]]]:
        """Of each table's families, with their first and last setups."""
        book, listed = self._book, dict[str, list[dict[str, Any]]]()
        readers: dict[str, Reader] = {"table": book.text, "family": book.text, "machines": self._machines.stopped}
        readers |= dict.fromkeys(("first", "last"), book.times.length)
        for _, record in book.table("setups", FIELDS, ["family"]).records(readers, []):
            listed.setdefault(record.get("table", ONLY_TABLE), []).append(record)
        self._families.declare(record["family"] for own in listed.values() for record in own if "family" in record)
        return listed

    def _read_matrices(self, grid: Grid) -> None:
        part, machine = _part_of(grid), self._machine_named(title_of(grid.name))
        for label, matrix in read_matrices(self._book, grid, part).items():
            name = label or machine or ONLY_TABLE
            if part in (own := self._matrices.setdefault(name, {})):
                advice = f"leave one out, such as {option('ignore', grid.name)}"
                raise InputError(f"{own[part][0]} and {grid.place_of_sheet} both give changeovers; {advice}")
            own[part] = grid.place_of_sheet, matrix
            starts = [row for row in matrix if plain_title(row) in WORDS["initial"] and row not in matrix[row]]
            if part == "time" and starts and not any(starts[0] in row for row in matrix.values()):
                self._firsts[name] = matrix.pop(starts[0])
            if name not in self._listed and (machine or (label and label in self._machines)):
                self._machines_of[name] = self._machines.stopped(name)
            self._families.declare(matrix)

    def _read_list(self, grid: Grid) -> None:
        named = self._machine_named(title_of(grid.name))
        for listed, entries in setup_lists.read_entries(
            self._book, grid, _part_of(grid), self._machines, self._families
        ).items():
            machines: Sequence[str | None] | None = self._machines.stopped(named) if named and not listed else None
            for machine in machines or [listed]:
                own = self._entries.setdefault(machine, {})
                own |= {pair: own.get(pair, {}) | values for pair, values in entries.items()}

    def _machine_named(self, sheet: Title) -> str | None:
        """Such as "Changeovers Press 2"."""
        parts = [sheet.words[cut:] for cut in range(1, len(sheet.words))] + [
            sheet.words[:-cut] for cut in range(1, len(sheet.words))
        ]
        names = {title_of(name).words: name for name in self._machines.names}
        return next((names[part] for part in parts if part in names), None) if sheet.has(STEMS["setup"]) else None

    def _settle_columns(self, tables: Sequence[Table]) -> bool:
        """Whether the work has families. They are in the column that the changeovers know best."""

        def share_known(table: Table, column: int) -> float:
            texts = {self._book.text(cell) for cell in table.sample(column)}
            return sum(text in self._families for text in texts) / max(1, len(texts))

        for table in (table for table in tables if table.titles):
            titled = [*table.rivals("family"), *(table.rivals("product") if self._is_any else ())]
            if self._families.all and not table.is_chosen("family"):
                others = [column for column in table.unread[:MOST_COLUMNS_TRIED] if share_known(table, column) == 1]
                own = [*table.rivals("family"), table.columns["id"], *titled, *others]
                titled = [max(own, key=lambda column: share_known(table, column))]
            if titled:
                product = table.columns.get("product")
                table.assign("family", None if titled[0] == table.columns["id"] else titled[0])
                table.columns |= {} if product is None else {"product": product}  # which may also name its route
            table.copied += [
                k
                for field, k in table.columns.items()
                if field in ("family", "product") and table.title(k).plain != "family"
            ]
        return any(table.sample("family") for table in tables)

    def _from_matrices(self) -> list[Setups]:
        tables = []
        taken = {machine for machines in self._machines_of.values() for machine in machines or ()}
        rest = [machine for machine in self._machines.all if machine not in taken] if taken else None
        for name in dict.fromkeys([*self._listed, *self._matrices]):
            records, own = self._listed.get(name, []), self._matrices.get(name, {})
            of_families = [record for record in records if "family" in record]
            families = [record["family"] for record in of_families] or list(next(iter(own.values()), ("", ()))[1])
            machines = next(
                (record["machines"] for record in records if "machines" in record), self._machines_of.get(name, rest)
            )
            with located(f"setup table {name!r}"):
                parts: dict[str, Any] = {part: as_rows(*own[part], families) for part in own}
                if name in self._firsts:
                    parts["first"] = [self._firsts[name].get(family, 0) for family in families]
                for end in (end for end in ("first", "last") if any(end in record for record in records)):
                    parts[end] = [record.get(end, 0) for record in of_families]
                tables.append(Setups(families, machines=machines, **parts))
        return tables

    def _from_lists(self, work: Iterable[tuple[str, Iterable[str]]]) -> list[Setups]:
        """A machine with rows of its own has those beside the rows for all."""
        general, own = self._entries.get(None, {}), [machine for machine in self._entries if machine]
        used: dict[str | None, dict[str, None]] = {machine: {} for machine in [*own, None]}
        for family, machines in work:
            for machine in {machine if machine in used else None for machine in machines}:
                used[machine][family] = None
        rest = [machine for machine in self._machines.all if machine not in own] if own else None
        tables = []
        for machine in [*own, *[None] * ((bool(general) or self._usual is not None) and rest != [])]:
            entries = general | self._entries[machine] if machine else general
            families = list(dict.fromkeys([*used[machine], *(each for pair in entries for each in pair if each)]))
            if len(families) ** 2 > MAX_TABLE_CELLS // 64:
                raise InputError(f"{len(families):,} families are too many; give each job one")
            with located(f"the changeovers of machine {machine!r}" if machine else "the changeovers"):
                parts = (
                    setup_lists.matrices_of(entries, families, used[machine], self._usual)
                    if entries
                    else {"time": (self._usual or 0) * (1 - np.eye(len(families), dtype=int))}
                )
                tables.append(Setups(families, machines=[machine] if machine else rest, **parts))
        return tables


def _figures(table: Table) -> set[int]:
    """The columns that hold no names."""
    return {column for field, column in table.columns.items() if field not in ("id", "family", "product")}


def _part_of(grid: Grid) -> str:
    title = title_of(grid.name)
    return "cost" if title.has(WORDS["cost"]) and not title.has(WORDS["time"]) else "time"


def setup_grids(tables: Sequence[Setups]) -> Iterator[Grid]:
    records = []
    for number, table in enumerate(tables, 1):
        ends = {end: values.tolist() for end in ("first", "last") if (values := getattr(table, end)) is not None}
        own = [
            {"table": number, "family": name, **{e: ends[e][k] for e in ends}} for k, name in enumerate(table.families)
        ]
        own = own or [{"table": number}]
        own[0]["machines"] = None if table.machines is None else names_cell(table.machines)
        records += own
    if records:
        yield grid_of("setups", records, FIELDS, always=2)
    families = list(dict.fromkeys(family for table in tables for family in table.families))
    for part, name in MATRICES.items():
        rows = [
            [number, before, *map(dict(zip(table.families, values, strict=True)).get, families)]
            for number, table in enumerate(tables, 1)
            if getattr(table, part) is not None
            for before, values in zip(table.families, getattr(table, part).tolist(), strict=True)
        ]
        if rows:
            yield Grid(name, [["table", "from \\ to", *families], *rows])
