"""Job shops in workbooks: sheets of jobs, of their operations, and of maintenance."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

from gpu_sched.core.errors import InputError, located, unknown
from gpu_sched.core.limits import MAX_OPERATIONS
from gpu_sched.core.records import as_data
from gpu_sched.core.time_axis import TimeAxis
from gpu_sched.io.sheets.book import DATES, Book, parse_objective
from gpu_sched.io.sheets.cells import grid_of, names_cell, with_dates
from gpu_sched.io.sheets.grids import Grid
from gpu_sched.io.sheets.tables import Table
from gpu_sched.problems.jobshop.instance import JobShop, Maintenance, Operation, ShopJob

JOB_FIELDS = [entry.name for entry in fields(ShopJob) if entry.name != "operations"]
STEP_FIELDS = ("job", "operation", "machine", "duration")
STOP_FIELDS = [entry.name for entry in fields(Maintenance)]


def read(book: Book, machines: list[str]) -> JobShop:
    steps = book.table("operations", STEP_FIELDS, ["job", "machine", "duration"])
    listed, stops = book.table("jobs", JOB_FIELDS, ["id"]), book.table("maintenance", STOP_FIELDS, STOP_FIELDS)
    for table in (steps, listed, stops):
        table.require_at_most(MAX_OPERATIONS, "operations")
    book.fix_calendar([listed, stops], (cell for _, cell in steps.cells("duration")))
    readers: dict[str, Any] = dict.fromkeys(("id", "job", "machine"), book.text) | {
        field: book.dates(field) for field in DATES
    }
    readers |= {"operation": book.number, "tardiness_weight": book.number, "duration": book.length}
    readers |= {"after": book.names, "link": book.word}
    routes = _routes(steps, readers)

    def job(**record: Any) -> ShopJob:
        record["release"] = max(0, record.get("release", 0))
        return ShopJob(operations=routes.get(record["id"], ()), **record)

    jobs = book.distinct(listed, list(book.built(listed, job, readers, ["id"])))
    ids = {job.id for job in jobs}
    for row, cell in steps.cells("job") if jobs else ():
        if book.text(cell) not in ids:
            raise InputError(f"{steps.grid.place(row)}: {unknown('job', book.text(cell), ids)}")
    maintenance = book.distinct(stops, list(book.built(stops, Maintenance, readers, STOP_FIELDS)))
    used = [*(step.machine for route in routes.values() for step in route), *(stop.machine for stop in maintenance)]
    is_dated = any(job.due is not None for job in jobs)
    return JobShop(
        machines=machines or list(dict.fromkeys(used)),
        buffers=book.setting("buffers", book.word) or "unlimited",
        jobs=jobs or [job(id=name) for name in routes],
        maintenance=maintenance,
        objective=book.setting("objective", parse_objective) or [*[{"tardiness": 1}] * is_dated, {"makespan": 1}],
        **book.calendar_fields(),
    )


def _routes(table: Table, readers: dict[str, Any]) -> dict[str, list[Operation]]:
    """In the order of their numbers, or else of their rows."""
    routes: dict[str, dict[float, Operation]] = {}
    for row, record in table.records(readers, list(table.columns)):
        route, number = routes.setdefault(record["job"], {}), record.get("operation", row)
        with located(table.grid.place(row)):
            if number in route:
                raise InputError(f"job {record['job']!r} already has an operation {number}")
            route[number] = Operation(record["machine"], record["duration"])
    return {job: [route[number] for number in sorted(route)] for job, route in routes.items()}


def grids(instance: JobShop) -> Iterator[Grid]:
    jobs, stops = as_data(instance.jobs), as_data(instance.maintenance)
    steps = [{"job": job["id"], "operation": k, **step} for job in jobs for k, step in enumerate(job["operations"], 1)]
    for job in jobs:
        job["after"] = names_cell(job["after"]) if job.get("after") else None
    with_dates([*jobs, *stops], DATES, TimeAxis.of(instance))
    yield grid_of("jobs", jobs, JOB_FIELDS)
    yield grid_of("operations", steps, STEP_FIELDS, always=len(STEP_FIELDS))
    yield grid_of("maintenance", stops, STOP_FIELDS, always=len(STOP_FIELDS))
