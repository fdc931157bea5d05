"""A stand-in for the part of CuPy that the backend uses. It refuses what CuPy would let through unchecked."""

import ctypes
import hashlib
import os
import re
import shutil
import subprocess
import sys
import weakref
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from gpu_sched.backends.cache import cache_folder

SHIM = Path(__file__).with_name("cuda_on_cpu.h")
SANITIZERS = ("-g1", "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all")
KERNEL_NAME = re.compile(r"^\w+_PER_ROW\s+void\s+(\w+)\(", re.MULTILINE)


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

    def __init__(self, backwards=False, sanitized=False, memory=1 << 28, multiprocessors=1):
        self.backwards, self.sanitized, self.memory = backwards, sanitized, memory
        self.bytes_copied = self.launches = self.waits = 0  # a copy to the host waits for the device
        self.calls, self.fails_from = 0, None  # as in CUDA, every call after a failure fails too
        self.error = RuntimeError("cudaErrorLaunchFailure: unspecified launch failure")
        self.sources, self.launched = [], set()
        self._allocations = weakref.WeakValueDictionary()
        self.cuda = SimpleNamespace(
            runtime=SimpleNamespace(
                getDevice=lambda: 0,
                getDeviceCount=lambda: 1,
                getDeviceProperties=lambda device: {"name": b"emulator", "multiProcessorCount": multiprocessors},
                memGetInfo=lambda: (self._free_bytes(), self.memory),
            )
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
        self.sources.append(code)
        library = ctypes.CDLL(_compiled(code, "--fmad=false" in options, self.sanitized))
        return SimpleNamespace(get_function=lambda name: _Kernel(self, code, library, name))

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
    def __init__(self, gpu, source, library, name):
        self._gpu, self._source, self._name = gpu, source, name
        signature, self._launch = library[f"signature_of_{name}"], library[f"launch_{name}"]
        signature.restype, self._launch.restype = ctypes.c_char_p, ctypes.c_bool
        self._launch.argtypes = [ctypes.c_void_p, ctypes.c_uint, ctypes.c_uint, ctypes.c_bool]
        self._types = signature().decode().split()

    def __call__(self, grid, block, args):
        self._gpu.call()
        (blocks,), (threads,) = grid, block
        if blocks < 1 or not 1 <= threads <= 1024:
            raise ValueError(f"{self._name}: invalid launch of {blocks} blocks of {threads}")
        cells = [self._cell(*entry) for entry in zip(range(len(args)), args, self._types, strict=True)]
        pointers = (ctypes.c_void_p * len(cells))(*(cell.ctypes.data for cell in cells))
        self._gpu.launched.add((self._source, self._name))
        self._gpu.launches += 1
        if not self._launch(pointers, blocks, threads, self._gpu.backwards):
            raise RuntimeError(f"{self._name}: threads of one block wait at different barriers")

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


def compiler():
    """Without g++, the Clang in the wheel `ziglang`, which `scripts/test` installs. That has no AddressSanitizer."""
    return ["g++", "-fno-gnu-unique"] if shutil.which("g++") else [sys.executable, "-m", "ziglang", "c++", "-w"]


def _compiled(code, exact_rounding, sanitized):
    has_barriers = int("_sync" in code)
    code += "".join(f"\nEXPORT_KERNEL({name}, {has_barriers})" for name in KERNEL_NAME.findall(code))
    command = [*compiler(), "-std=c++17", "-O1", "-shared", "-fPIC", "-include", str(SHIM), "-xc++", "-"]
    command += ["-ffp-contract=off"] * exact_rounding + list(SANITIZERS * sanitized)
    digest = hashlib.sha256(repr((code, command, SHIM.read_text())).encode()).hexdigest()[:24]
    library = cache_folder() / "emulated" / f"{digest}.so"
    if not library.exists():
        library.parent.mkdir(parents=True, exist_ok=True)
        draft = library.with_suffix(f".{os.getpid()}")
        unsanitized = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}
        subprocess.run([*command, "-o", draft], input=code, text=True, check=True, env=unsanitized)
        draft.replace(library)
    return library
