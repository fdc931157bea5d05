"""Runs the CUDA kernels through CuPy, of which it uses allocation, copies and raw launches alone."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from gpu_sched.backends import cuda_builds, cuda_source
from gpu_sched.backends.cuda_compiler import Kernels
from gpu_sched.backends.cuda_install import explained
from gpu_sched.backends.cuda_loading import load_cupy
from gpu_sched.backends.cuda_source import BLOCK, WARP, WIDE_BLOCK
from gpu_sched.core.backend import Backend, DeviceArray
from gpu_sched.core.errors import BackendError, DeviceError, first_line
from gpu_sched.core.layouts import ArgumentKind, Scratch, Struct
from gpu_sched.core.notices import Notify
from gpu_sched.core.numbers import Array

WARPS_PER_MULTIPROCESSOR = 8  # two for each scheduler, which fit even at 255 registers a thread
TEAMS_PER_MULTIPROCESSOR = 4  # more would crowd the instance out of L1, and halve the pace of a large chain
MOST_ROWS_PER_LANE = 8
LARGEST_CHUNK_BYTES = 2 << 30
# Without asking for more, a block gets the first amount of shared memory. The driver takes the second for each block.
MOST_SHARED_BYTES, RESERVED_SHARED_BYTES = 48 << 10, 1 << 10
SHARED_GRAIN = 256  # bytes, to which a block's is rounded up
SORTED_TILE = 1024  # as in ranking.cu

Arguments = ParamSpec("Arguments")
T = TypeVar("T")


def _on_device(method: Callable[Arguments, T]) -> Callable[Arguments, T]:
    """CuPy's errors have no common base, and any call may report the fault of an earlier launch."""

    @wraps(method)
    def guarded(*args: Arguments.args, **kwargs: Arguments.kwargs) -> T:
        try:
            return method(*args, **kwargs)
        except Exception as error:
            what = "ran out of memory" if isinstance(error, MemoryError) else "failed"
            raise DeviceError(f"the GPU {what} ({first_line(error)})") from error

    return guarded


class CudaBackend(Backend):
    name = "cuda"
    launch_seconds = 0.025  # leaves a display its turns, and room for a launch that takes longer than the last

    def __init__(self, notify: Notify | None = None) -> None:
        super().__init__(notify)
        self._cupy = load_cupy()
        runtime = self._cupy.cuda.runtime
        try:
            self._device = runtime.getDeviceProperties(number := runtime.getDevice())
            self._chunk_bytes = min(LARGEST_CHUNK_BYTES, self.free_bytes() // 4)
        except Exception as error:
            symptom = f"CuPy finds no usable GPU ({first_line(error.__cause__ or error)})"
            raise BackendError(
                explained(symptom, "check the driver with `nvidia-smi`, and CUDA_VISIBLE_DEVICES")
            ) from None
        self.teams = TEAMS_PER_MULTIPROCESSOR * self._device["multiProcessorCount"]
        self.lanes = WARP * WARPS_PER_MULTIPROCESSOR * self._device["multiProcessorCount"]
        self._target = cuda_builds.Target.of(number, self._device)
        self._kernels = Kernels(self._target, self)

    def describe(self) -> str:
        return f"cuda, {self._device['name'].decode()}"

    @_on_device
    def fill_cache(self, folders: Sequence[str]) -> int:
        """With the general builds of the problems in these folders. Returns how many those are."""
        return cuda_builds.make_all(self._target, folders)

    @_on_device
    def free_bytes(self) -> int:
        return self._cupy.cuda.runtime.memGetInfo()[0] + self._cupy.get_default_memory_pool().free_bytes()

    def rows_per_chunk(self, shared_bytes: int, scratch_bytes: int) -> int:
        fitting = self._chunk_bytes // (1 + shared_bytes + scratch_bytes)
        return max(1, min(MOST_ROWS_PER_LANE * self.lanes, fitting))

    def scores_per_sort(self, count: int) -> int:
        return SORTED_TILE

    @_on_device
    def empty(self, shape: int | tuple[int, ...], dtype: DTypeLike) -> DeviceArray:
        return self._cupy.empty(shape, dtype)

    @_on_device
    def write(self, target: Any, values: Array) -> None:
        if values.size:
            target.set(np.ascontiguousarray(values, target.dtype).reshape(target.shape))

    @_on_device
    def download(self, source: Any) -> Array:
        return source.get()

    def address(self, array: Any) -> int:
        return array.data.ptr

    @_on_device
    def launch(self, kernel: str, rows: int, *args: Any) -> None:
        if not rows:  # CuPy would launch one block
            return
        signature = cuda_source.signature_of(kernel)
        values: list[Any] = [rows, *args]
        kinds: list[ArgumentKind] = []
        for position, number_type in signature.numbers:  # CuPy passes a number at its own width, whatever is declared
            values[position] = number_type(values[position])
        for position, _ in signature.open_types:
            if isinstance(arg := values[position], Struct):
                layout, _, values[position] = arg.bound(self.address, _as_bytes)
                kinds.append(layout)
            else:
                kinds.append(arg.dtype)
        if signature.per_row == "TEAM":
            self._launch_teams(kernel, rows, args[1], kinds, values)
            return
        function = self._kernels.function_for(kernel, tuple(kinds))
        if signature.per_row == "THREAD":
            # They branch apart and read apart, so they share a warp only once every warp has work.
            block = min(WARP, -(-rows * WARP // self.lanes))
            function((-(-rows // block),), (block,), tuple(values))
        elif signature.per_row == "WARP":
            function((-(-rows * WARP // BLOCK),), (BLOCK,), tuple(values))
        else:
            function((rows,), (WIDE_BLOCK,), tuple(values))

    def _launch_teams(
        self, kernel: str, rows: int, scratch: Scratch[Any], kinds: list[ArgumentKind], values: list[Any]
    ) -> None:
        """Each gets as much shared memory as leaves room for a multiprocessor's other teams."""
        teams, most = -(-rows // self._device["multiProcessorCount"]), self._device["sharedMemPerMultiprocessor"]
        room = most // min(teams, WARPS_PER_MULTIPROCESSOR) - RESERVED_SHARED_BYTES
        kinds[1], shared_bytes = scratch.within(min(room, MOST_SHARED_BYTES))
        function = self._kernels.function_for(kernel, tuple(kinds))
        # Unless it is told this percentage, the driver takes from the L1 cache for as many teams as could ever fit.
        needed = teams * (shared_bytes + RESERVED_SHARED_BYTES + SHARED_GRAIN)
        function.preferred_shared_memory_carveout = min(100, -(-100 * needed // most))
        function((rows,), (WARP,), tuple(values), shared_mem=shared_bytes)


def _as_bytes(record: Array) -> Array:
    """Or numpy would describe every field to CuPy at each launch."""
    return record.view(f"V{record.itemsize}")
