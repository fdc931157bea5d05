"""What the search asks of a device: allocate, copy, launch."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import DTypeLike

from gpu_sched.core.notices import Notify
from gpu_sched.core.numbers import Array
from gpu_sched.core.tables import Layout, Tables

SCRATCH_MARGIN = 64  # as in common.cuh


class DeviceArray(Protocol):
    """An array that only kernels read and write. The host may take a range of its rows."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    @property
    def dtype(self) -> np.dtype[Any]: ...
    def __len__(self) -> int: ...
    def __getitem__(self, rows: slice, /) -> "DeviceArray": ...


@dataclass(frozen=True)
class DeviceTables:
    layout: Layout
    record: Array
    arrays: dict[str, DeviceArray]  # keeps alive what `record` points to

    @cached_property
    def raw(self) -> Array:
        """The record as plain bytes. Of one with fields, numpy describes them all to CuPy at each launch."""
        return self.record.view(f"V{self.record.itemsize}")


class Backend(ABC):
    name: str
    lanes: int  # how many rows it takes to keep the device busy

    def __init__(self, notify: Notify | None = None) -> None:
        self.preparation_seconds = 0.0
        self.notify = notify
        self._announced = False

    @abstractmethod
    def describe(self) -> str: ...

    @abstractmethod
    def free_bytes(self) -> int: ...

    @abstractmethod
    def rows_per_chunk(self, shared_bytes: int, scratch_bytes: int) -> int:
        """How many rows to launch at once, given what each passes between kernels and needs within one."""

    @abstractmethod
    def scores_per_sort(self, count: int) -> int:
        """How many of `count` scores are sorted in one piece, before the pieces are merged."""

    @abstractmethod
    def empty(self, shape: int | tuple[int, ...], dtype: DTypeLike) -> DeviceArray: ...

    @abstractmethod
    def write(self, target: DeviceArray, values: Array) -> None: ...

    @abstractmethod
    def download(self, source: DeviceArray) -> Array: ...

    @abstractmethod
    def address(self, array: DeviceArray) -> int: ...

    @abstractmethod
    def launch(self, kernel: str, rows: int, *args: object) -> None:
        """Run `kernel`, named "folder.file.function", once for each of `rows` rows.

        It may return at once. Launches run in order, and `write` and `download` wait for those before them.
        """

    @contextmanager
    def rowwise(self) -> Iterator[None]:
        """Promise that no launch inside reads another row's output, so that they may run fused."""
        yield

    def close(self) -> None:  # noqa: B027
        """Give back threads or memory."""

    def scratch(self, rows: int, width: int, dtype: DTypeLike) -> DeviceArray:
        """Rows with room between them, so that two cores never write to one cache line."""
        return self.empty((rows, width + SCRATCH_MARGIN), dtype)

    def upload(self, values: Array) -> DeviceArray:
        target = self.empty(values.shape, values.dtype)
        self.write(target, values)
        return target

    def tables(self, tables: Tables, specialised: bool, cuda: str = "") -> DeviceTables:
        layout = tables.layout(specialised, cuda)
        arrays = {f.name: self.upload(getattr(tables, f.name)) for f in layout.fields if f.is_array}
        record = np.zeros(1, layout.record)
        for name in layout.record.names or ():
            record[name] = self.address(arrays[name]) if name in arrays else getattr(tables, name)
        return DeviceTables(layout, record, arrays)

    @contextmanager
    def preparing(self) -> Iterator[None]:
        """Time spent on compiling or loading kernels, which no time limit counts."""
        started = time.perf_counter()
        try:
            yield
        finally:
            self.preparation_seconds += time.perf_counter() - started

    def announce_compilation(self) -> None:
        if self.notify and not self._announced:
            self.notify("Compiling kernels for this kind of instance. This happens once and is not timed.")
        self._announced = True
