"""Setup tables: a sheet for the matrix of times, one for costs, and one that lists each table's families."""

from collections.abc import Iterator, Sequence
from typing import Any

from gpu_sched.core.errors import InputError, located
from gpu_sched.io.sheets.book import Book
from gpu_sched.io.sheets.cells import grid_of, names_cell
from gpu_sched.io.sheets.grids import Grid
from gpu_sched.io.sheets.tables import Reader, is_blank, plain_title
from gpu_sched.problems.setups import Setups

MATRICES = {"time": "setup times", "cost": "setup costs"}
FIELDS = ("table", "family", "machines", "first", "last")
ONLY_TABLE = "1"


def read_setups(book: Book) -> list[Setups]:
    listing = book.table("setups", FIELDS, ["family"])
    readers = {
        "table": book.text,
        "family": book.text,
        "machines": book.names,
        "first": book.length,
        "last": book.length,
    }
    listed: dict[str, list[dict[str, Any]]] = {}
    for _, record in listing.records(readers, []):
        listed.setdefault(record.get("table", ONLY_TABLE), []).append(record)
    matrices = {
        part: _matrices(book, book.grid(name), book.length if part == "time" else book.number)
        for part, name in MATRICES.items()
    }
    tables = []
    for name in dict.fromkeys([*listed, *matrices["time"], *matrices["cost"]]):
        records, own = listed.get(name, []), {part: found[name] for part, found in matrices.items() if name in found}
        of_families = [record for record in records if "family" in record]
        families = [record["family"] for record in of_families] or list(next(iter(own.values()), ()))
        with located(f"setup table {name!r}"):
            parts: dict[str, Any] = {part: _square(MATRICES[part], rows, families) for part, rows in own.items()}
            parts |= {
                end: [r.get(end, 0) for r in of_families] for end in ("first", "last") if any(end in r for r in records)
            }
            tables.append(
                Setups(families, machines=next((r["machines"] for r in records if "machines" in r), None), **parts)
            )
    return tables


def _matrices(book: Book, grid: Grid, read: Reader) -> dict[str, dict[str, dict[str, Any]]]:
    """By table, family before and family after."""
    filled = {number: [k for k, cell in enumerate(row) if not is_blank(cell)] for number, row in enumerate(grid.rows)}
    header = next((number for number, columns in filled.items() if len(columns) > 1), len(grid.rows))
    body = [number for number in range(header + 1, len(grid.rows)) if filled[number]]
    left = min((filled[number][0] for number in body), default=0)
    named = bool(body) and plain_title(grid.rows[header][left]) == "table"
    afters = [book.text(cell) for cell in grid.rows[header]] if body else []
    matrices: dict[str, dict[str, dict[str, Any]]] = {}
    for number in body:
        row = grid.rows[number]
        with located(grid.place(number)):
            matrix, before = (
                matrices.setdefault(book.text(row[left]) if named else ONLY_TABLE, {}),
                book.text(row[left + named]),
            )
            if before in matrix:
                raise InputError(f"the family {before!r} has two rows")
            columns = [k for k in filled[number] if k > left + named and not (row[k] == "-" and afters[k] == before)]
            matrix[before] = {afters[k]: read(row[k]) for k in columns}
            if len(matrix[before]) < len(columns):
                raise InputError("two columns have the same title")
    return matrices


def _square(sheet: str, rows: dict[str, dict[str, Any]], families: Sequence[str]) -> list[list[Any]]:
    """Only the diagonal may be left empty."""
    known = set(families)
    for before in [*families, *rows]:
        if odd := ({before} - (known & rows.keys())) or ({before, *rows[before]} ^ known):
            raise InputError(f"sheet {sheet!r}: the row {before!r} and the column {min(odd)!r} do not make a square")
    return [[rows[before].get(after, 0) for after in families] for before in families]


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
