"""Reads an instance or a schedule in any known format, which is recognised from the content."""

import os
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import time
from typing import Any

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import InputError, located
from gpu_sched.core.notices import Notify
from gpu_sched.core.numbers import Number
from gpu_sched.core.schedule import Assignment
from gpu_sched.core.time_axis import TimeAxis, time_in
from gpu_sched.core.values import reporting_rounding
from gpu_sched.formats import json_files
from gpu_sched.formats.instance_sheets import read_instance
from gpu_sched.formats.schedule_sheets import read_rows
from gpu_sched.io.files import decode, read_bytes
from gpu_sched.io.hints import Hints
from gpu_sched.io.sheets.book import Book
from gpu_sched.io.sheets.grids import DELIMITERS, csv_grid, is_workbook, workbook_grids
from gpu_sched.io.sheets.tables import is_title
from gpu_sched.io.words import without_comments
from gpu_sched.problems.catalogue import PROBLEMS, FileInstance
from gpu_sched.problems.problem import Instance

READERS: dict[str, Callable[[str, Hints], FileInstance]] = {
    "json": lambda text, hints: json_files.parse_instance(text),
    "csv": lambda text, hints: read_instance([csv_grid(text, is_title)], hints),
    **{name: problem.load(reader) for problem in PROBLEMS.values() for name, reader in problem.readers.items()},
}
# The fields of an instance that `--with` may set, whatever the format.
OVERRIDES = ("timing", "buffers")
SPELLING = ("encoding", "decimal", "date_order", "serial_dates")


def read(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    index: int | None = None,
    options: Mapping[str, Any] | None = None,
    notify: Notify | None = None,
) -> FileInstance:
    """The instance in a file.

    `index` picks one, from 1, where the file holds several. `options` are what the file cannot say, such as
    `{"h": 0.4}`. `notify` is told what is ignored or assumed; without it that is a warning.
    Raises `InputError`, naming the file, the place and the cause.
    """
    with located("format"):
        valid.optional(format, valid.choice, [*READERS, "xlsx"])
    file, hints = valid.path(path), _hints(path, index, options, notify)
    with located(path), reporting_rounding(hints.notify):
        data = read_bytes(file)
        if format == "xlsx" or is_workbook(data):
            instance = read_instance(workbook_grids(data), hints)
        else:
            text = decode(data, hints.take("encoding"), hints.notify)
            instance = READERS[format or _recognise(text)](text, hints)
        changes = {name: hints.take(name) for name in OVERRIDES if hasattr(instance, name)}
        hints.require_used()
        changes = {name: value for name, value in changes.items() if value is not None}
        return replace(instance, **changes) if changes else instance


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
    """A number, or a date or clock time in the time axis of `instance`, as text or not."""
    if not isinstance(value, str | time):
        return valid.finite(time_in(instance, value))
    hints = Hints(None, {"decimal": "point", "date_order": options.get("date_order")})
    return Book([], hints, TimeAxis.of(instance)).dates("time")(value)


def _hints(path: object, index: int | None, options: Mapping[str, Any] | None, notify: Notify | None) -> Hints:
    return Hints(index, options or {}, lambda message: (notify or warnings.warn)(f"{path}: {message}"))


def _recognise(text: str) -> str:
    opening = text.lstrip()[:4096]
    if opening[0] in "{[" or re.search(r'^\s*\{\s*"', opening, re.MULTILINE):
        return "json"
    if re.search(r"problem\s+(size|instance):", opening, re.IGNORECASE):
        return "cicirello"
    if re.search(r"^\W*type\s*\(job/maintenance\)", opening, re.IGNORECASE | re.MULTILINE):
        return "plant-csv"
    if sum(map(is_title, set(re.split(f'[{DELIMITERS}"\n]', without_comments(opening))))) > 1:
        return "csv"
    opening = without_comments(opening)
    lines = [line.split() for line in opening.splitlines() if line.strip()][:3]
    if lines and all(word.isdecimal() and len(word) < 16 for line in lines[:2] for word in line):
        shape = [len(line) for line in lines]
        if shape[:2] == [3, 1] or re.search(r"\sSSD\s", text, re.IGNORECASE):
            return "vallada-ruiz"
        if len(shape) == 3 and shape[:2] == [1, 1]:
            return _recognise_two_counts(text, int(lines[0][0]), int(lines[1][0]), shape[2])
        if shape[0] == 2:
            return "jsplib"
        if shape[0] > 3:
            return "orlib-wt"
    raise InputError(f"line 1: the format is not recognised; name it with --format, one of {', '.join(READERS)}")


def _recognise_two_counts(text: str, first: int, second: int, third_line_length: int) -> str:
    """Rabadi's files and the common due date files both open with two numbers on lines of their own."""
    words = len(text.split())
    if words == 2 + first * second * (second + 1):
        return "rabadi"
    # A damaged file goes to the reader whose message will be of most use.
    as_due_date = abs(words - 1 - first * (1 + 3 * second))
    as_rabadi = abs(words - 2 - first * second * (second + 1))
    return "orlib-cdd" if third_line_length == 3 and (first != 3 or as_due_date < as_rabadi) else "rabadi"
