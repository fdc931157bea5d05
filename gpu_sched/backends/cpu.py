"""Runs the numba twins on a pool of threads."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from ctypes import addressof, c_char
from functools import cache
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from gpu_sched.backends.cpu_compiler import ArgumentKind, compile_kernel
from gpu_sched.backends.crew import Crew
from gpu_sched.core.backend import Backend, DeviceArray, DeviceTables, Notify
from gpu_sched.core.numbers import Array

# Waking a thread takes tens of microseconds, so a share of the work should take a good deal longer.
SHORTEST_SHARE_SECONDS = 150e-6
SHARES_PER_THREAD = 8
CHUNK_BYTES_PER_THREAD = 8 << 20
MOST_ROWS_PER_THREAD = 8192

_compiled: dict[tuple[str, tuple[ArgumentKind, ...]], Callable[..., None]] = {}


class _Call(NamedTuple):
    kernel: str
    rows: int
    function: Callable[..., None]
    values: tuple[object, ...]
    args: tuple[object, ...]  # keeps alive the arrays whose addresses are in `values`


class CpuBackend(Backend):
    name = "cpu"

    def __init__(self, threads: int | None = None, notify: Notify | None = None) -> None:
        super().__init__(notify)
        self.lanes = threads or usable_cores()
        self._crew = Crew(
            self.lanes - 1, lambda: self._bind("gpu_sched.backends.crew:poll", 1, (np.zeros(1, np.int64),)).function
        )
        self._fused: list[_Call] | None = None
        self._row_seconds: dict[tuple[str, ...], float] = {}

    def describe(self) -> str:
        return f"cpu, {self.lanes} thread{'s' * (self.lanes > 1)}"

    def free_bytes(self) -> int:
        return memory_limit()

    def rows_per_chunk(self, shared_bytes: int, scratch_bytes: int) -> int:
        # Scratch hardly counts: a thread touches one row of it, and the rest is only address space.
        row_bytes = 1 + shared_bytes + scratch_bytes // 16
        return self.lanes * max(4, min(MOST_ROWS_PER_THREAD, CHUNK_BYTES_PER_THREAD // row_bytes))

    def empty(self, shape: int | tuple[int, ...], dtype: DTypeLike) -> DeviceArray:
        return np.empty(shape, dtype)

    def write(self, target: Any, values: Array) -> None:
        target[...] = values

    def download(self, source: Any) -> Array:
        return source.copy()

    def address(self, array: Any) -> int:
        """By the buffer protocol where it applies, which takes a third of the time of numpy's own ways."""
        try:
            return addressof(c_char.from_buffer(array))
        except (TypeError, ValueError):  # it is empty, read-only or not contiguous
            return array.ctypes.data

    def launch(self, kernel: str, rows: int, *args: object) -> None:
        if not rows:
            return
        call = self._bind(kernel, rows, args)
        if self._fused is None:
            self._run([call])
            return
        if self._fused and self._fused[0].rows != rows:
            self._run(self._fused)
            self._fused.clear()
        self._fused.append(call)

    @contextmanager
    def rowwise(self) -> Iterator[None]:
        self._fused = []
        try:
            yield
            if self._fused:
                self._run(self._fused)
        finally:
            self._fused = None

    def close(self) -> None:
        self._crew.close()

    def _bind(self, kernel: str, rows: int, args: tuple[object, ...]) -> _Call:
        kinds: list[ArgumentKind] = []
        values: list[object] = []
        for arg in args:
            if isinstance(arg, np.ndarray):
                kinds.append(arg.dtype)
                values.append(self.address(arg))
            elif isinstance(arg, DeviceTables):
                kinds.append(arg.layout)
                values.append(self.address(arg.record))
            else:
                kinds.append(type(arg))
                values.append(arg)
        build = (kernel, tuple(kinds))
        function = _compiled.get(build)
        if function is None:
            with self.preparing():
                function = _compiled[build] = self._prepare(*build)
        return _Call(kernel, rows, function, args if hasattr(function, "on_numpy") else tuple(values), args)

    def _prepare(self, kernel: str, kinds: tuple[ArgumentKind, ...]) -> Callable[..., None]:
        """A name with a colon is that of a function outside `cpu_fallback`, which has no CUDA twin."""
        function = resolve_name(kernel if ":" in kernel else f"gpu_sched.cpu_fallback.{kernel}")
        if hasattr(function, "on_numpy"):
            return function
        return compile_kernel(function, kinds, self._announce_compilation)

    def _run(self, calls: list[_Call]) -> None:
        """Cut the rows into shares that threads take as they come free, so a busy core delays nobody."""
        rows, kernels = calls[0].rows, tuple(call.kernel for call in calls)
        expected = rows * self._row_seconds.get(kernels, 1.0)
        rounds = min(SHARES_PER_THREAD, int(expected / (self.lanes * SHORTEST_SHARE_SECONDS)))
        count = min(rows, self.lanes * rounds or max(1, int(expected / SHORTEST_SHARE_SECONDS)))
        shares = iter(range(count))

        def work() -> None:
            done, started = 0, time.perf_counter()
            for share in shares:
                first, last = rows * share // count, rows * (share + 1) // count
                for call in calls:
                    call.function(first, last, *call.values)
                done += last - first
            if done:
                self._row_seconds[kernels] = (time.perf_counter() - started) / done

        self._crew.run(work, min(self.lanes, count) - 1)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def memory_limit() -> int:
    limits = [1 << 40]
    with suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(limits)
