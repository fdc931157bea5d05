"""Sequencing instances in spreadsheets, from a bare list of jobs to one with every field."""

from collections.abc import Iterator, Mapping

from gpu_sched.core.records import as_data
from gpu_sched.core.time_axis import TimeAxis
from gpu_sched.io.sheets.book import Book
from gpu_sched.io.sheets.cells import grid_of, with_dates
from gpu_sched.io.sheets.grids import Grid
from gpu_sched.io.sheets.times import DATES
from gpu_sched.problems.sequencing.instance import Sequencing, SequencingJob
from gpu_sched.problems.sheets.breaks import calendar_grids, read_calendar
from gpu_sched.problems.sheets.finding import Work
from gpu_sched.problems.sheets.job_fields import FACTS, read_objective
from gpu_sched.problems.sheets.job_lists import JobList
from gpu_sched.problems.sheets.setups import setup_grids

FIELDS = ("id", "duration", "family", *FACTS, "pausable")


def read(book: Book, work: Work) -> Sequencing:
    listed = JobList(book, work)
    jobs, setups = listed.jobs(SequencingJob), listed.setups()
    is_early = any(job.earliness_weight or job.earliness_squared_weight for job in jobs)
    return Sequencing(
        machines=listed.machine_names,
        jobs=jobs,
        setups=setups,
        timing=book.settings.take("timing", book.word) or "earliest",
        gap_horizon=book.settings.take("gap_horizon", book.times.length),
        objective=read_objective(book, jobs, setups, is_early),
        **read_calendar(book, listed.machines),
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
