"""Runs the CUDA kernels through CuPy, of which it uses allocation, copies and raw launches alone."""

import hashlib
from contextlib import suppress
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from gpu_sched.backends import cuda_source
from gpu_sched.backends.cache import cache_folder
from gpu_sched.backends.cuda_source import BLOCK, COMPILER_OPTIONS, SCALARS, WARP
from gpu_sched.core.backend import SCRATCH_MARGIN, Backend, DeviceArray, DeviceTables, Notify
from gpu_sched.core.errors import BackendError
from gpu_sched.core.numbers import Array

INSTALL_ADVICE = "run `pip install '.[cuda13]'` in the checkout, or '.[cuda12]' for a CUDA 12 driver"
WARPS_PER_MULTIPROCESSOR = 8  # two for each scheduler, which fit even at 255 registers a thread
MOST_ROWS_PER_LANE = 8
LARGEST_CHUNK_BYTES = 2 << 30


class CudaBackend(Backend):
    name = "cuda"

    def __init__(self, notify: Notify | None = None) -> None:
        super().__init__(notify)
        try:
            self._cupy = import_module("cupy")
        except ImportError as error:
            cause = "is not installed" if error.name == "cupy" else f"does not load ({first_line(error)})"
            raise BackendError(f"CuPy {cause}; {INSTALL_ADVICE}") from None
        runtime = self._cupy.cuda.runtime
        try:
            self._device = runtime.getDeviceProperties(runtime.getDevice())
            self._chunk_bytes = min(LARGEST_CHUNK_BYTES, self.free_bytes() // 4)
        except Exception as error:
            raise BackendError(
                f"CuPy finds no usable GPU ({first_line(error)}); check the driver with nvidia-smi"
            ) from None
        self._warps = WARPS_PER_MULTIPROCESSOR * self._device["multiProcessorCount"]
        self.lanes = WARP * self._warps
        self._modules: dict[object, Any] = {}
        self._functions: dict[object, Any] = {}

    def describe(self) -> str:
        return f"cuda, {self._device['name'].decode()}"

    def free_bytes(self) -> int:
        return self._cupy.cuda.runtime.memGetInfo()[0] + self._cupy.get_default_memory_pool().free_bytes()

    def rows_per_chunk(self, shared_bytes: int, scratch_bytes: int) -> int:
        return max(
            1,
            min(
                MOST_ROWS_PER_LANE * self.lanes,
                self._chunk_bytes // (shared_bytes + scratch_bytes + 20 * SCRATCH_MARGIN),
            ),
        )

    def empty(self, shape: int | tuple[int, ...], dtype: DTypeLike) -> DeviceArray:
        return self._cupy.empty(shape, dtype)

    def write(self, target: Any, values: Array) -> None:
        if values.size:
            target.set(np.ascontiguousarray(values, target.dtype).reshape(target.shape))

    def download(self, source: Any) -> Array:
        return source.get()

    def address(self, array: Any) -> int:
        return array.data.ptr

    def launch(self, kernel: str, rows: int, *args: object) -> None:
        if not rows:  # CuPy would launch one block
            return
        module, _, name = kernel.rpartition(".")
        signature = cuda_source.signatures(module)[name]
        function = self._function(module, name, cuda_source.open_types(signature, args))
        values = (_as_parameter(arg, c_type) for arg, c_type in zip(args, signature.types, strict=True))
        # Threads with a row each branch apart and read apart, so they share a warp only once every warp has work.
        block = min(WARP, -(-rows // self._warps)) if signature.threads_per_row == 1 else BLOCK
        function((-(-rows * signature.threads_per_row // block),), (block,), (np.int32(rows), *values))

    def _function(self, module: str, name: str, types: Any) -> Any:
        function = self._functions.get((module, name, types))
        if function is None:
            with self.preparing():
                if (module, types) not in self._modules:
                    source = cuda_source.complete_source(module, types)
                    self._announce_if_new(source)
                    self._modules[module, types] = self._cupy.RawModule(code=source, options=COMPILER_OPTIONS)
                function = self._modules[module, types].get_function(name)
            self._functions[module, name, types] = function
        return function

    def _announce_if_new(self, source: str) -> None:
        """CuPy keeps the compiled code but does not say whether it has it, so a marker is left."""
        folder = cache_folder()
        marker = folder and folder / f"cuda-{hashlib.sha256(source.encode()).hexdigest()[:16]}"
        if marker is None or not marker.exists():
            self._announce_compilation()
        if marker is not None:
            with suppress(OSError):
                marker.mkdir(parents=True, exist_ok=True)


def _as_parameter(arg: Any, c_type: str) -> object:
    """CuPy passes a number at its own width whatever the kernel declares, so it is narrowed here."""
    if isinstance(arg, DeviceTables):
        return arg.record
    return SCALARS[c_type](arg) if isinstance(arg, int | float) else arg


def first_line(error: BaseException) -> str:
    lines = [line for line in str(error).splitlines() if any(letter.isalpha() for letter in line)]
    return lines[0].strip() if lines else type(error).__name__
