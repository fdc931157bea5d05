"""Job shops in spreadsheets: their jobs, operations, setups and maintenance."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import InputError, located, unknown
from gpu_sched.core.limits import MAX_OPERATIONS
from gpu_sched.core.numbers import Number
from gpu_sched.core.records import as_data
from gpu_sched.core.time_axis import TimeAxis
from gpu_sched.io.sheets.book import Book
from gpu_sched.io.sheets.cells import grid_of, names_cell, with_dates
from gpu_sched.io.sheets.grids import Grid
from gpu_sched.io.sheets.names import Names
from gpu_sched.io.sheets.tables import Table
from gpu_sched.io.sheets.times import DATES
from gpu_sched.problems.jobshop.instance import JobShop
from gpu_sched.problems.jobshop.jobs import Maintenance, Operation, ShopJob
from gpu_sched.problems.jobshop.route_sheets import Routes
from gpu_sched.problems.sheets.breaks import calendar_grids, read_calendar, sheet_of_maintenance
from gpu_sched.problems.sheets.finding import Work
from gpu_sched.problems.sheets.job_fields import WEIGHTS, check_dates, job_readers, read_objective, require_jobs
from gpu_sched.problems.sheets.job_lists import JobList, take_facts
from gpu_sched.problems.sheets.machines import Machines
from gpu_sched.problems.sheets.setups import setup_grids

JOB_FIELDS = [entry.name for entry in fields(ShopJob) if entry.name != "operations"]
STEP_FIELDS = ("job", "operation", "machine", "duration", "family", "wait", "pausable")
STOP_FIELDS = [entry.name for entry in fields(Maintenance)]


def read(book: Book, work: Work) -> JobShop:
    stops = book.table(sheet_of_maintenance(book), STOP_FIELDS, STOP_FIELDS)
    stops.require_at_most(MAX_OPERATIONS, "operations")
    if not work.has_routes:
        return _from_job_list(book, work, stops)
    require_jobs(book, work.table)
    routes = Routes(book, work, stops)
    jobs, maintenance = list(_jobs(book, work, routes)), _maintenance(book, stops, routes.machines)
    steps = [(job, step) for job in jobs for step in job.operations]
    setups = routes.changeovers.tables((job.family_of(step), step.durations) for job, step in steps)
    same_order = book.settings.take("same_order", valid.truth)
    if work.layout == "stages" and not work.wide.route_table and same_order is None:
        book.notify("jobs may overtake each other; --with same_order=true forbids that")
    return JobShop(
        machines=routes.machines.declared or list(dict.fromkeys([*routes.used_machines(), *routes.machines.all])),
        buffers=book.settings.take("buffers", book.word) or "unlimited",
        same_order=bool(same_order),
        setups=setups,
        jobs=jobs,
        maintenance=maintenance,
        objective=read_objective(book, jobs, setups),
        **read_calendar(book, routes.machines),
    )


def _jobs(book: Book, work: Work, routes: Routes) -> Iterator[ShopJob]:
    """Those that are listed, each with its own route or its product's, or else one for each route."""
    listing, table = work.listing, work.table
    listed = dict(listing.records(job_readers(book, listing), ["id"]))
    book.require_distinct(listing, [record["id"] for record in listed.values()])
    is_open = [row for row, record in listed.items() if routes.name_for(record) or record["id"] not in book.closed]
    records = {listing.grid.place(row): listed[row] for row in is_open}
    names = {place: routes.name_for(record) for place, record in records.items()}
    if not listed:
        records = {routes.place_of(name): {"id": name} for name in routes.names}
        names = dict(zip(records, routes.names, strict=True))
    ids = Names("job", book.notify, (record["id"] for record in records.values()))
    are_products = any(name and name != records[place]["id"] and name not in ids for place, name in names.items())
    for name in sorted(set(routes.names).difference(names.values(), book.closed)) if not are_products else ():
        unrouted = [records[place]["id"] for place in names if not names[place]]
        lacking = f"; {listing.grid.place_of_sheet} has {unrouted[0]!r} without operations" if unrouted else ""
        raise InputError(f"{routes.place_of(name)}: {unknown('job', name, unrouted or ids.all)}{lacking}")
    for place, record in records.items():
        with located(place):
            if (route := names[place]) is None:
                wanted = record.get("product" if are_products else "id", record["id"])
                raise InputError(
                    f"{table.grid.place_of_sheet} has no operations for it: {unknown('name', wanted, routes.names)}"
                )
            take_facts(record, routes.facts_of(route))
            check_dates(book, record)
        operations = routes.operations(route, record["id"], record.get("quantity"))
        with located(place):
            after = [ids.known(name) for name in record.get("after", ()) if name in ids or name not in book.closed]
            family = routes.changeovers.family(
                record.get("family", route if are_products and route in routes.changeovers else None), record["id"]
            )
            record.update(operations=operations, after=after, family=family)
            yield _job("a job shop has no", **record)


def _job(lacks: str, release: Number = 0, **record: Any) -> ShopJob:
    for name in WEIGHTS[1:]:
        if record.get(name):
            raise InputError(f"{lacks} {name}; leave that column out --with ignore={name}")
    return ShopJob(
        release=max(0, release), **{name: record[name] for name in (*JOB_FIELDS, "operations") if name in record}
    )


def _from_job_list(book: Book, work: Work, stops: Table) -> JobShop:
    """Jobs of one operation each, as for sequencing, but with predecessors or maintenance."""
    listed = JobList(book, work, [stops])
    beyond = "with predecessors or maintenance the jobs are planned as a job shop, which has no"

    def job(duration: Any, pausable: bool = True, **record: Any) -> ShopJob:
        durations = duration if isinstance(duration, dict) else dict.fromkeys(listed.machine_names, duration)
        return _job(beyond, operations=[Operation(None, durations, pausable=pausable)], **record)

    if (timing := book.settings.take("timing", book.word)) not in (None, "earliest"):
        raise InputError(f"{beyond} timing {timing!r}")
    jobs, setups = listed.jobs(job), listed.setups()
    return JobShop(
        machines=listed.machine_names,
        jobs=jobs,
        setups=setups,
        maintenance=_maintenance(book, stops, listed.machines),
        objective=read_objective(book, jobs, setups),
        **read_calendar(book, listed.machines),
    )


def _maintenance(book: Book, stops: Table, machines: Machines) -> list[Maintenance]:
    readers = job_readers(book, stops) | {"machine": machines.one}
    return book.distinct(stops, list(book.built(stops, Maintenance, readers, STOP_FIELDS)))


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
