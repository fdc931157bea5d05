"""A sheet with a row for each job, which runs once on one of its machines."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import InputError, located
from gpu_sched.core.limits import MAX_JOBS, MAX_MACHINES, MAX_TABLE_CELLS
from gpu_sched.io.sheets.book import DATES, Book, parse_objective
from gpu_sched.io.sheets.grids import Cell
from gpu_sched.io.sheets.tables import TOTALS, Table, is_blank, plain_title
from gpu_sched.problems.setup_sheets import read_setups
from gpu_sched.problems.setups import Setups

WEIGHTS = ("tardiness_weight", "tardiness_squared_weight", "late_fee", "earliness_weight", "earliness_squared_weight")
FIELDS = ("id", "duration", "family", "release", "due", "deadline", *WEIGHTS, "pausable")

T = TypeVar("T")


class JobList:
    """`dated` are the book's other tables that may say when the plan starts."""

    def __init__(
        self,
        book: Book,
        machines: list[str],
        more_fields: Sequence[str] = (),
        dated: Callable[[], Sequence[Table]] = tuple,
    ) -> None:
        self._book, table = book, book.table("jobs", [*FIELDS, "machine", *more_fields], ["id"], or_first=True)
        spelt = {machine.casefold(): machine for machine in machines} | {machine: machine for machine in machines}
        titled = {book.text(title): column for title, column in table.take_machine_columns().items()}
        by_machine = {spelt.get(name) or spelt.get(name.casefold(), name): column for name, column in titled.items()}
        if table.titles and not by_machine and "duration" not in table.columns:
            raise InputError(
                f"{table.grid.place(table.header)}: no column is titled 'duration', or like 'duration on M1'"
            )
        table.require_at_most(MAX_JOBS, "jobs")
        self._table, self.others = table, dated()
        self._drop_total()
        book.fix_calendar([table, *self.others], (cell for _, cell in table.cells("duration")))
        self.records = dict(self._records(by_machine))
        durations = (record["duration"] for record in self.records.values())
        named = [*by_machine, *(name for duration in durations if isinstance(duration, Mapping) for name in duration)]
        self.machines = book.setting("machines", self._machines) or machines or list(dict.fromkeys(named)) or ["1"]

    def jobs(self, build: Callable[..., T]) -> list[T]:
        jobs = []
        for number, record in self.records.items():
            with located(self._table.grid.place(number)):
                jobs.append(build(**record))
        return self._book.distinct(self._table, jobs)

    def setups(self) -> list[Setups]:
        book = self._book
        setups = read_setups(book) or book.setting("setup", lambda cell: self._same_for_all(book.length(cell))) or []
        if not setups and any("family" in record for record in self.records.values()):
            book.hints.notify("families have no effect without setups; --with setup=TIME sets one between any two")
        return setups

    def _records(self, by_machine: Mapping[str, int]) -> Iterator[tuple[int, dict[str, Any]]]:
        book, table = self._book, self._table
        readers: dict[str, Any] = {
            "id": book.text,
            "family": book.text,
            "duration": book.length,
            "pausable": book.truth,
        }
        readers |= {field: book.dates(field) for field in DATES} | dict.fromkeys(WEIGHTS, book.number)
        for number, record in table.records(readers | dict.fromkeys(("machine", "after"), book.names), ["id"]):
            row = table.grid.rows[number]
            own = {name: table.read(number, k, book.length) for name, k in by_machine.items() if not is_blank(row[k])}
            if bool(own) == ("duration" in record) or (own and "machine" in record):
                cause = "needs a duration: either one, or one for each machine that may run the job"
                raise InputError(f"{table.grid.place(number)}: {cause}")
            if allowed := record.pop("machine", None):
                own = dict.fromkeys(allowed, record["duration"])
            yield number, record | {"duration": own or record["duration"]}

    def _drop_total(self) -> None:
        """A last row that sums the others is no job."""
        if len((table := self._table).body) > 1:
            last = next(cell for cell in table.grid.rows[table.body[-1]] if not is_blank(cell))
            if plain_title(last) in TOTALS and not self._book.is_verbatim:
                self._book.hints.notify(f"{table.grid.place(table.body.pop())}: the total is ignored")

    def _machines(self, cell: Cell) -> list[str]:
        """A count, or names."""
        if self._book.text(cell).isdecimal():
            return [str(number + 1) for number in range(valid.whole(self._book.number(cell), 1, MAX_MACHINES))]
        return self._book.names(cell)

    def _same_for_all(self, time: float) -> list[Setups]:
        families = list(dict.fromkeys(record.get("family", record["id"]) for record in self.records.values()))
        if len(families) ** 2 > MAX_TABLE_CELLS // 64:
            raise InputError(f"{len(families):,} families are too many; give each job one")
        return [Setups(families, time * (1 - np.eye(len(families), dtype=int)))]


def read_objective(
    book: Book, jobs: Sequence[Any], setups: Sequence[Setups], is_early: bool = False
) -> valid.Objective:
    """By default, the costs that are given and then the makespan."""
    first = {"tardiness": any(job.due is not None for job in jobs), "earliness": is_early}
    first["setup_cost"] = any(table.cost is not None for table in setups)
    usual = [level for level in ({term: 1 for term in first if first[term]}, {"makespan": 1}) if level]
    return book.setting("objective", parse_objective) or usual
