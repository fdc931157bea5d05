"""Writes a result where it is wanted, or else where it can be kept."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path
from tempfile import mkdtemp

from gpu_sched.core.errors import InputError
from gpu_sched.core.result import Result
from gpu_sched.formats.writing import write
from gpu_sched.problems.catalogue import FileInstance


def write_outputs(result: Result, outputs: Iterable[Path], instance: FileInstance, notices: Sequence[str]) -> None:
    """One that fails costs neither the others nor the schedule."""
    problems, fault, save = [], None, partial(write, result, instance=instance, notices=notices)
    for output in outputs:
        try:
            save(output)
        except InputError as error:
            problems.append(f"{error}{_keep_elsewhere(save, output)}")
        except Exception as error:
            fault = error
            fault.add_note(f"{output} is not written{_keep_elsewhere(save, output)}")
    if fault:
        fault.add_note("\n".join(problems))
        raise fault
    if problems:
        raise InputError("\n".join(problems))


def _keep_elsewhere(save: Callable[[Path], None], output: Path) -> str:
    """Says where, for the end of a message. JSON is for when the output's own format fails."""
    for suffix in dict.fromkeys([output.suffix, ".json"]):
        with suppress(OSError):
            for folder in _folders(output):
                with suppress(Exception):
                    names = (folder / f"{output.stem[:100]}-{number}{suffix}" for number in count(2))
                    save(path := next(name for name in names if not name.exists()))
                    return f"; the schedule is in {path} instead"
    return ""


def _folders(output: Path) -> Iterator[Path]:
    yield from (output.parent, Path())
    yield Path(mkdtemp(prefix="gpu-sched-"))
