"""Compiles a numba twin into a C function, which threads can call without the interpreter lock."""

import ctypes
import hashlib
import shutil
import struct
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from ctypes import addressof, c_char
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, NamedTuple

import numba
import numpy as np

from gpu_sched.backends.cache import cache_folder, digest_of
from gpu_sched.backends.cpu_entries import entry_address
from gpu_sched.backends.twins import full_name
from gpu_sched.core.backend import Backend
from gpu_sched.core.children import Children
from gpu_sched.core.errors import BackendError
from gpu_sched.core.layouts import Layout, Struct
from gpu_sched.core.stopping import raise_if_interrupted
from gpu_sched.dialect.lowering import OPTIONS, PointerType, StructType

ArgumentKind = type | np.dtype[Any] | Layout
_SCALARS: dict[Any, tuple[Any, Any]] = {
    int: (numba.int64, ctypes.c_int64),
    bool: (numba.int64, ctypes.c_int64),
    float: (numba.float64, ctypes.c_double),
}


class Build(NamedTuple):
    function: Callable[..., None]
    header: tuple[int, int]  # the addresses of its entry and of itself
    packing: struct.Struct  # of the header and the arguments


class Call(NamedTuple):
    build: Build
    values: list[Any]
    args: Sequence[object]  # keeps alive the arrays whose addresses are in `values`

    @property
    def packed(self) -> bytes:
        return self.build.packing.pack(*self.build.header, *self.values)


_builds: dict[tuple[str, tuple[ArgumentKind, ...]], Build] = {}
_cache_setting = threading.Lock()
_compilers = Children(__name__)


def run_on_host(function: Callable[..., None], backend: Backend, rows: int, *args: object) -> None:
    """Compile a function that is written like a kernel, and run it on this thread, whatever the `backend` is at."""
    call = bind(f"{function.__module__}.{function.__name__}", args, backend)
    call.build.function(0, rows, *call.values)


def bind(kernel: str, args: Sequence[object], backend: Backend) -> Call:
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
            kinds.append(type(arg))
            values.append(arg)
    return Call(compiled(kernel, tuple(kinds), backend), values, args)


def compiled(kernel: str, kinds: tuple[ArgumentKind, ...], backend: Backend) -> Build:
    build = _builds.get((kernel, kinds))
    if build is None:
        with backend.preparing():
            build = _builds[kernel, kinds] = _compile(kernel, kinds, backend.announce_compilation)
    return build


def address_of(array: Any) -> int:
    """By the buffer protocol where it applies, which takes a third of the time of numpy's own ways."""
    try:
        return addressof(c_char.from_buffer(array))
    except (TypeError, ValueError):  # it is empty, read-only or not contiguous
        return array.ctypes.data


def _compile(kernel: str, kinds: tuple[ArgumentKind, ...], announce: Callable[[], None]) -> Build:
    """For arguments of these kinds. `announce` is called unless it comes from the cache."""
    function, signature, folder = _located(kernel, kinds, root := cache_folder())
    if folder is None or not any(folder.rglob("*.nbc")):
        if numba.config.DISABLE_JIT:
            raise BackendError("the kernels cannot be compiled while NUMBA_DISABLE_JIT is set; unset it")
        announce()
        # numba can be neither interrupted nor left behind, as it holds a lock. If the child fails, we do its work.
        with suppress(OSError):
            if root:
                _compilers.call(raise_if_interrupted, _fill_cache, kernel, kinds, root)
    try:
        owner = _build(function, signature, folder)
    except Exception:
        if folder is None:
            raise
        # A damaged file or a full disk must cost a compilation, not the run.
        shutil.rmtree(folder, ignore_errors=True)
        announce()
        owner = _build(function, signature, None)
    native = ctypes.CFUNCTYPE(None, *(_types(kind)[1] for kind in (int, int, *kinds)))(owner.address)
    native.owner = owner  # type: ignore[attr-defined]
    codes = "".join("d" if kind is float else "q" for kind in kinds)
    return Build(native, (entry_address(codes), owner.address), struct.Struct(f"qq{codes}"))


def _types(kind: ArgumentKind) -> tuple[Any, Any]:
    if isinstance(kind, Layout):
        return StructType(kind), ctypes.c_void_p
    if isinstance(kind, np.dtype):
        return PointerType(numba.from_dtype(kind)), ctypes.c_void_p
    return _SCALARS[kind]


def _fill_cache(kernel: str, kinds: tuple[ArgumentKind, ...], root: Path) -> None:
    _build(*_located(kernel, kinds, root))


def _located(kernel: str, kinds: tuple[ArgumentKind, ...], root: Path | None) -> tuple[Any, object, Path | None]:
    """The function, its signature and the folder of its build."""
    function = resolve_name(full_name(kernel, "cpu_fallback"))
    signature = numba.void(*(_types(kind)[0] for kind in (int, int, *kinds)))
    # A folder for each build: numba numbers the builds within one, and two processes can pick the same number.
    source = f"{function.__code__.co_filename} {digest_of(function.__module__)}"
    build = f"{source} {signature} {numba.__version__} {sys.version}"
    return function, signature, root and root / f"{function.__name__}-{hashlib.sha256(build.encode()).hexdigest()[:16]}"


def _build(function: Callable[..., None], signature: object, folder: Path | None) -> Any:
    if folder is None:
        return numba.cfunc(signature, **OPTIONS)(function)
    with _cache_setting:
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            return numba.cfunc(signature, cache=True, **OPTIONS)(function)
        finally:
            numba.config.CACHE_DIR = previous
