"""Writes instances and results, in the format that the file's ending names."""

import os
from collections.abc import Callable, Collection, Sequence
from pathlib import Path

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import InputError, located
from gpu_sched.core.result import Result
from gpu_sched.formats import json_files
from gpu_sched.formats.instance_sheets import instance_workbook
from gpu_sched.formats.schedule_sheets import result_csv, result_workbook
from gpu_sched.io.files import replacing, require_writable
from gpu_sched.problems.catalogue import FILE_KINDS, FileInstance
from gpu_sched.report.result_page import result_page

INSTANCE_WRITERS: dict[str, Callable[[FileInstance], bytes]] = {
    ".json": lambda instance: json_files.instance_text(instance).encode(),
    ".xlsx": instance_workbook,
}
RESULT_WRITERS: dict[str, Callable[[Result, FileInstance | None, Sequence[str]], bytes]] = {
    ".json": lambda result, instance, notices: json_files.result_text(result).encode(),
    ".csv": lambda result, instance, notices: result_csv(result, instance),
    ".xlsx": result_workbook,
    ".html": lambda result, instance, notices: result_page(result, instance, notices).encode(errors="replace"),
}


def write(
    value: FileInstance | Result,
    path: str | os.PathLike[str],
    instance: FileInstance | None = None,
    *,
    notices: Sequence[str] = (),
) -> None:
    """Save an instance as .json or .xlsx, or a result also as .csv or .html. The file is replaced whole or not at all.

    Given the result's `instance`, spreadsheets and pages also show due dates, lateness and maintenance. Pages and
    workbooks show the `notices`.
    """
    if not isinstance(value, Result) and getattr(value, "kind", None) not in FILE_KINDS:
        raise InputError("only results and instances of the three kinds can be written")
    suffix = check_output(valid.path(path), RESULT_WRITERS if isinstance(value, Result) else INSTANCE_WRITERS)
    with located(path):
        data = (
            RESULT_WRITERS[suffix](value, instance, notices)
            if isinstance(value, Result)
            else INSTANCE_WRITERS[suffix](value)
        )
        with replacing(Path(path)) as file:
            file.write(data)


def check_output(path: Path, suffixes: Collection[str] = tuple(RESULT_WRITERS)) -> str:
    with located(path):
        if path.suffix.lower() not in suffixes:
            raise InputError(f"an output's name must end in {' or '.join(suffixes)}")
        require_writable(path)
    return path.suffix.lower()
