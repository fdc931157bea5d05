"""The errors that a user can cause, each carrying one complete message."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class GpuSchedError(Exception):
    """The base of every error that this package raises on purpose."""


class InputError(GpuSchedError, ValueError):
    """A file, instance or option is wrong. The message names the place and the cause."""


class BackendError(GpuSchedError, RuntimeError):
    """The chosen backend cannot run here."""

    stop = "error"  # of a search that it ends


class DeviceError(BackendError):
    """A GPU failed while in use. Nothing on it can be trusted afterwards."""

    stop = "device-error"


class WorkerError(BackendError):
    stop = "workers-lost"


FAILURES = (BackendError, MemoryError)  # of the machine, and not of a program: they end a search without raising
FAILED_STOPS = (BackendError.stop, DeviceError.stop, WorkerError.stop)


def first_line(error: BaseException) -> str:
    lines = [line for line in str(error).splitlines() if any(letter.isalpha() for letter in line)]
    return lines[0].strip() if lines else type(error).__name__


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` in front of any input error raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one as a hint."""
    names = list(known)
    if nearest := get_close_matches(str(name), names[:2000], n=1):
        hint = f"; did you mean {nearest[0]!r}?"
    else:
        hint = f"; choose from {', '.join(names)}" if 0 < len(names) <= 20 else ""
    return InputError(f"unknown {what} {name!r}{hint}")
