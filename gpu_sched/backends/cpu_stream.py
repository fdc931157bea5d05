"""Runs launches in order on a few threads while the host goes on, as a CUDA stream does.

Workers pass from one launch to the next in compiled code, without the interpreter lock. A core that falls idle is slow
to come back, above all in a virtual machine, so they poll for a while before they sleep. They yield between polls,
which leaves a shared core to others. The host is a worker too whenever it waits.
"""

import ctypes
import sys
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any
from weakref import proxy

import numpy as np

from gpu_sched.backends.cpu_builds import QUEUE_ROUTINES
from gpu_sched.backends.cpu_compiler import END_OF_PROGRAM, Call, Kernel, address_of, compiled
from gpu_sched.backends.task_queue import (
    CLOSED,
    DONE,
    MOST_TASKS_PER_THREAD,
    QUEUE_LENGTH,
    RING_TASKS,
    SUBMITTED,
    TAKEN,
)
from gpu_sched.core.backend import Backend

POLLS = 4000  # some two milliseconds
SLEEP_SECONDS = 2e-4  # between looks at a task that outlasts the polls


class Stream:
    def __init__(self, threads: int, backend: Backend) -> None:
        self._threads, self._queue = threads, np.zeros(QUEUE_LENGTH, np.int64)
        self._counts, self._address = self._queue.data, self._queue.ctypes.data
        self._backend = proxy(backend)
        self._yield_core = ctypes.cast(_yield_function(), ctypes.c_void_p).value
        self._pool = ThreadPoolExecutor(max(1, threads - 1), "gpu-sched")
        self._asleep, self._waking = threads - 1, threading.Lock()
        self._unfinished: list[object] = []  # keeps alive what the queue points to

    @cached_property
    def _routines(self) -> tuple[Kernel, Kernel]:
        """They are loaded late, so that the first call of the compiler has the backend's outlook."""
        submit, work = (compiled(name, (self._queue.dtype, int), self._backend) for name in QUEUE_ROUTINES)
        return submit, work

    def submit(self, rows: int, calls: Sequence[Call]) -> None:
        """Each task makes all the calls on its rows, which then stay in its core's cache."""
        if (len(self._unfinished) + 1) * self._threads * MOST_TASKS_PER_THREAD > RING_TASKS:
            self.wait()
        submit, self._work = self._routines
        program = bytearray().join([*(call.kernel.packed(*call.values) for call in calls), END_OF_PROGRAM])
        self._unfinished.append((program, calls))
        submit.run(rows, self._threads, self._address, address_of(program))
        if self._threads == 1:
            self.wait()
            return
        with self._waking:
            woken = max(0, min(self._asleep, self._untaken() - 1))  # the host will take one
            self._asleep -= woken
        for _ in range(woken):
            self._pool.submit(self._help)

    def wait(self) -> None:
        polls = POLLS
        while self._unfinished:
            self._work.run(polls, False, self._address, self._yield_core)
            if self._counts[DONE] == self._counts[SUBMITTED]:
                self._unfinished.clear()
            elif not self._untaken():
                polls = 0
                time.sleep(SLEEP_SECONDS)

    def close(self) -> None:
        self.wait()
        self._counts[CLOSED] = 1  # on a busy core, the remaining polls would take seconds
        self._pool.shutdown()

    def _untaken(self) -> int:
        return self._counts[SUBMITTED] - self._counts[TAKEN]

    def _help(self) -> None:
        while True:
            self._work.run(POLLS, True, self._address, self._yield_core)
            with self._waking:
                if not self._untaken():
                    self._asleep += 1
                    return


def _yield_function() -> Any:
    if sys.platform == "win32":
        return ctypes.windll.kernel32.SwitchToThread
    return ctypes.CDLL(None).sched_yield
