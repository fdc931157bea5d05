"""A sheet of jobs that each run once, on one of their machines."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from gpu_sched.core.errors import InputError, located
from gpu_sched.core.limits import MAX_JOBS
from gpu_sched.core.notices import WARNING
from gpu_sched.core.numbers import Number
from gpu_sched.io.sheets.book import Book
from gpu_sched.io.sheets.names import Names
from gpu_sched.io.sheets.tables import Table
from gpu_sched.problems.setups import Setups
from gpu_sched.problems.sheets.efforts import Efforts
from gpu_sched.problems.sheets.finding import Work
from gpu_sched.problems.sheets.job_fields import FACTS, check_dates, job_readers, require_jobs
from gpu_sched.problems.sheets.machines import Machines
from gpu_sched.problems.sheets.setups import Changeovers
from gpu_sched.problems.sheets.wide_tables import is_nothing

KEPT = ("id", "duration", "family", *FACTS, "pausable", "after")
NEEDS_DURATION = "needs a duration: either one, or one for each machine that may run the job"

T = TypeVar("T")


class JobList:
    """`dated` are the book's other tables that may say when the plan starts."""

    def __init__(self, book: Book, work: Work, dated: Sequence[Table] = ()) -> None:
        self._book, self._table, table = book, work.table, work.table
        require_jobs(book, table)
        table.require_at_most(MAX_JOBS, "jobs")
        for field in ("operation", "wait"):
            table.assign(field, None)
        self._efforts, self.machines = Efforts(book, work), Machines(book)
        titled = {column: book.text(name) for name, column in table.machine_columns().items()} | work.wide.times
        with located(table.place):
            self._by_machine = {column: self.machines.members(name) for column, name in titled.items()}
        table.take(list(titled))
        book.times.count_in(table.title(column).unit for column in work.wide.times)
        self.machines.survey((cell for _, cell in table.cells("machine")), has_lists=True)
        book.times.fix_calendar([table, *dated], (cell for _, cell in table.cells("duration")))
        self._changeovers = Changeovers(book, self.machines, [table])
        self._records = dict(self._read())
        if work.layout == "choices":
            self._join_choices()
        self.machine_names = self.machines.all or ["1"]

    def jobs(self, build: Callable[..., T]) -> list[T]:
        jobs, ids = [], Names("job", self._book.notify, (record["id"] for record in self._records.values()))
        for row, record in self._records.items():
            with located(self._table.grid.place(row)):
                after = [
                    ids.known(name) for name in record.pop("after", ()) if name in ids or name not in self._book.closed
                ]
                jobs.append(build(**record, **({"after": after} if after else {})))
        return self._book.distinct(self._table, jobs)

    def setups(self) -> list[Setups]:
        records = self._records.values()
        return self._changeovers.tables(
            (
                record.get("family", record["id"]),
                own if isinstance(own := record["duration"], dict) else self.machine_names,
            )
            for record in records
        )

    def _read(self) -> Iterator[tuple[int, dict[str, Any]]]:
        book, table = self._book, self._table
        for row, record in table.records(job_readers(book, table) | {"machine": self.machines.allowed}, ["id"]):
            own = self._times_by_machine(row)
            with located(table.grid.place(row)):
                duration, allowed = self._efforts.duration(record), record.get("machine")
                if bool(own) == (duration is not None) or (own and allowed):
                    raise InputError(NEEDS_DURATION)
                check_dates(book, record)
                own = {machine: self._efforts.duration(record | {"duration": time}) for machine, time in own.items()}  # type: ignore[misc]
                record["duration"] = own or (dict.fromkeys(allowed, duration) if allowed else duration)
                record["family"] = self._changeovers.family(record.get("family"), record["id"])
            yield row, {field: record[field] for field in KEPT if record.get(field) is not None}

    def _times_by_machine(self, row: int) -> dict[str, Number]:
        book, table, times = self._book, self._table, dict[str, Number]()
        for column, machines in self._by_machine.items():
            if not is_nothing(table.cell(row, column)):
                times |= dict.fromkeys(machines, table.read(row, column, table.in_unit(column, book.times.length)))
        if 0 in times.values() and any(times.values()) and not book.settings.is_ours:
            cause = "a duration of 0 beside longer ones is taken to mean that the machine may not run the job"
            book.notify_once("zero", f"{WARNING}{table.grid.place(row)}: {cause}")
            return {machine: time for machine, time in times.items() if time}
        return times

    def _join_choices(self) -> None:
        """A job's rows each give a machine that may run it."""
        firsts: dict[str, dict[str, Any]] = {}
        for row, record in list(self._records.items()):
            if (first := firsts.setdefault(record["id"], record)) is record:
                continue
            with located(self._table.grid.place(row)):
                old, new = first["duration"], self._records.pop(row).pop("duration")
                if not (isinstance(old, dict) and isinstance(new, dict)) or old.keys() & new.keys():
                    raise InputError(f"each row of job {record['id']!r} needs a machine of its own")
                old |= new
                take_facts(first, record)
        self._table.body = list(self._records)


def take_facts(job: dict[str, Any], row: dict[str, Any]) -> None:
    """What one of a job's rows says of it need not be repeated, but must not differ."""
    for field, value in row.items():
        if job.setdefault(field, value) != value:
            raise InputError(f"job {job['id']!r} has another {field} elsewhere")
