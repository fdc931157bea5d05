"""What the search asks of a device: allocate, copy, launch."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from gpu_sched.core.layouts import OPEN_TYPES, Scratch, View, fields_of
from gpu_sched.core.notices import Notify
from gpu_sched.core.numbers import Array

V = TypeVar("V", bound=View)
R = TypeVar("R")


class DeviceArray(Protocol):
    """An array that only kernels read and write. The host may take a range of its rows."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    @property
    def dtype(self) -> np.dtype[Any]: ...
    def __len__(self) -> int: ...
    def __getitem__(self, rows: slice, /) -> "DeviceArray": ...


class Outlook(NamedTuple):
    """What a run is likely to launch, which can be compiled on other cores meanwhile."""

    folders: tuple[str, ...]  # of its problem's kernels
    kernels: tuple[str, ...] = ()  # the slowest to compile first
    likely: tuple[str, ...] = ()  # for later runs
    cost_type: np.dtype[Any] = np.dtype(np.int64)
    tick_type: np.dtype[Any] = np.dtype(np.int64)


class Backend(ABC):
    name: str
    lanes: int  # how many rows it takes to keep the device busy
    teams: int  # how many, if each has a team of lanes
    launch_seconds: float  # what a launch that can pause should take

    def __init__(self, notify: Notify | None = None) -> None:
        self.preparation_seconds = 0.0
        self.notify = notify
        self.on_pause: Callable[[], None] = lambda: None  # may end the run
        self.outlook: Outlook | None = None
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

        The name counts from `kernels` and `cpu_fallback`, or is that of any module with its CUDA twin beside it.
        It may return at once. Launches run in order, and `write` and `download` wait for those before them.
        """

    @contextmanager
    def rowwise(self) -> Iterator[None]:
        """Promise that no launch inside reads another row's output, so that they may run fused."""
        yield

    def close(self) -> None:  # noqa: B027
        """Give back threads or memory."""

    def allocate(self, scratch: Scratch[R], rows: int) -> Scratch[R]:
        """Unless a kernel can pause, a CPU thread keeps to the first row of its range, which stays in cache."""
        allocated = copy(scratch)
        allocated.memory = self.empty(rows * scratch.row_bytes, np.uint8)
        return allocated

    def upload(self, values: Array) -> DeviceArray:
        target = self.empty(values.shape, values.dtype)
        self.write(target, values)
        return target

    def upload_view(self, view: V) -> V:
        """The same with its arrays on the device, in their declared types."""
        arrays = (field for field in fields_of(type(view)) if field.is_array)
        uploaded: dict[str, Any] = {
            f.name: self.upload(np.asarray(getattr(view, f.name), None if f.type in OPEN_TYPES else f.type))
            for f in arrays
        }
        return replace(view, **uploaded)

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
            self.notify("Compiling kernels for this kind of problem. This happens once and is not timed.")
        self._announced = True
