"""What the rows of a spreadsheet say of a job, whatever its kind: its dates and weights, and the objective."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import InputError
from gpu_sched.core.numbers import Number
from gpu_sched.io.sheets.book import Book
from gpu_sched.io.sheets.grids import Cell
from gpu_sched.io.sheets.tables import Reader, Table
from gpu_sched.io.sheets.times import DATES
from gpu_sched.io.sheets.vocabulary import PRIORITIES, WORDS, plain_title
from gpu_sched.problems.setups import Setups

WEIGHTS = ("tardiness_weight", "tardiness_squared_weight", "late_fee", "earliness_weight", "earliness_squared_weight")
FACTS = ("release", "due", "deadline", *WEIGHTS)
JOB_FIELDS = ("id", "family", *FACTS, "after", "product", "quantity", "rank", "status")
_TERM = re.compile(r"(?:([0-9.]+(?:e[+-]?[0-9]+)?)\s*\*?\s*)?([a-z_ ]+)")


def job_readers(book: Book, table: Table) -> dict[str, Reader]:
    readers: dict[str, Reader] = dict.fromkeys(("id", "family", "product"), book.text)
    readers |= {field: book.times.dates(field) for field in DATES} | dict.fromkeys((*WEIGHTS, "quantity"), book.number)
    readers |= dict.fromkeys(("duration", "rate", "setup", "wait"), book.times.length)

    def after(cell: Cell) -> list[str]:
        return [] if not book.settings.is_ours and plain_title(cell) in ("", "none", "na") else book.names(cell)

    own = {"after": after, "link": book.word, "pausable": book.truth, "tardiness_weight": _weights(book, table)}
    return readers | own | {"speed": book.number}


def _weights(book: Book, table: Table) -> Reader:
    """A word such as "high" has its own. Of ranks, the last has the weight 1."""
    column = table.columns.get("tardiness_weight")
    is_rank = column is not None and book.choices.is_chosen("rank", table.titles[column])

    def weight(cell: Cell) -> Number:
        return PRIORITIES.get(plain_title(cell)) or book.number(cell) if isinstance(cell, str) else book.number(cell)

    if column is None or not is_rank or any(plain_title(cell) in PRIORITIES for cell in table.sample(column)):
        return weight
    last = max((table.read(row, column, book.number) for row, _ in table.cells(column)), default=0)
    return lambda cell: last + 1 - book.number(cell)


def check_dates(book: Book, job: Mapping[str, Any]) -> None:
    """Among clock times, one that is before its release was meant for the next day."""
    axis, release = book.times.axis, job.get("release", 0)
    for name in ("due", "deadline"):
        if job.get(name, release) < release and release > 0 and not book.settings.is_ours:
            if axis and not axis.has_dates:
                times = f"{name} at {axis.text(job[name])}, before its release at {axis.text(release)}"
                raise InputError(f"has its {times}; give dates, or write 26:00 for 02:00 on the next day")
            book.notify_once("early", f"some jobs, such as {job['id']!r}, are wanted before they are released")


def require_jobs(book: Book, table: Table) -> None:
    if not table.body and not book.settings.is_ours:
        raise InputError(f"{table.place}: no job stands below the titles" if table.titles else "holds no jobs")


def is_any(cell: Cell) -> bool:
    return isinstance(cell, str) and (cell.strip() == "*" or plain_title(cell) in WORDS["any"])


def read_objective(
    book: Book, jobs: Sequence[Any], setups: Sequence[Setups], is_early: bool = False
) -> valid.Objective:
    """By default, the costs that are given and then the makespan."""
    first = {"tardiness": any(job.due is not None for job in jobs), "earliness": is_early}
    first["setup_cost"] = any(table.cost is not None for table in setups)
    usual = [level for level in ({term: 1 for term in first if first[term]}, {"makespan": 1}) if level]
    return book.settings.take("objective", _parse_objective) or usual


def _parse_objective(cell: Cell) -> list[dict[str, Number]]:
    """Such as "tardiness + 2 * setup_time, makespan"."""
    levels = []
    for level in re.split(r"[,;]|\bthen\b", str(cell).lower()):
        terms = [_TERM.fullmatch(term.strip()) for term in re.split(r"(?<![0-9]e)\+", level)]
        try:
            levels.append({"_".join(term[2].split()): valid.finite(float(term[1] or 1)) for term in terms})  # type: ignore[index]
        except (TypeError, ValueError):
            raise valid.wrong("levels such as 'tardiness + 2 * setup_time, makespan'", cell) from None
    return levels
