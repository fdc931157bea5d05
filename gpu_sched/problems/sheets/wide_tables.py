"""Tables with a row for each job, and a column or two for each of its stages or machines."""

from dataclasses import dataclass, field, replace
from itertools import zip_longest
from math import isclose
from statistics import median

from gpu_sched.core.errors import InputError
from gpu_sched.core.notices import WARNING
from gpu_sched.io.sheets.book import Book
from gpu_sched.io.sheets.choices import option, quoted_titles
from gpu_sched.io.sheets.grids import Cell, Grid, is_blank
from gpu_sched.io.sheets.matrices import square_in
from gpu_sched.io.sheets.names import folded
from gpu_sched.io.sheets.roles import WORK
from gpu_sched.io.sheets.tables import SAMPLE, Table
from gpu_sched.io.sheets.titles import Title, title_of, without_unit
from gpu_sched.io.sheets.vocabulary import STEMS, WORDS, plain_title

OUTLYING = 4  # times the other columns, which is more like due dates than like a stage


@dataclass
class Wide:
    times: dict[int, str] = field(default_factory=dict)  # the columns, with the machine that each stands for
    are_stages: bool = False
    # Or else each job's own machines stand in these columns, of the same table or of another.
    route_table: Table | None = None
    route_columns: list[int] = field(default_factory=list)


def is_nothing(cell: Cell) -> bool:
    """Such as a dash."""
    return isinstance(cell, str) and plain_title(cell) in ("", *WORDS["nothing"])


def with_jobs_as_rows(book: Book, grid: Grid | None) -> Grid | None:
    """A table may have a column for each job, such as "J1", and a row for each stage."""
    table = book.glance(grid, ["id"]) if grid else None
    titles = [title_of(title).words for title in table.titles[1:] if not is_blank(title)] if table else []
    are_jobs = all(
        len(words) == 2 and words[1].isdecimal() and (words[0] == "j" or Title(words[:1]).match("id"))
        for words in titles
    )
    if not grid or not table or table.columns or len(titles) < 2 or not are_jobs:
        return grid
    rows = [row for row in book.sheets.take(grid).rows[table.header :] if not all(map(is_blank, row))]
    columns = [list(column) for column in zip_longest(*rows, fillvalue="")]
    columns[0][0] = "job"
    return replace(
        grid, rows=columns, labels=[f"column {number + 1}" for number in range(len(columns))], hidden_rows=()
    )


def matrix_pair(book: Book) -> tuple[Grid, Grid] | None:
    """A sheet of times and one of machines, for the same jobs."""

    def jobs_of(grid: Grid) -> tuple[Cell, ...]:
        table = book.glance(grid, ["id", "duration", "machine"])
        used = [column for column in range(min(len(table.titles), 9)) if table.sample(column)]
        is_wide = len(used) > 2 and table.columns.keys() <= {"id"} and not table.machine_columns()
        return tuple(table.sample(used[0])) if is_wide else ()

    sheets = book.sheets
    grids = [*filter(None, map(sheets.chosen, (WORK, "machines"))), *sheets.visible[:20]]
    jobs = {grid: jobs_of(grid) for grid in grids} if len(grids) > 1 else {}
    for routes in (
        grid for grid, own in jobs.items() if own and (grid is sheets.chosen("machines") or _names_routes(grid))
    ):
        for times in (
            grid for grid in jobs if grid is not routes and 2 * len({*jobs[grid]} & {*jobs[routes]}) > len(jobs[routes])
        ):
            if not title_of(times.name).has(STEMS["setup"]) and not _names_routes(times):
                return times, routes
    return None


def _names_routes(grid: Grid) -> bool:
    title = title_of(grid.name)
    is_route = title.has(STEMS["machine"]) or title.names_sheet("operations") or title.match("operation")
    return bool(is_route) and not title.has(WORDS["time"]) and not title.unit


def wide_layout(book: Book, table: Table, layout: str | None, routes: Grid | None) -> Wide | None:
    if "id" not in table.columns:
        return None
    if routes:
        return _with_routes(book, table, routes)
    if paired := _paired(table):
        return paired
    columns = [column for column in table.unread if _holds_times(book, table, column)]
    if len(columns) < 2 or ("machine" in table.columns and not layout):
        return None
    if not layout and (square := square_in(table.grid, book.text)) and square.header == table.header:
        advice = f"name it beside a list of jobs, such as {option('setups', 'FILE')}"
        raise InputError(f"{table.place}: holds changeovers, or a matrix of distances that is not square; {advice}")
    if "operation" in table.columns and table.has_repeats("id"):  # each has its choice of machines
        layout = "machines"
    if not layout:
        _require_stages(book, table, columns)
    table.take(columns)
    return Wide({column: without_unit(table.name(column)) for column in columns}, layout != "machines")


def is_sum_of_stages(book: Book, table: Table) -> bool:
    """Whether its column of durations only adds up others."""
    if "duration" not in table.columns or "machine" in table.columns or book.settings.is_ours:
        return False
    columns, rows = (
        [column for column in table.unread[:SAMPLE] if _holds_times(book, table, column)],
        table.body[:SAMPLE],
    )
    sums = (sum(book.number_if_any(table.cell(row, column)) or 0 for column in columns) for row in rows)
    totals = [book.number_if_any(table.cell(row, table.columns["duration"])) or 0 for row in rows]
    return len(columns) > 1 and any(totals) and all(map(isclose, sums, totals))


def _holds_times(book: Book, table: Table, column: int) -> bool:
    title, cells = table.title(column), [cell for cell in table.sample(column) if not is_nothing(cell)]
    if title.is_label or title.measures == "physical" or title.match("row") or not table.name(column):
        return False
    others = (
        WORDS["harmless"],
        WORDS["customer"],
        WORDS["total"],
        *map(STEMS.get, ("due", "release", "after", "quantity", "weight")),
    )
    is_other = any(title.has(stems) for stems in others if stems) and not title.plain.endswith("ing")
    return not is_other and 2 * sum(map(book.times.is_length, cells)) > len(cells)


def _require_stages(book: Book, table: Table, columns: list[int]) -> None:
    """Where they may as well be a choice of machines, or something else."""
    names, titles = quoted_titles(map(table.name, columns)), [table.title(column) for column in columns]
    is_plain = all(title.has(WORDS["stage"]) for title in titles)
    are_alike = len({title.words[:-1] for title in titles}) == 1 and len(titles[0].words) > 1
    has_gaps = any(is_nothing(table.cell(row, column)) for row in table.body for column in columns)
    sizes = sorted(median([book.number_if_any(cell) or 0 for cell in table.sample(column)]) for column in columns)
    is_outlying = not are_alike and sizes[-1] > OUTLYING * median(sizes[:-1]) > 0
    is_outlying |= any(title.plain in ("p", "r", "w") for title in titles)  # the symbols of textbooks
    stages, machines = option("layout", "stages"), option("layout", "machines")
    if not is_plain and ((are_alike and has_gaps) or is_outlying):
        single = option("column.duration", table.name(columns[0]))
        advice = f"use {stages} if a job goes through all, {machines} if it runs on one, or such as {single}"
        raise InputError(f"{table.place}: no column is titled 'duration', but {names} may hold times; {advice}")
    warning = WARNING * (are_alike and not is_plain)
    book.notify(f"{warning}each job goes through {names}, in that order; if it needs only one of them, use {machines}")


def _paired(table: Table) -> Wide | None:
    """Such as "Machine 1", "Time 1", "Machine 2", "Time 2"."""

    def numbered(field: str) -> dict[str, int]:
        found = {}
        for column in table.unread:
            words = table.title(column).words
            numbers = [word for word in words if word.isdecimal()]
            rest = Title(
                tuple(word for word in words if not word.isdecimal() and word not in WORDS["stage"]),
                table.title(column).unit,
            )
            if len(numbers) == 1 and (rest.match(field) or (field == "machine" and rest.match("centre"))):
                found[numbers[0].zfill(9)] = column
        return dict(sorted(found.items()))

    machines, times = numbered("machine"), numbered("duration")
    if not times or machines.keys() != times.keys():
        return None
    table.take([*machines.values(), *times.values()])
    return Wide(dict.fromkeys(times.values(), ""), True, table, list(machines.values()))


def _with_routes(book: Book, table: Table, grid: Grid) -> Wide:
    """The times are by operation, unless their titles differ from the routes' and name the machines."""
    routes = book.table(grid, ["id"], [])
    routes.assign("id", next(column for column in range(len(routes.titles)) if routes.sample(column)))
    steps = [column for column in routes.unread if not is_blank(routes.titles[column])]
    times = [column for column in table.unread if _holds_times(book, table, column)]
    routes.take(steps)
    table.take(times)
    named = {folded(book.text(cell)) for column in steps for cell in routes.sample(column) if not is_nothing(cell)}
    titles = {column: without_unit(book.text(table.titles[column])) for column in times}
    is_same = [*titles.values()] == [book.text(routes.titles[column]) for column in steps]
    are_machines = named <= {folded(title) for title in titles.values()} and not all(map(str.isdecimal, named))
    are_numbered_machines = all(title_of(title).words[0] in ("m", *STEMS["machine"]) for title in titles.values())
    if is_same and are_numbered_machines:
        cause = "is titled by machines, so its cells may be machines or their places in the route"
        raise InputError(
            f"{routes.place}: {cause}; title both sheets by operations, such as 'Op 1', with the machine of each"
        )
    if not (are_machines or are_numbered_machines) and len(times) != len(steps):
        raise InputError(
            f"{routes.place}: has {len(steps)} operations, but {table.grid.place_of_sheet} has {len(times)}"
        )
    return Wide(titles if are_machines or are_numbered_machines else dict.fromkeys(times, ""), True, routes, steps)
