"""pandas frames as grids. pandas itself is never imported."""

import json
from collections.abc import Mapping
from datetime import datetime, time, timedelta
from decimal import Decimal
from typing import Any

from gpu_sched.core.errors import InputError
from gpu_sched.core.limits import MAX_SHEET_CELLS
from gpu_sched.core.values import is_frame, native
from gpu_sched.io.sheets.grids import TOO_MANY_CELLS, Cell, Grid


def holds_frames(value: object) -> bool:
    return is_frame(value) or (isinstance(value, Mapping) and bool(value) and all(map(is_frame, value.values())))


def frame_grids(frames: Any) -> list[Grid]:
    """One frame, or several by the names of their sheets. An index that is no mere count is the first column."""
    named = {"": frames} if is_frame(frames) else frames
    if sum(frame.size for frame in named.values()) > MAX_SHEET_CELLS:
        raise InputError(TOO_MANY_CELLS)
    return [_grid(str(name), frame) for name, frame in named.items()]


def _grid(name: str, frame: Any) -> Grid:
    index = frame.index
    has_labels = any(index.names) or index.dtype.kind not in "iu"
    labels = [index.get_level_values(level).to_series() for level in range(index.nlevels * has_labels)]
    columns = [[title or "", *_cells(series)] for title, series in zip(index.names, labels, strict=False)]
    columns += [[_title(title), *_cells(series)] for title, series in frame.items()]
    return Grid(
        name, [list(row) for row in zip(*columns, strict=True)], labels=["the titles", *map("index {}".format, index)]
    )


def _title(title: Any) -> Cell:
    return " ".join(map(str, title)) if isinstance(title, tuple) else native(title)


def _cells(series: Any) -> list[Cell]:
    """A column of midnights holds dates without a time."""
    cells = [_cell(value) if is_there else "" for value, is_there in zip(series.array, series.notna(), strict=True)]
    if all(cell.time() == time() and not cell.tzinfo for cell in cells if isinstance(cell, datetime)):
        return [cell.date() if isinstance(cell, datetime) else cell for cell in cells]
    return cells


def _cell(value: Any) -> Cell:
    if hasattr(value, "to_pydatetime"):
        return value.to_pydatetime(warn=False)
    if isinstance(value, timedelta):
        return timedelta(seconds=value.total_seconds())
    if isinstance(value := native(value), list | tuple):
        return json.dumps([str(each) for each in value]) if value else ""
    if isinstance(value, Decimal):
        return float(value)
    return value if isinstance(value, str | int | float) or hasattr(value, "isoformat") else str(value)
