"""Finds the machine code for a call of a numba twin, which threads can run without the interpreter lock.

A kernel starts as its general build. Once it has been in use for a while, a child process specialises it for the
instance's flags, and that build takes its place. Both give the same results.
"""

import ctypes
import struct
from collections.abc import Callable, Sequence
from contextlib import suppress
from ctypes import addressof, c_char
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gpu_sched.backends import cache, cpu_builds
from gpu_sched.backends.compiling import Usage, compile_mode, default_mode
from gpu_sched.backends.cpu_builds import Build
from gpu_sched.backends.host import usable_cores
from gpu_sched.backends.twins import full_name
from gpu_sched.core.backend import Backend, Outlook
from gpu_sched.core.children import Children, Detached
from gpu_sched.core.layouts import ArgumentKind, Struct
from gpu_sched.core.stopping import raise_if_interrupted
from gpu_sched.core.waiting import in_background
from gpu_sched.dialect.machine_code import load

END_OF_PROGRAM = bytes(8)
MOST_AHEAD = 3  # processes that compile ahead
_ENTRY = ctypes.CFUNCTYPE(None, ctypes.c_char_p, ctypes.c_int64, ctypes.c_int64)

T = TypeVar("T")

_compilers = Children(cpu_builds.__name__)
_specialiser = Detached(cpu_builds.__name__)
_ahead: dict[tuple[str, ...], list[Detached]] = {}


class Kernel:
    """For arguments of certain kinds."""

    def __init__(self, build: Build, backend: Backend) -> None:
        self._build, mode = build, "general" if build.kernel in cpu_builds.QUEUE_ROUTINES else compile_mode()
        self._packing = struct.Struct("q" + "".join("d" if kind is float else "q" for kind in build.kinds))
        self.usage: Usage | None = None
        if mode == "background" and (code := cache.read(build.code_name)):
            self._use(code)
        else:
            self._use(_code_of(build if mode == "wait" else build.general, backend))
            self.usage = Usage() if mode == "background" else None

    def packed(self, *values: object) -> bytes:
        """A call, as a part of a program."""
        if self.usage:
            self._specialise_when_due(self.usage)
        return self._packing.pack(self._address, *values)

    def run(self, first: int, last: int, *values: object) -> None:
        self._entry(self.packed(*values) + END_OF_PROGRAM, first, last)

    def _use(self, code: bytes) -> None:
        self._address = load(code)
        self._entry = _ENTRY(self._address)

    def _specialise_when_due(self, usage: Usage) -> None:
        if usage.has_become_hot():
            _specialiser.submit(cpu_builds.make_unless_claimed, self._build)
        elif usage.is_time_to_look() and (code := cache.read(self._build.code_name)):
            self._use(code)
            self.usage = None


class Call(NamedTuple):
    kernel: Kernel
    values: list[Any]
    args: Sequence[object]  # keeps alive the arrays whose addresses are in `values`


_kernels: dict[tuple[str, tuple[ArgumentKind, ...]], Kernel] = {}


def run_on_host(function: Callable[..., None], backend: Backend, rows: int, *args: object) -> None:
    """Compile a function that is written like a kernel, and run it on this thread, whatever the `backend` is at."""
    call = bind(f"{function.__module__}.{function.__name__}", args, backend)
    call.kernel.run(0, rows, *call.values)


def bind(name: str, args: Sequence[object], backend: Backend) -> Call:
    kinds: list[ArgumentKind] = []
    values: list[object] = []
    for arg in args:
        if isinstance(arg, np.ndarray):
            kinds.append(arg.dtype)
            values.append(address_of(arg))
        elif isinstance(arg, Struct):
            layout, _, address = arg.bound(address_of, address_of)
            kinds.append(layout)
            values.append(address)
        else:
            kinds.append(int if type(arg) is bool else type(arg))
            values.append(arg)
    return Call(compiled(name, tuple(kinds), backend), values, args)


def compiled(name: str, kinds: tuple[ArgumentKind, ...], backend: Backend) -> Kernel:
    kernel = _kernels.get((name, kinds))
    if kernel is None or (kernel.usage and default_mode.get() == "wait" == compile_mode()):
        with backend.preparing():
            kernel = _kernels[name, kinds] = Kernel(Build(full_name(name, "cpu_fallback"), kinds, True), backend)
    return kernel


def address_of(array: Any) -> int:
    """By the buffer protocol where it applies, which takes a third of the time of numpy's own ways."""
    try:
        return addressof(c_char.from_buffer(array))
    except (TypeError, ValueError):  # it is empty, read-only or not contiguous
        return array.ctypes.data


def fill_cache(folders: Sequence[str]) -> int:
    """With the general builds of the problems in these folders. Returns how many those are."""

    def share() -> int:
        return _in_child(cpu_builds.make_all, folders)

    shares = [in_background(share) for _ in range(min(MOST_AHEAD + 1, usable_cores()))]
    return max(each.result() for each in shares)


def _code_of(build: Build, backend: Backend) -> bytes:
    if code := cache.read(build.code_name):
        return code
    backend.announce_compilation()
    outlook = backend.outlook if compile_mode() == "background" and cache.cache_folder() else None
    ahead = _compilers_ahead(outlook) if outlook else []
    try:
        return _in_child(cpu_builds.code_of, build, outlook)
    except KeyboardInterrupt:
        for child in ahead:
            child.end()
        raise


def _in_child(function: Callable[..., T], *args: object) -> T:
    """numba can be neither interrupted nor left behind, as it holds a lock. If the child fails, we do its work."""
    with suppress(OSError):
        return _compilers.call(raise_if_interrupted, function, *args)
    return function(*args)


def _compilers_ahead(outlook: Outlook) -> list[Detached]:
    if outlook.folders not in _ahead:
        _ahead[outlook.folders] = [Detached(cpu_builds.__name__) for _ in range(min(MOST_AHEAD, usable_cores() - 1))]
        for number, child in enumerate(_ahead[outlook.folders]):
            child.submit(cpu_builds.make_ahead, outlook, number)
            child.release()
    return _ahead[outlook.folders]
