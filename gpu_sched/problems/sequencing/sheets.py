"""Sequencing instances in spreadsheets, from a bare list of jobs to one with every field."""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import InputError, located
from gpu_sched.core.limits import MAX_JOBS, MAX_MACHINES, MAX_TABLE_CELLS
from gpu_sched.core.records import as_data
from gpu_sched.core.time_axis import TimeAxis
from gpu_sched.io.sheets.book import DATES, Book, parse_objective
from gpu_sched.io.sheets.cells import grid_of, with_dates
from gpu_sched.io.sheets.grids import Cell, Grid
from gpu_sched.io.sheets.tables import TOTALS, Table, is_blank, plain_title
from gpu_sched.problems.sequencing.instance import WEIGHTS, Sequencing, SequencingJob
from gpu_sched.problems.setup_sheets import read_setups, setup_grids
from gpu_sched.problems.setups import Setups

FIELDS = [entry.name for entry in fields(SequencingJob)]


def read(book: Book, machines: list[str]) -> Sequencing:
    table = book.table("jobs", [*FIELDS, "machine"], ["id"], or_first=True)
    spelt = {machine.casefold(): machine for machine in machines} | {machine: machine for machine in machines}
    titled = {book.text(title): column for title, column in table.take_machine_columns().items()}
    by_machine = {spelt.get(name) or spelt.get(name.casefold(), name): column for name, column in titled.items()}
    if table.titles and not by_machine and "duration" not in table.columns:
        raise InputError(f"{table.grid.place(table.header)}: no column is titled 'duration', or like 'duration on M1'")
    table.require_at_most(MAX_JOBS, "jobs")
    _drop_total(book, table)
    book.fix_calendar([table], (cell for _, cell in table.cells("duration")))
    jobs = book.distinct(table, list(_jobs(book, table, by_machine)))
    named = [*by_machine, *(name for job in jobs if isinstance(job.duration, Mapping) for name in job.duration)]
    machines = book.setting("machines", lambda cell: _machines(book, cell)) or machines or list(dict.fromkeys(named))
    setups = read_setups(book) or book.setting("setup", lambda cell: _same_for_all(jobs, book.length(cell))) or []
    if not setups and any(job.family for job in jobs):
        book.hints.notify("families have no effect without setups; --with setup=TIME sets one between any two")
    is_early = any(job.earliness_weight or job.earliness_squared_weight for job in jobs)
    first = {"tardiness": any(job.due is not None for job in jobs), "earliness": is_early}
    first["setup_cost"] = any(setup.cost is not None for setup in setups)
    usual = [level for level in ({term: 1 for term in first if first[term]}, {"makespan": 1}) if level]
    return Sequencing(
        machines=machines or ["1"],
        jobs=jobs,
        setups=setups,
        timing=book.setting("timing", book.word) or "earliest",
        gap_horizon=book.setting("gap_horizon", book.length),
        objective=book.setting("objective", parse_objective) or usual,
        **book.calendar_fields(),
    )


def _jobs(book: Book, table: Table, by_machine: Mapping[str, int]) -> Iterator[SequencingJob]:
    readers: dict[str, Any] = {"id": book.text, "family": book.text, "duration": book.length, "machine": book.names}
    readers |= {field: book.dates(field) for field in DATES} | dict.fromkeys(WEIGHTS, book.number)
    for number, record in table.records(readers, ["id"]):
        row = table.grid.rows[number]
        own = {name: table.read(number, k, book.length) for name, k in by_machine.items() if not is_blank(row[k])}
        with located(table.grid.place(number)):
            if bool(own) == ("duration" in record) or (own and "machine" in record):
                raise InputError("needs a duration: either one, or one for each machine that may run the job")
            if allowed := record.pop("machine", None):
                own = dict.fromkeys(allowed, record["duration"])
            record["duration"] = own or record["duration"]
            yield SequencingJob(**record)


def _drop_total(book: Book, table: Table) -> None:
    """A last row that sums the others is no job."""
    if len(table.body) > 1:
        last = next(cell for cell in table.grid.rows[table.body[-1]] if not is_blank(cell))
        if plain_title(last) in TOTALS and not book.is_verbatim:
            book.hints.notify(f"{table.grid.place(table.body.pop())}: the total is ignored")


def _machines(book: Book, cell: Cell) -> list[str]:
    """A count, or names."""
    if book.text(cell).isdecimal():
        return [str(number + 1) for number in range(valid.whole(book.number(cell), 1, MAX_MACHINES))]
    return book.names(cell)


def _same_for_all(jobs: list[SequencingJob], time: float) -> list[Setups]:
    families = list(dict.fromkeys(job.setup_family for job in jobs))
    if len(families) ** 2 > MAX_TABLE_CELLS // 64:
        raise InputError(f"{len(families):,} families are too many; give each job one")
    return [Setups(families, time * (1 - np.eye(len(families), dtype=int)))]


def grids(instance: Sequencing) -> Iterator[Grid]:
    records = as_data(instance.jobs)
    for record in records:
        if isinstance(record["duration"], Mapping):
            record |= {f"duration on {machine}": time for machine, time in record.pop("duration").items()}
    with_dates(records, DATES, TimeAxis.of(instance))
    yield grid_of("jobs", records, [*FIELDS, *(f"duration on {machine}" for machine in instance.machines)], always=2)
    yield from setup_grids(instance.setups)
