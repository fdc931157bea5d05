"""Reads an instance or a schedule in any known format, which is recognised from the content."""

import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import time
from pathlib import Path
from typing import Any

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import InputError, located
from gpu_sched.core.notices import WARNING, Notify
from gpu_sched.core.numbers import Number
from gpu_sched.core.schedule import Assignment
from gpu_sched.core.time_axis import TimeAxis, is_now, present_minute, time_in
from gpu_sched.core.values import reporting_rounding
from gpu_sched.formats import json_files
from gpu_sched.formats.instance_sheets import read_instance
from gpu_sched.formats.recognising import recognise
from gpu_sched.formats.schedule_sheets import read_rows
from gpu_sched.io.files import decode, read_bytes
from gpu_sched.io.hints import Hints
from gpu_sched.io.sheets.attachments import attached_grids
from gpu_sched.io.sheets.book import Book
from gpu_sched.io.sheets.frames import frame_grids, holds_frames
from gpu_sched.io.sheets.grids import Grid, csv_grid
from gpu_sched.io.sheets.titles import is_title
from gpu_sched.io.sheets.workbooks import is_workbook, workbook_grids
from gpu_sched.problems.breaks import parse_shifts
from gpu_sched.problems.catalogue import PROBLEMS, FileInstance
from gpu_sched.problems.problem import Instance

READERS: dict[str, Callable[[str, Hints], FileInstance]] = {
    "json": lambda text, hints: json_files.parse_instance(text),
    "csv": lambda text, hints: _from_grids([csv_grid(text, is_title)], hints),
    **{name: problem.load(reader) for problem in PROBLEMS.values() for name, reader in problem.readers.items()},
}
# The fields of an instance that `--with` may set, whatever the format.
OVERRIDES = ("timing", "buffers", "same_order", "origin", "time_unit", "time_zone", "shifts")
SPELLING = ("encoding", "decimal", "date_order", "serial_dates")


def read(
    path: str | os.PathLike[str] | Any,
    *,
    format: str | None = None,
    index: int | None = None,
    options: Mapping[str, Any] | None = None,
    notify: Notify | None = None,
) -> FileInstance:
    """The instance in a file, in a pandas frame, or in a dict of frames by the names of their sheets.

    `index` picks one, from 1, where the file holds several. `options` are what the file cannot say, such as
    `{"h": 0.4}`. `notify` is told what is ignored or assumed; without it that is a warning.
    Raises `InputError`, naming the file, the place and the cause.
    """
    with located("format"):
        valid.optional(format, valid.choice, [*READERS, "xlsx"])
    file = None if holds_frames(path) else valid.path(path)
    hints = _hints(name := path if file else "the frame", index, options, notify)
    hints.folder = file.parent if file else Path()
    with located(name), reporting_rounding(hints.notify):
        data = read_bytes(file) if file else b""
        if not file:
            instance = _from_grids(frame_grids(path), hints)
        elif format == "xlsx" or is_workbook(data):
            instance = _from_grids(workbook_grids(data), hints)
        else:
            text = decode(data, hints.take("encoding"), hints.notify)
            if not (format := format or recognise(text)):
                names = ", ".join(READERS)
                raise InputError(f"line 1: the format is not recognised; name it with --format, one of {names}")
            instance = READERS[format](text, hints)
        changes = {name: hints.take(name) for name in OVERRIDES if hasattr(instance, name)}
        hints.require_used()
        changes = {name: value for name, value in changes.items() if value is not None}
        if "shifts" in changes:
            with located("--with shifts"):
                changes["shifts"] = parse_shifts(str(changes["shifts"]))
        return replace(instance, **changes) if changes else instance


def _from_grids(grids: list[Grid], hints: Hints) -> FileInstance:
    attached = attached_grids(hints)
    if len(grids) == 1 and not attached and (tour := PROBLEMS["sequencing"].load("tours:from_grid")(grids[0], hints)):
        return tour
    return read_instance(grids, hints, attached)


def read_schedule(
    path: str | os.PathLike[str],
    instance: FileInstance | None = None,
    *,
    options: Mapping[str, Any] | None = None,
    notify: Notify | None = None,
) -> list[Assignment]:
    """The rows of a result or of a planner's own schedule. Dates are counted by the time axis of `instance`.

    Of `options`, those on how a file is spelt apply.
    """
    spelling = {key: value for key, value in (options or {}).items() if key in SPELLING}
    file, hints = valid.path(path), _hints(path, None, spelling, notify)
    with located(path):
        data = read_bytes(file)
        if is_workbook(data):
            return read_rows(workbook_grids(data), hints, instance)
        text = decode(data, hints.take("encoding"), hints.notify)
        if text.lstrip()[0] in "{[":
            return json_files.parse_schedule(text, TimeAxis.of(instance))
        return read_rows([csv_grid(text, is_title)], hints, instance)


def read_time(value: Any, instance: Instance, options: Mapping[str, Any]) -> Number:
    """A number, or a date, a clock time or "now" in the time axis of `instance`, as text or not."""
    if is_now(value):
        axis = TimeAxis.of(instance)
        value = present_minute(axis and (axis.zone or axis.origin.tzinfo))
    if not isinstance(value, str | time):
        return valid.finite(time_in(instance, value))
    hints = Hints(None, {"decimal": "point", "date_order": options.get("date_order")})
    return Book([], hints, TimeAxis.of(instance)).times.dates("time")(value)


def _hints(path: object, index: int | None, options: Mapping[str, Any] | None, notify: Notify | None) -> Hints:
    said = set[str]()

    def about_the_file(message: str) -> None:
        if message in said:
            return
        said.add(message)
        is_warning = message.startswith(WARNING)
        (notify or warnings.warn)(WARNING * (is_warning and bool(notify)) + f"{path}: {message.removeprefix(WARNING)}")

    return Hints(index, options or {}, about_the_file)
