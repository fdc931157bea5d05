"""Runs the numba twins on a few threads."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from gpu_sched.backends.cpu_compiler import Call, address_of, bind
from gpu_sched.backends.cpu_stream import Stream
from gpu_sched.backends.host import memory_limit, usable_cores
from gpu_sched.core.backend import Backend, DeviceArray
from gpu_sched.core.notices import Notify
from gpu_sched.core.numbers import Array

CHUNK_BYTES_PER_THREAD = 8 << 20
MOST_ROWS_PER_THREAD = 8192
FEWEST_SCORES_PER_SORT = 10_000  # one thread sorts so many while the host prepares the next launches
MOST_SORTS = 16  # merging costs each score a pass over every piece


class CpuBackend(Backend):
    name = "cpu"
    launch_seconds = 0.1  # soon enough for Ctrl-C

    def __init__(self, threads: int | None = None, notify: Notify | None = None) -> None:
        super().__init__(notify)
        self.lanes = self.teams = threads or usable_cores()
        self._stream = Stream(self.lanes, self)
        self._fusing = False
        self._calls: list[Call] = []  # not yet submitted, all on `_rows` rows
        self._rows = 0

    def describe(self) -> str:
        return f"cpu, {self.lanes} thread{'s' * (self.lanes > 1)}"

    def free_bytes(self) -> int:
        return memory_limit()

    def rows_per_chunk(self, shared_bytes: int, scratch_bytes: int) -> int:
        # Scratch hardly counts: a thread touches one row of it, and the rest is only address space.
        row_bytes = 1 + shared_bytes + scratch_bytes // 16
        return self.lanes * max(4, min(MOST_ROWS_PER_THREAD, CHUNK_BYTES_PER_THREAD // row_bytes))

    def scores_per_sort(self, count: int) -> int:
        return max(FEWEST_SCORES_PER_SORT, -(-count // min(self.lanes, MOST_SORTS)))

    def empty(self, shape: int | tuple[int, ...], dtype: DTypeLike) -> DeviceArray:
        return np.empty(shape, dtype)

    def write(self, target: Any, values: Array) -> None:
        self.synchronise()
        target[...] = values

    def upload(self, values: Array) -> DeviceArray:
        """No launch can be using a new array, so there is no need to wait."""
        return np.array(values, order="C")

    def download(self, source: Any) -> Array:
        self.synchronise()
        return source.copy()

    def address(self, array: Any) -> int:
        return address_of(array)

    def launch(self, kernel: str, rows: int, *args: object) -> None:
        if not rows:
            return
        if rows != self._rows:
            self._submit()
        self._rows = rows
        self._calls.append(bind(kernel, args, self))
        if not self._fusing:
            self._submit()

    @contextmanager
    def rowwise(self) -> Iterator[None]:
        self._fusing = True
        try:
            yield
            self._submit()
        finally:
            self._fusing, self._calls = False, []

    def synchronise(self) -> None:
        self._submit()
        self._stream.wait()

    def close(self) -> None:
        self._stream.close()

    def _submit(self) -> None:
        if self._calls:
            calls, self._calls = self._calls, []
            self._stream.submit(self._rows, calls)
