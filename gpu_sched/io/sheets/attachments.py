"""The other files that `--with` names, such as `setups=matrix.csv`."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from gpu_sched.core.errors import located
from gpu_sched.io.files import decode, read_bytes
from gpu_sched.io.hints import Hints
from gpu_sched.io.sheets.frames import frame_grids, holds_frames
from gpu_sched.io.sheets.grids import Grid, csv_grid
from gpu_sched.io.sheets.roles import ROLES
from gpu_sched.io.sheets.titles import is_title
from gpu_sched.io.sheets.workbooks import is_workbook, workbook_grids

ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


def attached_files(options: Mapping[str, Any], folder: Path) -> dict[str, Path]:
    """By role. One that is not in the current folder may be in that of the main file."""
    named = {role: Path(value) for role in ROLES if isinstance(value := options.get(role), str | Path)}
    files = {role: path for role, path in named.items() if role == "setups" or path.suffix.lower() in ENDINGS}
    return {role: next(filter(os.path.exists, (path, folder / path)), path) for role, path in files.items()}


def attached_grids(hints: Hints) -> dict[str, list[Grid]]:
    given = {role: hints.peek(role) for role in ROLES}
    attached = {role: _of_file(path, hints) for role, path in attached_files(given, hints.folder).items()}
    for role in (role for role in ROLES if holds_frames(given[role])):
        attached[role] = [replace(grid, file=f"the frame of {role}") for grid in frame_grids(given[role])]
    for role in attached:
        hints.take(role)
    return attached


def _of_file(path: Path, hints: Hints) -> list[Grid]:
    with located(path):
        if is_workbook(data := read_bytes(path)):
            grids = workbook_grids(data)
        else:
            grids = [csv_grid(decode(data, hints.encoding, lambda notice: hints.notify(f"{path}: {notice}")), is_title)]
    return [replace(grid, file=str(path)) for grid in grids]
