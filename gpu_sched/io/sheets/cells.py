"""Lays values out as cells that read back unchanged."""

import json
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from datetime import time as time_of_day
from typing import Any

from gpu_sched.core.errors import InputError
from gpu_sched.core.numbers import Number
from gpu_sched.core.time_axis import TimeAxis
from gpu_sched.core.validation import Objective
from gpu_sched.io.sheets.grids import Cell, Grid

FIRST_EXCEL_YEAR = 1901


def grid_of(name: str, records: Sequence[Mapping[str, Cell]], titles: Iterable[str], always: int = 1) -> Grid:
    """Beyond the first few, a column that nothing fills is left out."""
    used = [title for k, title in enumerate(titles) if k < always or any(r.get(title) is not None for r in records)]
    return Grid(name, [list(used), *([record.get(title) for title in used] for record in records)])


def names_cell(names: Sequence[str]) -> str:
    is_plain = names and all(name == name.strip() and not set(name) & set(",;[") for name in names)
    return ", ".join(names) if is_plain else json.dumps(list(names), ensure_ascii=False)


def objective_cell(objective: Objective) -> str:
    return ", ".join(" + ".join(f"{w!r} * " * (w != 1) + term for term, w in level.items()) for level in objective)


def date_cell(axis: TimeAxis, time: Number) -> Cell:
    """As text where a spreadsheet's own dates would lose something."""
    moment = axis.moment(time)
    return moment if moment.year >= FIRST_EXCEL_YEAR and not (moment.tzinfo or moment.microsecond) else axis.text(time)


def with_dates(records: Sequence[dict[str, Any]], fields: Iterable[str], axis: TimeAxis | None) -> None:
    """Turn these columns into dates, each only if all of it reads back."""
    for field in fields if axis else ():
        assert axis
        filled = [record for record in records if record.get(field) is not None]
        try:
            reads_back = all(axis.time_of(axis.moment(record[field])) == record[field] for record in filled)
        except InputError:
            reads_back = False
        if reads_back and (axis.has_dates or all(record[field] >= 0 for record in filled)):
            for record in filled:
                cell = date_cell(axis, record[field])
                is_midnight = (
                    isinstance(cell, datetime) and cell.time() == time_of_day()
                )  # it would read back as a bare date
                record[field] = axis.text(record[field]) if is_midnight else cell
