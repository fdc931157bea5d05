"""The CSV files of the job shop thesis."""

import re
from collections.abc import Iterator
from math import inf

from gpu_sched.core.errors import InputError, located
from gpu_sched.io.hints import Hints
from gpu_sched.io.sheets.grids import csv_grid
from gpu_sched.io.sheets.vocabulary import plain_title
from gpu_sched.problems.jobshop.instance import PLANT_OBJECTIVE, JobShop
from gpu_sched.problems.jobshop.jobs import Maintenance, Operation, ShopJob

LABELS = (
    "Job ID",
    "Type (job/maintenance)",
    "Resource",
    "Processing time",
    "Due date (soft and hard)",
    "Release date",
    "Preceding Jobs",
    "Precedence Type",
)


def plant_csv(text: str, hints: Hints) -> JobShop:
    """Eight rows for each job. Its ids and machines keep their names, since precedences refer to them."""
    jobs, stops, machines = [], [], set()
    for line, (name, kind, route, durations, dates, release, after, link) in _entries(text):
        with located(f"lines {line}-{line + len(LABELS) - 1}"):
            if (
                len(route) != len(durations)
                or len(name) != 1
                or len(dates) > 2
                or len(release) > 1
                or len(set(link)) > 1
            ):
                raise InputError("expected one id, release and type, two due dates, and a time for each resource")
            operations = [Operation(machine, _number(time)) for machine, time in zip(route, durations, strict=True)]
            due, deadline = (None if _number(date) == inf else _number(date) for date in [*dates, "inf", "inf"][:2])
            machines.update(route)
            if kind == ["job"]:
                start = _number(release[0]) if release else 0
                jobs.append(
                    ShopJob(name[0], operations, start, due, deadline, after=after, link=link[0] if link else None)
                )
            elif kind == ["maintenance"] and len(route) == 1 and due is not None and deadline is not None:
                stops.append(Maintenance(name[0], route[0], _number(durations[0]), due, deadline))
            else:
                raise InputError("expected the type 'job', or 'maintenance' with one resource and both dates")
    names = sorted(machines, key=lambda machine: (len(machine), machine))
    return JobShop(machines=names, jobs=jobs, maintenance=stops, objective=PLANT_OBJECTIVE)


def _entries(text: str) -> Iterator[tuple[int, list[list[str]]]]:
    """Each job's first line, and the values of its rows."""
    grid = csv_grid(text, lambda cell: plain_title(cell) == "jobid")
    rows: list[list[str]] = []
    begun = False  # a title may stand above the first job
    for row, line in zip(grid.rows, grid.lines, strict=False):
        label, *values = [cell.strip() for cell in row if cell.strip()] or [""]
        begun |= plain_title(label) in map(plain_title, LABELS)
        if not label or not begun:
            continue
        if plain_title(label) != plain_title(LABELS[len(rows)]):
            raise InputError(f"line {line}: expected {LABELS[len(rows)]!r}, got {label!r:.40}")
        rows.append([value.lower() for value in values] if "Type" in LABELS[len(rows)] else values)
        if len(rows) == len(LABELS):
            yield line - len(LABELS) + 1, rows
            rows = []
    if not begun:
        raise InputError(f"line 1: expected {LABELS[0]!r}")
    if rows:
        raise InputError(f"the file ends before the row {LABELS[len(rows)]!r}")


def _number(text: str) -> float:
    """A comma that is still inside a cell is a decimal comma, unless it could be separating thousands."""
    try:
        return float(text if re.fullmatch(r"\d{1,3},\d{3}", text) else text.replace(",", "."))
    except ValueError:
        raise InputError(f"expected a number with no separator of thousands, got {text!r:.40}") from None
