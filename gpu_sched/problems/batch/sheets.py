"""Batch instances in workbooks. Durations and profits have a row for each mode and a column for each period."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import InputError, located, unknown
from gpu_sched.core.limits import MAX_BATCH_JOBS, MAX_PERIODS
from gpu_sched.core.records import as_data
from gpu_sched.io.sheets.book import Book
from gpu_sched.io.sheets.cells import grid_of
from gpu_sched.io.sheets.grids import Grid, is_blank
from gpu_sched.problems.batch.instance import Ban, Batch, BatchJob, Mode, Prohibition
from gpu_sched.problems.sheets.machines import Machines
from gpu_sched.problems.sheets.rows import keep_open_rows
from gpu_sched.problems.sheets.setups import Changeovers, setup_grids

JOB_FIELDS = ("id", "family", "weight")
RULES = {"prohibited": ("before", "after", "at"), "banned": ("job", "at"), "conflicts": ("job", "other")}


def read(book: Book) -> Batch:
    horizon = book.settings.take("horizon", lambda cell: valid.whole(book.number(cell), 1, MAX_PERIODS))
    capacity: Any = book.settings.take("capacity", book.number)
    if horizon is None or capacity is None:
        raise InputError("the sheet 'settings' needs a horizon and a capacity")
    readers: dict[str, Any] = dict.fromkeys(("id", "family", "job", "before", "after", "other"), book.text)
    readers |= dict.fromkeys(("weight", "share", "always", "at"), book.number)
    table = book.table("jobs", JOB_FIELDS, ["id"])
    table.require_at_most(MAX_BATCH_JOBS, "jobs")
    keep_open_rows(book, table)
    durations, profits = (_by_mode(book, name, readers, horizon) for name in ("durations", "profits"))
    modes: dict[str, list[Mode]] = {}
    for key, (place, _) in (profits | durations).items():
        with located(place):
            if key not in durations or key not in profits:
                raise InputError("this job and share needs a row in both the sheets 'durations' and 'profits'")
            modes.setdefault(key[0], []).append(Mode(key[1], durations[key][1], profits[key][1]))
    jobs = book.distinct(
        table, list(book.built(table, lambda **r: BatchJob(modes=modes.get(r["id"], ()), **r), readers, ["id"]))
    )
    ids = {job.id for job in jobs}
    for (name, _), (place, _) in durations.items() if jobs else ():
        if name not in ids:
            raise InputError(f"{place}: {unknown('job', name, ids)}")
    kinds: dict[str, Any] = {"prohibited": Prohibition, "banned": Ban, "conflicts": lambda job, other: (job, other)}
    rules: dict[str, Any] = {
        name: list(book.built(book.table(name, own, own), kinds[name], readers, own)) for name, own in RULES.items()
    }
    jobs = jobs or [BatchJob(name, own) for name, own in modes.items()]
    machines = Machines(book)
    setups = Changeovers(book, machines, []).tables()
    return Batch(horizon=horizon, capacity=capacity, machines=machines.declared, jobs=jobs, setups=setups, **rules)


def _by_mode(book: Book, name: str, readers: dict[str, Any], horizon: int) -> dict[tuple[str, int], tuple[str, Any]]:
    """For each job and share, its place and its one number or its list."""
    table, found = book.table(name, ("job", "share", "always"), ["job", "share"]), {}
    periods = {
        int(title): k
        for k in table.unread
        if (title := book.text(table.titles[k]).strip()).isdecimal() and len(title) < 9
    }
    table.take(list(periods.values()))
    for number, record in table.records(readers, ["job", "share"]):
        place, key, row = table.grid.place(number), (record["job"], record["share"]), table.grid.rows[number]
        values = {time: table.read(number, k, book.number) for time, k in periods.items() if not is_blank(row[k])}
        if key in found:
            raise InputError(f"{place}: job {key[0]!r} already has a row for this share")
        if sorted(values) != ([] if "always" in record else list(range(horizon))):
            raise InputError(f"{place}: needs either 'always', or a value under each time from 0 to {horizon - 1}")
        found[key] = place, record["always"] if "always" in record else [values[time] for time in range(horizon)]
    return found


def grids(instance: Batch) -> Iterator[Grid]:
    yield grid_of("jobs", [{"id": j.id, "family": j.family, "weight": j.weight} for j in instance.jobs], JOB_FIELDS)
    for part in ("duration", "profit"):
        modes = [(job.id, mode.share, getattr(mode, part)) for job in instance.jobs for mode in job.modes]
        width = instance.horizon * any(np.ndim(values) for _, _, values in modes)
        rows = [[*key, None, *v.tolist()] if np.ndim(v) else [*key, v, *[None] * width] for *key, v in modes]
        yield Grid(f"{part}s", [["job", "share", "always", *range(width)], *rows])
    yield from setup_grids(instance.setups)
    conflicts = [dict(zip(RULES["conflicts"], pair, strict=True)) for pair in instance.conflicts]
    for name, records in zip(RULES, (as_data(instance.prohibited), as_data(instance.banned), conflicts), strict=True):
        yield grid_of(name, records, RULES[name], always=len(RULES[name]))
