"""Finds the sheet that holds the work, and tells how it is laid out."""

from dataclasses import dataclass, field
from itertools import pairwise

from gpu_sched.core.errors import InputError
from gpu_sched.core.limits import MAX_OPERATIONS
from gpu_sched.io.sheets.book import Book
from gpu_sched.io.sheets.choices import option
from gpu_sched.io.sheets.grids import Grid, is_blank
from gpu_sched.io.sheets.roles import ROLES, WORK
from gpu_sched.io.sheets.tables import Table
from gpu_sched.io.sheets.titles import title_of
from gpu_sched.io.sheets.vocabulary import STEMS, WORDS, plain_title
from gpu_sched.problems.sheets.job_fields import JOB_FIELDS
from gpu_sched.problems.sheets.rows import keep_open_rows
from gpu_sched.problems.sheets.wide_tables import Wide, is_sum_of_stages, matrix_pair, wide_layout, with_jobs_as_rows

EFFORT_FIELDS = ("duration", "rate", "speed")
WORK_FIELDS = (*JOB_FIELDS, *EFFORT_FIELDS, "setup", "operation", "machine", "centre", "wait", "pausable")
# What a row is, or in the last two what a column is.
LAYOUTS = ("jobs", "operations", "choices", "stages", "machines")


@dataclass
class Work:
    table: Table
    listing: Table  # of the jobs, where `table` has their operations; it may be empty
    layout: str
    wide: Wide = field(default_factory=Wide)

    @property
    def has_routes(self) -> bool:
        return self.layout in ("operations", "stages")

    @property
    def has_predecessors(self) -> bool:
        return any(
            plain_title(cell) not in ("", "none", "na") or str(cell).startswith("[")
            for _, cell in self.table.cells("after")
        )


def find_work(book: Book, kind: str | None) -> Work:
    layout = book.settings.choice("layout", LAYOUTS)
    pair = None if kind == "sequencing" else matrix_pair(book)
    operations = None if pair or kind == "sequencing" else _sheet_of_operations(book)
    is_stated = kind == "jobshop" or (operations is not None and operations is book.sheets.stated("operations"))
    table = book.table(
        pair[0] if pair else operations or with_jobs_as_rows(book, _sheet_of_jobs(book)), WORK_FIELDS, []
    )
    table.require_at_most(MAX_OPERATIONS, "operations")
    _settle_columns(table)
    if not table.titles:
        return Work(table, book.table(None, JOB_FIELDS, []), "operations" if is_stated else "jobs")
    keep_open_rows(book, table)
    if not table.is_chosen("duration") and (layout in ("stages", "machines") or is_sum_of_stages(book, table)):
        total = [k for k in table.rivals("duration") if table.title(k).has(WORDS["whole"])]
        table.assign("duration", None)
        table.take(total)
    wide = wide_layout(book, table, layout, pair and pair[1]) if pair or not _has_effort(table) else None
    if wide and wide.are_stages:
        layout = "stages"
    elif (wide or table.machine_columns()) and "operation" in table.columns and table.has_repeats("id"):
        layout, wide = "operations", wide or Wide({k: name.strip() for name, k in table.machine_columns().items()})
        table.take(list(wide.times))
    elif wide or layout in ("stages", "machines"):
        layout = "jobs"
    listed = _sheet_of_listing(book) if operations or layout in ("stages", "operations") else None
    if not _has_effort(table) and not wide:
        raise table.lacks("id" if "id" not in table.columns else "duration")
    table.require(["id"])
    layout = layout or ("operations" if is_stated or listed else "jobs" if kind else _layout_of_rows(book, table))
    if layout == "operations":
        table.assign("id", _column_of_jobs(table, book.glance(listed, JOB_FIELDS) if listed else None))
        table.require([] if wide else ["machine"])
    elif layout == "jobs":
        table.assign("id", next((k for k in table.rivals("id") if not table.has_repeats(k)), table.columns["id"]))
    listing = book.table(listed, [*JOB_FIELDS, "link", *EFFORT_FIELDS, "machine"], [])
    _settle_columns(listing)
    listing.require(["id"])
    keep_open_rows(book, listing)
    return Work(table, listing, layout, wide or Wide())


def _has_effort(table: Table) -> bool:
    return bool(table.columns.keys() & set(EFFORT_FIELDS) or table.machine_columns())


def _sheet_of_operations(book: Book) -> Grid | None:
    def has_routes(grid: Grid) -> bool:
        table = book.glance(grid, WORK_FIELDS)
        return _has_effort(table) and bool(table.columns.keys() & {"machine", "centre"})

    sheets = book.sheets
    if sheets.chosen(WORK):
        named = sheets.find("operations", has_routes)
        return sheets.chosen(WORK) if has_routes(sheets.chosen(WORK)) or not named else named  # type: ignore[arg-type]
    numbered = (g for g in sheets.visible if has_routes(g) and "operation" in book.glance(g, WORK_FIELDS).columns)
    jobs = sheets.find("jobs")
    if jobs and not _has_effort(book.glance(jobs, WORK_FIELDS)):
        numbered = (grid for grid in sheets.visible if has_routes(grid))
    return sheets.find("operations", has_routes) or next(
        (g for g in numbered if g is not sheets.stated("jobs") and _is_free(g)), None
    )


def _sheet_of_jobs(book: Book) -> Grid | None:
    """The first that looks most like one. A cover sheet looks least so."""

    def likeness(grid: Grid) -> tuple[bool, ...]:
        table = book.glance(grid, WORK_FIELDS)
        is_table = bool(table.body) and sum(not is_blank(title) for title in table.titles) > 1
        is_named = title_of(grid.name).names_sheet("jobs")
        return not grid.is_hidden, is_table, _is_free(grid), _has_effort(table), is_named, "id" in table.columns

    sheets = book.sheets
    return sheets.chosen(WORK) or sheets.stated("jobs") or max(sheets.unread, key=likeness, default=None)


def _sheet_of_listing(book: Book) -> Grid | None:
    def lists_jobs(grid: Grid) -> bool:
        table = book.glance(grid, WORK_FIELDS)
        has_facts = table.columns.keys() & {"release", "due", "deadline", "tardiness_weight", "quantity", "after"}
        return "id" in table.columns and bool(has_facts) and not _has_effort(table) and _is_free(grid)

    sheets = book.sheets
    named = sheets.find("jobs", lambda grid: "id" in book.glance(grid, JOB_FIELDS).columns)
    return sheets.chosen(WORK) or named or next(filter(lists_jobs, sheets.visible), None)


def _is_free(grid: Grid) -> bool:
    """Whether its name leaves open that it holds the work."""
    title = title_of(grid.name)
    return not (
        any(map(title.names_sheet, ROLES[2:])) or title.has(STEMS["setup"]) or title.has(WORDS["harmless_sheet"])
    )


def _settle_columns(table: Table) -> None:
    """Fields that another column stands in for."""
    if "centre" in table.columns:
        centre = table.columns["centre"]
        table.assign("centre", None)
        if not table.sample("machine"):
            table.assign("machine", centre)
    task = table.columns.get("id")
    if (
        task in table.rivals("operation")
        and "operation" not in table.columns
        and table.has_repeats("product")
        and table.has_repeats("id")
    ):
        table.assign("operation", task)
    if "id" not in table.columns:
        first = next((k for k in range(len(table.titles)) if table.sample(k)), None)
        untitled = [first] if first is not None and is_blank(table.titles[first]) else []
        table.assign("id", next(iter([*table.rivals("product"), *table.titled("row"), *untitled]), None))
    if "rank" in table.columns:
        table.assign("tardiness_weight", table.columns["rank"])
    starts = [k for k in table.titled("start") if table.title(k).has(STEMS["release"]) and table.holds_figures(k)]
    if starts and "release" not in table.columns and not table.titled("end") and not table.has_repeats("id"):
        table.assign("release", starts[0])


def _column_of_jobs(table: Table, listing: Table | None = None) -> int:
    """In a table of operations, where an id may be the row's own and a name the operation's."""

    def unlikeness(column: int) -> tuple[bool, bool, bool, object]:
        title = table.title(column)
        is_listed = not listed or not listed.isdisjoint(table.sample(column))
        is_single = title.plain != "job" and not table.has_repeats(column)
        return not is_listed, title.plain in WORDS["label"] - {"id"}, is_single, title.match("job") or (True, 0)

    listed = {cell for each in ("id", "product", "family") for _, cell in listing.cells(each)} if listing else set()
    return min(
        [k for k in table.rivals("id") if k != table.columns.get("operation")] or [table.columns["id"]], key=unlikeness
    )


def _layout_of_rows(book: Book, table: Table) -> str:
    jobs, is_unique = _column_of_jobs(table), any(not table.has_repeats(k) for k in table.rivals("id"))
    if not table.has_repeats(jobs) or (table.title(jobs).plain in WORDS["label"] - {"id"} and is_unique):
        return "jobs"
    if "operation" in table.columns and ("machine" in table.columns or table.has_repeats("operation")):
        return "operations"
    routes: dict[str, list[str]] = {}
    for row, cell in table.cells(jobs):
        routes.setdefault(book.text(cell), []).append(book.text(table.cell(row, table.columns.get("machine"))))
    several = [route for route in routes.values() if len(set(route)) > 1]
    if 2 * len(several) < len(routes) or (is_unique and "after" in table.columns):
        return "jobs"
    pairs = {pair for route in several for pair in pairwise(route)}
    if not is_unique and any(pair[::-1] in pairs for pair in pairs):  # choices would be listed in one order
        other = option("layout", "choices")
        book.notify(f"{table.place}: a job's rows are read as its operations, in their order; or else use {other}")
        return "operations"
    other = (
        f"{option('layout', 'jobs')} if each is a job"
        if is_unique
        else f"{option('layout', 'choices')} if it runs on one of them"
    )
    advice = f"use {option('layout', 'operations')} if it goes through them in order, or {other}"
    raise InputError(f"{table.place}: one {table.name(jobs)!r} has several rows, with several machines; {advice}")
