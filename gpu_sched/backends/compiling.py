"""When a kernel's specialised build is made, on either backend."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import located

MODE_VARIABLE = "GPU_SCHED_COMPILE"
MODES = ("background", "wait", "general")
HOT_SECONDS = 0.25
LONGEST_USE = 0.05  # what one call can count for, since the time until the next may be that of other work
SECONDS_BETWEEN_LOOKS = 0.1


default_mode = ContextVar("default_mode", default="background")


def compile_mode() -> str:
    with located(MODE_VARIABLE):
        return valid.choice(os.environ.get(MODE_VARIABLE) or default_mode.get(), MODES)


@contextmanager
def by_default(mode: str) -> Iterator[None]:
    """Runs whose times are compared `wait`, since a general build would make that unfair."""
    token = default_mode.set(mode)
    try:
        yield
    finally:
        default_mode.reset(token)


class Usage:
    """Of a general build that stands in for a specialised one."""

    def __init__(self) -> None:
        self._seconds, self._last = 0.0, time.perf_counter()

    def has_become_hot(self) -> bool:
        """Counts a call. It is true once."""
        if self._seconds >= HOT_SECONDS:
            return False
        previous, self._last = self._last, time.perf_counter()
        self._seconds += min(LONGEST_USE, self._last - previous)
        return self._seconds >= HOT_SECONDS

    def is_time_to_look(self) -> bool:
        """For the specialised build."""
        if self._seconds < HOT_SECONDS or time.perf_counter() < self._last + SECONDS_BETWEEN_LOOKS:
            return False
        self._last = time.perf_counter()
        return True
