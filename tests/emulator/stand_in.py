"""A stand-in for the part of CuPy that the backend uses. It refuses what CuPy would let through unchecked."""

import ctypes
import weakref
from contextlib import contextmanager
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np

from gpu_sched.backends.cuda_compiler import Kernels
from tests.emulator.building import library_of

MOST_SHARED_BYTES = 48 << 10


@contextmanager
def recorded_builds():
    """Each kernel that is launched, with the kinds of its arguments as a specialised build has them."""
    builds, function_for = {}, Kernels.function_for

    def recorded(loaded, kernel, kinds):
        builds[kernel, kinds] = None
        return function_for(loaded, kernel, kinds)

    with patch.object(Kernels, "function_for", recorded):
        yield builds


class DeviceArray:
    """Memory that the host reaches only through `get` and `set`."""

    def __init__(self, gpu, memory):
        self._gpu, self._memory = gpu, memory
        self.shape, self.dtype = memory.shape, memory.dtype
        self.data = SimpleNamespace(ptr=memory.ctypes.data)

    def __len__(self):
        return len(self._memory)

    def __getitem__(self, rows):
        if not isinstance(rows, slice) or rows.step not in (None, 1):
            raise TypeError("a kernel ignores strides, so only a range of rows may be taken")
        return DeviceArray(self._gpu, self._memory[rows])

    def __array__(self, *args, **kwargs):
        raise TypeError("device memory cannot be read from the host")

    def get(self):
        self._gpu.call()
        self._gpu.bytes_copied += self._memory.nbytes
        self._gpu.waits += 1
        return self._memory.copy()

    def set(self, values):
        self._gpu.call()
        if not isinstance(values, np.ndarray) or (values.dtype, values.shape) != (self.dtype, self.shape):
            raise TypeError(f"set needs a numpy array of {self.dtype} and shape {self.shape}")
        self._gpu.bytes_copied += values.nbytes
        self._memory[...] = values


class EmulatedGpu:
    """Takes the place of the module `cupy`."""

    __version__ = "14.0.0"

    def __init__(self, backwards=False, sanitized=False, memory=1 << 28, multiprocessors=1, shared=100 << 10):
        self.backwards, self.sanitized, self.memory = backwards, sanitized, memory
        self.bytes_copied = self.launches = self.waits = 0  # a copy to the host waits for the device
        self.shared_launches = []  # blocks, the shared bytes of each, and the percentage asked for
        self.calls, self.fails_from = 0, None  # as in CUDA, every call after a failure fails too
        self.error = RuntimeError("cudaErrorLaunchFailure: unspecified launch failure")
        self._allocations = weakref.WeakValueDictionary()
        device = {"name": b"emulator", "multiProcessorCount": multiprocessors, "sharedMemPerMultiprocessor": shared}
        self.device = device | {"major": 8, "minor": 9}
        self.cuda = SimpleNamespace(
            nvrtc=SimpleNamespace(getVersion=lambda: (13, 0)),
            runtime=SimpleNamespace(
                getDevice=lambda: 0,
                setDevice=lambda number: None,
                getDeviceCount=lambda: 1,
                getDeviceProperties=lambda number: self.device,
                memGetInfo=lambda: (self._free_bytes(), self.memory),
            ),
        )

    def get_default_memory_pool(self):
        return SimpleNamespace(free_bytes=lambda: 0)

    def empty(self, shape, dtype):
        self.call()
        memory = np.empty(shape, dtype)
        if memory.nbytes > self._free_bytes():
            raise MemoryError("out of device memory")
        memory.reshape(-1).view(np.uint8)[:] = 0xA5  # fresh memory is not zero
        self._allocations[memory.ctypes.data] = memory
        return DeviceArray(self, memory)

    def RawModule(self, *, code, options):
        library = ctypes.CDLL(library_of(code, "--fmad=false" in options, self.sanitized))
        return SimpleNamespace(compile=lambda: None, get_function=lambda name: _Kernel(self, library, name))

    def call(self):
        self.calls += 1
        if self.fails_from is not None and self.calls > self.fails_from:
            raise type(self.error)(*self.error.args)

    def owns(self, addresses):
        ranges = [(start, start + memory.nbytes) for start, memory in self._allocations.items()]
        return all(any(start <= address <= end for start, end in ranges) for address in addresses)

    def _free_bytes(self):
        return self.memory - sum(memory.nbytes for memory in self._allocations.values())


class _Kernel:
    preferred_shared_memory_carveout = -1

    def __init__(self, gpu, library, name):
        self._gpu, self._name = gpu, name
        signature, self._launch = library[f"signature_of_{name}"], library[f"launch_{name}"]
        signature.restype, self._launch.restype = ctypes.c_char_p, ctypes.c_char_p
        self._types = signature().decode().split()

    def __call__(self, grid, block, args, shared_mem=0):
        self._gpu.call()
        (blocks,), (threads,) = grid, block
        if blocks < 1 or not 1 <= threads <= 1024 or not 0 <= shared_mem <= MOST_SHARED_BYTES:
            raise ValueError(f"{self._name}: invalid launch of {blocks} blocks of {threads}")
        cells = [self._cell(*entry) for entry in zip(range(len(args)), args, self._types, strict=True)]
        pointers = (ctypes.c_void_p * len(cells))(*(cell.ctypes.data for cell in cells))
        self._gpu.launches += 1
        if shared_mem:
            self._gpu.shared_launches.append((blocks, shared_mem, self.preferred_shared_memory_carveout))
        if fault := self._launch(pointers, (ctypes.c_uint * 4)(blocks, threads, shared_mem, self._gpu.backwards)):
            raise RuntimeError(f"{self._name}: {fault.decode()}")

    def _cell(self, position, arg, wanted):
        """The bytes that the kernel receives for `arg`."""
        if isinstance(arg, np.ndarray) and arg.dtype.kind == "V" and arg.base is not None:
            arg = arg.base  # the record, whose fields tell the pointers
        on_device, cell = isinstance(arg, DeviceArray), arg
        if on_device:
            cell = np.array(arg.data.ptr, np.uintp)
        elif not isinstance(arg, np.ndarray):
            cell = np.array(arg)  # as in CuPy, a Python int becomes a long long and a float a double
        elif arg.dtype.names is None or arg.size != 1:
            raise TypeError(f"{self._name}: argument {position} is a host array")
        elif not self._gpu.owns(int(arg[name][0]) for name in arg.dtype.names if arg.dtype[name] == np.uint64):
            raise TypeError(f"{self._name}: argument {position} points to memory that is not on the device")
        given = "*" + arg.dtype.str[1:] if on_device else cell.dtype.str[1:]
        if given != wanted:
            raise TypeError(f"{self._name}: argument {position} must be {wanted}, not {given}")
        return cell
