"""Job shops in workbooks: sheets of jobs, of their operations, of setups and of maintenance."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import InputError, located, unknown
from gpu_sched.core.limits import MAX_OPERATIONS
from gpu_sched.core.numbers import Number
from gpu_sched.core.records import as_data
from gpu_sched.core.time_axis import TimeAxis
from gpu_sched.io.sheets.book import DATES, Book
from gpu_sched.io.sheets.cells import grid_of, names_cell, with_dates
from gpu_sched.io.sheets.grids import Grid
from gpu_sched.io.sheets.tables import Table
from gpu_sched.problems.break_sheets import calendar_grids, read_calendar
from gpu_sched.problems.job_lists import WEIGHTS, JobList, read_objective
from gpu_sched.problems.jobshop.instance import JobShop
from gpu_sched.problems.jobshop.jobs import Maintenance, Operation, ShopJob
from gpu_sched.problems.setup_sheets import read_setups, setup_grids

JOB_FIELDS = [entry.name for entry in fields(ShopJob) if entry.name != "operations"]
STEP_FIELDS = ("job", "operation", "machine", "duration", "family", "wait", "pausable")
STOP_FIELDS = [entry.name for entry in fields(Maintenance)]


def read(book: Book, machines: list[str]) -> JobShop:
    steps = book.table("operations", STEP_FIELDS, ["job", "machine", "duration"], or_first=not book.has("jobs"))
    listed, stops = book.table("jobs", JOB_FIELDS, ["id"]), book.table("maintenance", STOP_FIELDS, STOP_FIELDS)
    for table in (steps, listed, stops):
        table.require_at_most(MAX_OPERATIONS, "operations")
    book.fix_calendar([listed, stops], (cell for _, cell in steps.cells("duration")))
    readers = _readers(book)
    routes = _routes(steps, readers)

    def job(**record: Any) -> ShopJob:
        record["release"] = max(0, record.get("release", 0))
        return ShopJob(operations=routes.get(record["id"], ()), **record)

    jobs = book.distinct(listed, list(book.built(listed, job, readers, ["id"])))
    ids = {job.id for job in jobs}
    for row, cell in steps.cells("job") if jobs else ():
        if book.text(cell) not in ids:
            raise InputError(f"{steps.grid.place(row)}: {unknown('job', book.text(cell), ids)}")
    maintenance = _maintenance(book, stops)
    used = [
        *(name for route in routes.values() for step in route for name in step.durations),
        *(stop.machine for stop in maintenance),
    ]
    setups = read_setups(book)
    return JobShop(
        machines=machines or list(dict.fromkeys(used)),
        buffers=book.setting("buffers", book.word) or "unlimited",
        same_order=book.setting("same_order", valid.truth) or False,
        setups=setups,
        jobs=jobs or [job(id=name) for name in routes],
        maintenance=maintenance,
        objective=read_objective(book, jobs, setups),
        **read_calendar(book),
    )


def read_job_list(book: Book, machines: list[str]) -> JobShop:
    """Jobs of one operation each, as for sequencing, but with predecessors or maintenance."""
    listed = JobList(book, machines, ["after"], lambda: [book.table("maintenance", STOP_FIELDS, STOP_FIELDS)])
    beyond = "with predecessors or maintenance the jobs are planned as a job shop, which has no"

    def job(duration: Any, pausable: bool = True, release: Number = 0, **record: Any) -> ShopJob:
        for name in WEIGHTS[1:]:
            if record.pop(name, 0):
                raise InputError(f"{beyond} {name}")
        durations = duration if isinstance(duration, dict) else dict.fromkeys(listed.machines, duration)
        return ShopJob(operations=[Operation(None, durations, pausable=pausable)], release=max(0, release), **record)

    if (timing := book.setting("timing", book.word)) not in (None, "earliest"):
        raise InputError(f"{beyond} timing {timing!r}")
    jobs, setups = listed.jobs(job), listed.setups()
    return JobShop(
        machines=listed.machines,
        jobs=jobs,
        setups=setups,
        maintenance=_maintenance(book, listed.others[0]),
        objective=read_objective(book, jobs, setups),
        **read_calendar(book),
    )


def _readers(book: Book) -> dict[str, Any]:
    readers: dict[str, Any] = dict.fromkeys(("id", "job", "machine", "family"), book.text)
    readers |= {"operation": book.number, "tardiness_weight": book.number, "duration": book.length, "wait": book.length}
    return (
        readers
        | {field: book.dates(field) for field in DATES}
        | {"after": book.names, "link": book.word, "pausable": book.truth}
    )


def _maintenance(book: Book, stops: Table) -> list[Maintenance]:
    return book.distinct(stops, list(book.built(stops, Maintenance, _readers(book), STOP_FIELDS)))


def _routes(table: Table, readers: dict[str, Any]) -> dict[str, list[Operation]]:
    """In the order of their numbers, or else of their rows. Rows with one number are its choices of machine."""
    routes: dict[str, dict[float, Operation]] = {}
    for row, record in table.records(readers, [field for field in STEP_FIELDS[:4] if field in table.columns]):
        job, number = record.pop("job"), record.pop("operation", row)
        with located(table.grid.place(row)):
            route, step = routes.setdefault(job, {}), Operation(**record)
            with located(f"job {job!r} already has an operation {number}"):
                route[number] = _with_choice(route[number], step) if number in route else step
    return {job: [route[number] for number in sorted(route)] for job, route in routes.items()}


def _with_choice(step: Operation, other: Operation) -> Operation:
    """A family, a wait or that it cannot pause need be given only once."""
    if other.machine in step.durations:
        raise InputError(f"it is on machine {other.machine!r} too")
    for name in ("family", "wait"):
        if len({getattr(step, name), getattr(other, name)} - {None, 0}) > 1:
            raise InputError(f"it has another {name}")
    return Operation(
        None,
        {**step.durations, **other.durations},
        step.family or other.family,
        step.wait or other.wait,
        step.pausable and other.pausable,
    )


def grids(instance: JobShop) -> Iterator[Grid]:
    jobs, stops = as_data(instance.jobs), as_data(instance.maintenance)
    steps = [
        as_data(step)
        | {
            "job": job.id,
            "operation": number,
            "machine": machine,
            "duration": duration,
            "pausable": None if step.pausable else "no",
        }
        for job in instance.jobs
        for number, step in enumerate(job.operations, 1)
        for machine, duration in step.durations.items()
    ]
    for job in jobs:
        job["after"] = names_cell(job["after"]) if job.get("after") else None
    with_dates([*jobs, *stops], DATES, TimeAxis.of(instance))
    yield grid_of("jobs", jobs, JOB_FIELDS)
    yield grid_of("operations", steps, STEP_FIELDS, always=4)
    yield from setup_grids(instance.setups)
    yield grid_of("maintenance", stops, STOP_FIELDS, always=len(STOP_FIELDS))
    yield from calendar_grids(instance)
