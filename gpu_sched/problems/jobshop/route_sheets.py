"""The routes of a spreadsheet, from a row for each operation or from a column for each."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from gpu_sched.core.errors import InputError, located
from gpu_sched.core.notices import WARNING
from gpu_sched.core.numbers import Number
from gpu_sched.io.sheets.book import Book
from gpu_sched.io.sheets.choices import option
from gpu_sched.io.sheets.grids import Cell
from gpu_sched.io.sheets.names import Names, folded
from gpu_sched.io.sheets.tables import Reader, Table
from gpu_sched.io.sheets.vocabulary import plain_title
from gpu_sched.problems.jobshop.jobs import Operation
from gpu_sched.problems.sheets.efforts import Efforts
from gpu_sched.problems.sheets.finding import EFFORT_FIELDS, Work
from gpu_sched.problems.sheets.job_fields import FACTS, job_readers
from gpu_sched.problems.sheets.job_lists import take_facts
from gpu_sched.problems.sheets.machines import Machines
from gpu_sched.problems.sheets.setups import Changeovers
from gpu_sched.problems.sheets.wide_tables import is_nothing

_NUMBERED = re.compile(r"(.*?)(\d{1,9})")


class _Row(NamedTuple):
    number: int
    record: dict[str, Any]


class Routes:
    """`stops` is the table of maintenance, which may say when the plan starts."""

    def __init__(self, book: Book, work: Work, stops: Table) -> None:
        table, wide = work.table, work.wide
        self._book, self._table, self._wide = book, table, wide
        for field in (*EFFORT_FIELDS, "machine"):  # which a list of jobs may sum up
            work.listing.copied += [work.listing.columns.pop(field)] if field in work.listing.columns else []
        self._efforts, self.machines = Efforts(book, work), Machines(book)
        for field in ("machine", "operation", "wait") if wide.are_stages else ["machine"] * bool(wide.times):
            table.assign(field, None)
        book.times.count_in(table.title(column).unit for column in wide.times)
        self.machines.survey(self._cells_of_machines(), has_lists=False)
        dated = [table, work.listing] if table.sample("release") or not work.listing.body else [work.listing, table]
        lengths: list[int | str] = [*wide.times] or ["duration"]
        book.times.fix_calendar([*dated, stops], (cell for column in lengths for _, cell in table.cells(column)))
        self.changeovers = Changeovers(book, self.machines, [table, work.listing])
        self._routes: dict[str, list[list[_Row]]] = {}  # for each operation, a row for each choice
        self._facts: dict[str, dict[str, Any]] = {}
        self._read()
        self.names = list(self._routes)
        self._owners = book.owners.setdefault(table, {})

    def place_of(self, name: str) -> str:
        return self._table.grid.place(min(rows[0].number for rows in self._routes[name]))

    def name_for(self, job: Mapping[str, Any]) -> str | None:
        """Of the route of a listed job."""
        names = (self._names.find(job[field]) for field in ("id", "product", "family") if field in job)
        return next(filter(None, names), None)

    def facts_of(self, name: str) -> dict[str, Any]:
        """What its rows say of the whole job."""
        return {field: value for field, value in self._facts[name].items() if field != "id"}

    def used_machines(self) -> Iterator[str]:
        if self._wide.times and not self._wide.route_table:
            return iter(self.machines.all)
        rows = (row for route in self._routes.values() for rows in route for row in rows)
        return (machine for row in rows for machine in row.record.get("machine") or ())

    def operations(self, name: str, job: str, quantity: Number | None) -> list[Operation]:
        operations = list[Operation]()
        for rows in self._routes[name]:
            step = None
            for row, record in rows:
                self._owners.setdefault(row, []).append((job, len(operations) + 1))
                try:
                    own = self._operation(record, quantity)
                    step = _with_choice(step, own, record) if step else own
                except InputError as error:
                    raise InputError(f"{self._table.grid.place(row)}: {error}") from None
            operations += [step] if step else []
        return operations

    def _operation(self, record: dict[str, Any], quantity: Number | None) -> Operation:
        if (duration := self._efforts.duration(record, quantity)) is None:
            raise InputError("the column 'duration' is empty")
        machines, family = record["machine"] or self.machines.all, record.get("family")
        rest = family and self.changeovers.family(family, ""), record.get("wait", 0), record.get("pausable", True)
        if len(machines) == 1:
            return Operation(machines[0], duration, *rest)
        return Operation(None, dict.fromkeys(machines, duration), *rest)

    def _cells_of_machines(self) -> Iterable[Cell]:
        wide, routes = self._wide, self._wide.route_table
        if routes:
            return (cell for column in wide.route_columns for _, cell in routes.cells(column) if not is_nothing(cell))
        return wide.times.values() or (cell for _, cell in self._table.cells("machine"))

    def _read(self) -> None:
        book, table = self._book, self._table
        readers = job_readers(book, table) | {"machine": self.machines.allowed, "operation": self._numbers()}
        required = [field for field in ("id", "operation", "machine") if field in table.columns]
        rows = [_Row(*each) for each in table.records(readers, required)]
        rows = [step for row in rows for step in self._by_column(row)] if self._wide.times else rows
        self._names = Names("job", book.notify, self._spelt_apart(rows))
        steps: dict[str, dict[Any, list[_Row]]] = {}
        for row in rows:
            name = self._names.add(row.record["id"])
            steps.setdefault(name, {}).setdefault(row.record.get("operation", row.number), []).append(row)
            facts = self._facts.setdefault(name, {"id": name})
            if own := {field: row.record[field] for field in FACTS if field in row.record}:
                with located(table.grid.place(row.number)):
                    take_facts(facts, own)
        for name, own in steps.items():
            is_numbered = not isinstance(next(iter(own)), str)
            self._routes[name] = [own[key] for key in (sorted(own) if is_numbered else own)]
        self._warn_of_slips(steps)
        if "after" in table.columns:
            self._take_predecessors()

    def _spelt_apart(self, rows: list[_Row]) -> list[str]:
        """Names that are alike are those of two jobs if both have the same operation."""
        spellings: dict[tuple[str, Any], set[str]] = {}
        names = {row.record["id"] for row in rows}
        for _, record in rows if len(names) > len({*map(folded, names)}) else ():
            spellings.setdefault((folded(record["id"]), record.get("operation")), set()).add(record["id"])
        return [
            name for (_, step), own in spellings.items() if len(own) > 1 and step is not None for name in sorted(own)
        ]

    def _warn_of_slips(self, steps: Mapping[str, Mapping[Any, Any]]) -> None:
        """Such as a full stop after a job's name in one of its rows."""
        alike: dict[str, str] = {}
        for name in steps if "operation" in self._table.columns else ():
            if (other := alike.setdefault(plain_title(name), name)) != name and steps[other].keys().isdisjoint(
                steps[name]
            ):
                self._book.notify_once("slip", f"{WARNING}{other!r} and {name!r} are read as two jobs, but may be one")

    def _numbers(self) -> Reader:
        """Of operations, also as in "Op 10". Other names leave them in the order of their rows."""
        book, table = self._book, self._table
        for column in table.rivals("operation"):
            cells = {cell for _, cell in table.cells(column)}
            parts = [_NUMBERED.fullmatch(book.text(cell)) for cell in cells]
            if column == table.columns["id"] or not cells:
                continue
            if table.holds_figures(column) and not any(
                isinstance(cell, str) and cell.strip()[-1].isalpha() for cell in cells
            ):
                table.assign("operation", column)
                return book.number
            if all(parts) and len({folded(part[1]) for part in parts if part}) == 1:
                table.assign("operation", column)
                return lambda cell: int(_NUMBERED.fullmatch(book.text(cell))[2])  # type: ignore[index]
        if not table.sample("operation"):
            table.assign("operation", None)
        table.copied += [table.columns["operation"]] if "operation" in table.columns else []
        return lambda cell: folded(book.text(cell))

    def _by_column(self, row: _Row) -> list[_Row]:
        """A row for each of its times. An empty cell is a stage that the job skips, or a machine that it cannot use."""
        book, table, wide, steps = self._book, self._table, self._wide, list[_Row]()
        if self._facts.setdefault(row.record["id"], facts := {"id": row.record["id"]}) is not facts and wide.are_stages:
            raise InputError(f"{table.grid.place(row.number)}: duplicate id {row.record['id']!r}")
        for place, (machines, column) in enumerate(self._route_of(row)):
            is_idle = column is None or is_nothing(table.cell(row.number, column))
            if wide.route_table and is_idle != (machines == []):
                raise InputError(
                    f"{table.grid.place(row.number)}: operation {place + 1} needs both a machine and a time"
                )
            if column is not None and not is_idle:
                time = table.read(row.number, column, table.in_unit(column, book.times.length))
                steps.append(
                    _Row(
                        row.number,
                        row.record
                        | {"machine": machines, "duration": time}
                        | ({"operation": place} if wide.are_stages else {}),
                    )
                )
        if not wide.are_stages and any(step.record["duration"] for step in steps):  # where 0 stands for "cannot"
            steps = [step for step in steps if step.record["duration"]]
        if not steps:
            raise InputError(f"{table.grid.place(row.number)}: has no time for any operation")
        return steps

    def _route_of(self, row: _Row) -> Iterator[tuple[list[str] | None, int | None]]:
        """The machines of each of its operations, and the column of its time."""
        wide, routes = self._wide, self._wide.route_table
        if not routes:
            with located(self._table.place):
                yield from [(self.machines.allowed(name), column) for column, name in wide.times.items()]
            return
        own = row.number if routes is self._table else self._rows_of_routes.get(row.record["id"])
        if own is None:
            raise InputError(f"{routes.grid.place_of_sheet}: has no row for job {row.record['id']!r}")
        for place, column in enumerate(wide.route_columns):
            cell = routes.cell(own, column)
            machines = [] if is_nothing(cell) else routes.read(own, column, self.machines.allowed)
            yield machines, self._column_of(cell) if any(wide.times.values()) else list(wide.times)[place]

    @cached_property
    def _rows_of_routes(self) -> dict[str, int]:
        return {self._book.text(cell): row for row, cell in (self._wide.route_table or self._table).cells("id")}

    def _column_of(self, machine: Cell) -> int | None:
        """By its name, or by its number."""
        name = folded(self._book.text(machine))
        names = {column: (folded(title), re.sub(r"\D", "", title)) for column, title in self._wide.times.items()}
        return next((column for column, own in names.items() if name and name in own), None)

    def _take_predecessors(self) -> None:
        """One may be the row's own number or the operation's, and must be in keeping with the routes."""
        book, table = self._book, self._table
        labels = [
            k
            for k in (*table.rivals("id"), *table.titled("row"))
            if k != table.columns["id"] and not table.has_repeats(k)
        ]
        steps = [
            (name, place, row)
            for name, route in self._routes.items()
            for place, rows in enumerate(route)
            for row in rows
        ]
        by_label = {
            book.text(table.cell(row.number, k)): (name, place) for k in labels[:1] for name, place, row in steps
        }
        numbers = table.columns.get("operation")
        by_number = {(name, book.text(table.cell(row.number, numbers))): (name, place) for name, place, row in steps}
        for name, place, row in steps:
            for text in row.record.get("after", ()):
                job = self._names.find(text)
                found = by_label.get(text) or by_number.get((name, text)) or (job and (job, len(self._routes[job]) - 1))
                other, step = found or (text, None)
                is_first = place == 0 or other in self._facts[name].get("after", ())
                if other != name and is_first and (step is None or step == len(self._routes[other]) - 1):
                    self._facts[name]["after"] = list(dict.fromkeys([*self._facts[name].get("after", ()), other]))
                elif (other != name or step is None or step >= place) and text != "0":
                    cause = "may follow only earlier ones of its job, or as the first of its job the end of another"
                    advice = f"leave the column out {option('ignore', table.name(table.columns['after']))}"
                    raise InputError(f"{table.grid.place(row.number)}: an operation {cause}, not {text!r}; or {advice}")


def _with_choice(step: Operation, other: Operation, record: Mapping[str, Any]) -> Operation:
    """A family, a wait or that it cannot pause need be given only once."""
    with located(f"job {record['id']!r} already has an operation {record['operation']}"):
        if both := other.durations.keys() & step.durations.keys():
            raise InputError(f"it is on machine {min(both)!r} too")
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
