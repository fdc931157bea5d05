"""The threads that help with a launch on the CPU.

A core that falls idle is slow to come back, above all in a virtual machine. So a thread that expects work within
milliseconds polls for it, outside the interpreter lock. It yields between polls, which leaves a shared core to others.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numba import types

from gpu_sched.cpu_fallback.common import Longs

POLLS = 4000  # some two milliseconds
CAN_POLL = os.name == "posix"

_yield = types.ExternalFunction("sched_yield", types.int32())


def poll(seen: int, polls: int, signal: Longs) -> None:
    """Compiled like a kernel."""
    while polls > 0 and signal[0] == seen:
        _yield()
        polls -= 1


class Crew:
    def __init__(self, size: int, compiled_poll: Callable[[], Callable[..., None]]) -> None:
        self._pool, self._compiled_poll = ThreadPoolExecutor(max(1, size), "gpu-sched"), compiled_poll
        self._launches, self._finishes = np.zeros(1, np.int64), np.zeros(1, np.int64)
        self._addresses = self._launches.ctypes.data, self._finishes.ctypes.data
        self._poll: Callable[..., None] | None = None

    def run(self, work: Callable[[], None], helpers: int) -> None:
        """Call `work` here, and on up to so many other threads at once."""
        if not helpers:
            return work()
        self._poll = self._poll or (self._compiled_poll() if CAN_POLL else lambda *args: None)
        tasks = [self._pool.submit(self._help, work) for _ in range(helpers)]
        self._launches[0] = launch = int(self._launches[0]) + 1
        for _ in tasks:
            self._pool.submit(self._linger, launch)
        try:
            return work()
        finally:
            for task in tasks:
                finishes = int(self._finishes[0])
                if not task.cancel():
                    self._poll(finishes, 0 if task.done() else POLLS, self._addresses[1])
                    task.result()

    def close(self) -> None:
        self._launches[0] += 1
        self._pool.shutdown()

    def _help(self, work: Callable[[], None]) -> None:
        try:
            work()
        finally:
            self._finishes[0] += 1

    def _linger(self, launch: int) -> None:
        assert self._poll
        self._poll(launch, POLLS, self._addresses[0])
