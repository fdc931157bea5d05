"""Sequencing instances in spreadsheets, from a bare list of jobs to one with every field."""

from collections.abc import Iterator, Mapping

from gpu_sched.core.records import as_data
from gpu_sched.core.time_axis import TimeAxis
from gpu_sched.io.sheets.book import DATES, Book
from gpu_sched.io.sheets.cells import grid_of, with_dates
from gpu_sched.io.sheets.grids import Grid
from gpu_sched.problems.break_sheets import calendar_grids, read_calendar
from gpu_sched.problems.job_lists import FIELDS, JobList, read_objective
from gpu_sched.problems.sequencing.instance import Sequencing, SequencingJob
from gpu_sched.problems.setup_sheets import setup_grids


def read(book: Book, machines: list[str]) -> Sequencing:
    listed = JobList(book, machines, ["after"])  # which is empty, or it would be a shop
    jobs, setups = listed.jobs(SequencingJob), listed.setups()
    is_early = any(job.earliness_weight or job.earliness_squared_weight for job in jobs)
    return Sequencing(
        machines=listed.machines,
        jobs=jobs,
        setups=setups,
        timing=book.setting("timing", book.word) or "earliest",
        gap_horizon=book.setting("gap_horizon", book.length),
        objective=read_objective(book, jobs, setups, is_early),
        **read_calendar(book),
    )


def grids(instance: Sequencing) -> Iterator[Grid]:
    records = as_data(instance.jobs)
    for record in records:
        record["pausable"] = "no" if "pausable" in record else None
        if isinstance(record["duration"], Mapping):
            record |= {f"duration on {machine}": time for machine, time in record.pop("duration").items()}
    with_dates(records, DATES, TimeAxis.of(instance))
    yield grid_of("jobs", records, [*FIELDS, *(f"duration on {machine}" for machine in instance.machines)], always=2)
    yield from setup_grids(instance.setups)
    yield from calendar_grids(instance)
