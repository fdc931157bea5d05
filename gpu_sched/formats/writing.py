"""Writes instances and results, in the format that the file's ending names."""

import os
from pathlib import Path

from gpu_sched.core.errors import InputError, located
from gpu_sched.core.result import Result
from gpu_sched.formats import json_files
from gpu_sched.formats.files import require_writable, write_atomically
from gpu_sched.problems.catalogue import Instance


def write(value: Instance | Result, path: str | os.PathLike[str]) -> None:
    """Save an instance or a result as JSON. The file is replaced whole or not at all."""
    check_output(Path(path))
    text = json_files.result_text(value) if isinstance(value, Result) else json_files.instance_text(value)
    with located(path):
        write_atomically(Path(path), text.encode())


def check_output(path: Path) -> None:
    with located(path):
        if path.suffix.lower() != ".json":
            raise InputError("an output's name must end in .json")
        require_writable(path)
