"""The columns and sheets that no reader has taken. One that may change the problem stops the run."""

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import date, time, timedelta

from gpu_sched.core.details import Details
from gpu_sched.core.errors import InputError
from gpu_sched.io.sheets.book import Book
from gpu_sched.io.sheets.choices import option, quoted_titles
from gpu_sched.io.sheets.grids import Cell, Grid, is_blank
from gpu_sched.io.sheets.matrices import square_in
from gpu_sched.io.sheets.roles import ROLES, opening
from gpu_sched.io.sheets.tables import Table
from gpu_sched.io.sheets.titles import TIME_FIELDS, title_of
from gpu_sched.io.sheets.vocabulary import STEMS, WORDS, plain_title

MOST_COLUMNS_NAMED, MOST_DOUBTS = 30, 6
PLANNING_FIELDS = ("id", "machine", "centre", "product", "family", "after", "from", "to", "count", *sorted(TIME_FIELDS))
DOUBT = "is not read, but looks as though it changes the problem"


def require_harmless(book: Book) -> None:
    book.settings.require_used()
    book.sheets.require_used()
    for name, title in book.choices.unmet.items():
        seen = quoted_titles(each for table in book.tables[1:] for each in table.titles)
        raise InputError(f"--with column.{name}: no table with that field has a column {title!r}; there are {seen}")
    of_jobs = {field for table in book.owners for field in table.columns}
    doubts = [
        _about_column(table, column, field)
        for table in book.tables[1:]
        for column in table.unread[: MOST_COLUMNS_NAMED * 10]
        if (field := _field_at_stake(book, table, column, of_jobs if table in book.owners else table.columns))
    ]
    doubts += filter(None, (_about_sheet(book, grid) for grid in book.sheets.visible))
    if doubts:
        more = len(doubts) - MOST_DOUBTS
        raise InputError("\n".join([*doubts[:MOST_DOUBTS], *[f"and {more:,} more like these"] * (more > 0)]))


def report_ignored(book: Book) -> None:
    for grid in book.sheets.unread:
        if plain_title(grid.name) != "help":
            book.notify(f"the {'hidden ' * grid.is_hidden}sheet {grid.name!r} is ignored")
    for table in book.tables:
        for column in table.unread[:MOST_COLUMNS_NAMED]:
            title = repr(name) if (name := table.name(column)) else f"number {column + 1}"
            copied = " in planning, and copied to the output" * bool(name and table in book.owners)
            book.notify(f"{table.place}: the column {title} is ignored{copied}")
        if (unnamed := len(table.unread) - MOST_COLUMNS_NAMED) > 0:
            book.notify(f"{table.place}: {unnamed:,} more columns are ignored")


def details_of(book: Book) -> Details:
    details: Details = {}
    for table, owners in book.owners.items():
        for column in filter(table.name, sorted({*table.unread, *table.copied})):
            steps: dict[str, dict[int, Cell]] = {}
            for row, cell in table.cells(column):
                for job, number in owners.get(row, ()):
                    steps.setdefault(job, {}).setdefault(number or 0, _as_detail(book, cell))
            if steps:
                details.setdefault(table.name(column), {job: _by_operation(own) for job, own in steps.items()})
    return details


def _as_detail(book: Book, cell: Cell) -> Cell:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return book.number(cell)
    return book.text(cell)


def _by_operation(values: dict[int, Cell]) -> Cell:
    if len(distinct := set(values.values())) == 1:
        return distinct.pop()
    return [values.get(number, "") for number in range(1, max(values) + 1)]


def _field_at_stake(book: Book, table: Table, column: int, read: Collection[str]) -> str | None:
    """The field that an unread column may hold, or "other"."""
    title, cells = table.title(column), table.sample(column)
    if all(plain_title(book.text(cell)).strip("0") in ("", *WORDS["nothing"] - {"x"}) for cell in cells):
        return None
    suited = [field.replace("centre", "machine") for _, field, own in table.matches if own == column]
    if rivalled := [field for field in suited if field in table.columns]:
        gaps = (row for row, _ in table.cells(column) if is_blank(table.cell(row, table.columns[rivalled[0]])))
        return rivalled[0] if rivalled[0] in ("machine", "due", "release") and any(gaps) else None
    if title.measures == "physical" or title.has(WORDS["harmless"]):
        return None
    has_dates, has_numbers = (
        2 * sum(kind(book, cell) for cell in cells) > len(cells) for kind in (_is_date, _is_number)
    )
    is_figures = (has_dates or has_numbers) and not title.is_label
    varies = len(set(cells)) > 1 or len(cells) < min(len(table.body), 200)
    is_old_plan = "due" in read and table.titled("start") and table.titled("end")
    if table in book.owners and (
        title.has(STEMS["quantity"]) or (is_old_plan and (title.match("start") or title.match("end")))
    ):
        return None
    signs = {
        "setup": is_figures or (varies and "family" not in read),
        "after": not has_dates,
        "due": is_figures or bool((match := title.match("due")) and not match.is_loose),
        "release": is_figures,
        "wait": is_figures,
        "weight": varies and "tardiness_weight" not in read,
        "speed": is_figures,
        "count": is_figures,
        "machine": varies and not title.unit and "machines" not in read,
        "other": varies and (is_figures or table.has_repeats(column) or len(cells) < len(table.body)),
    }
    for field, is_shown in signs.items():
        if is_shown and title.has(STEMS[field]) and (field not in read or field in ("setup", "wait")):
            return "family" if field == "setup" and not is_figures else field
    if has_numbers and not title.is_label and (title.unit or title.has(WORDS["time"]) or table not in book.owners):
        return "stage" if "rate" in table.fields and "machine" not in read else "other"
    if has_dates and not (is_old_plan or ("due" in read and "release" in read)):
        return "release" if "due" in read else "due"
    if signs["machine"] and "machine" not in read and all(_is_machine(book.text(cell)) for cell in cells):
        return "machine"
    return "after" if "after" not in read and _names_other_rows(book, table, column) else None


def _is_machine(text: str) -> bool:
    """Such as "M1" or "Press 2"."""
    title = title_of(text)
    return (
        len(title.words) == 2 and title.words[1].isdecimal() and (title.words[0] == "m" or title.has(STEMS["machine"]))
    )


def _is_date(book: Book, cell: Cell) -> bool:
    try:
        return isinstance(cell, date | time | timedelta) or book.spelling.moment(cell) is not None
    except InputError:
        return bool(re.match(r"\s*\d\d?/\d\d?/\d\d", cell))  # whose order is open


def _is_number(book: Book, cell: Cell) -> bool:
    with suppress(InputError):
        return isinstance(cell, int | float) or book.times.is_length(cell)
    return False


def _names_other_rows(book: Book, table: Table, column: int) -> bool:
    ids = {row: book.text(cell) for row, cell in table.cells("id")}
    named = {row: set(book.names(cell)) for row, cell in table.cells(column)}
    others = set().union(*named.values())
    is_apart = all(ids.get(row) not in own for row, own in named.items())
    return len(named) < len(ids) and others <= set(ids.values()) and is_apart and not all(map(str.isdecimal, others))


def _about_column(table: Table, column: int, field: str) -> str:
    name = table.name(column)
    if not name:
        return f"{table.place}: column number {column + 1} has no title, and so {DOUBT}; give it one"
    ways = []
    if field == "weight" and "rank" in table.fields:
        ways = [
            f"{option('column.weight', name)} if more is more urgent, {option('column.rank', name)} if 1 is the most"
        ]
    elif field == "count" and field not in table.fields:
        ways = ["from a sheet 'machines', with the columns 'machine' and 'count'"]
    elif field == "stage":
        ways = [f"{option('column.setup', name)} to add it, {option('layout', 'stages')} if it is a stage"]
    elif {field, f"{field}s"} & set(table.fields) and field != "other":
        ways = [option(f"column.{field}", name)]
    read = f"read it {ways[0]}, or " if ways else ""
    return f"{table.place}: the column {name!r} {DOUBT}; {read}leave it out {option('ignore', name)}"


def _about_sheet(book: Book, grid: Grid) -> str | None:
    title, table = title_of(grid.name), book.glance(grid, PLANNING_FIELDS)
    cells = (cell for row in opening(grid, 50).rows for cell in row[:50] if not is_blank(cell))
    has_figures = any(not isinstance(cell, str) or cell.strip()[0].isdigit() for cell in cells)
    is_work = {"id", "duration"} <= table.columns.keys()
    if title.has(WORDS["harmless_sheet"]) or (is_work and book.sheets.is_work_chosen):
        return None
    role = next((role for role in ROLES if title.names_sheet(role)), None)
    role = role or ("setups" if title.has(STEMS["setup"]) or square_in(grid, book.text) else None)
    role = role or (
        "breaks" if {"start", "end"} <= table.columns.keys() or {"from", "to"} <= table.columns.keys() else None
    )
    has_fields = (
        len(table.columns) > 1
        and bool(table.body)
        and bool(table.columns.keys() & {*TIME_FIELDS, "after", "machine", "count"})
    )
    if grid.name and not (has_fields or (has_figures and (role or any(map(title.has, STEMS.values()))))):
        return None
    if not grid.name:
        return f"its table {DOUBT}; it has {quoted_titles(table.titles)}"
    way = option("sheet", grid.name) if is_work else role and option(f"sheet.{role}", grid.name)
    read = f"read it {way}, or " if way else ""
    return f"the sheet {grid.name!r} {DOUBT}; {read}leave it out {option('ignore', grid.name)}"
