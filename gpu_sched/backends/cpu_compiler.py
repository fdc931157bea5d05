"""Compiles a numba twin into a C function, which threads can call without the interpreter lock."""

import ctypes
import hashlib
import shutil
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np

from gpu_sched.backends.cache import cache_folder, digest_of
from gpu_sched.core.tables import Layout
from gpu_sched.cpu_fallback.lowering import OPTIONS, PointerType, TablesType

ArgumentKind = type | np.dtype[Any] | Layout
_SCALARS: dict[Any, tuple[Any, Any]] = {
    int: (numba.int64, ctypes.c_int64),
    bool: (numba.int64, ctypes.c_int64),
    float: (numba.float64, ctypes.c_double),
}
_cache_setting = threading.Lock()


def compile_kernel(
    function: Callable[..., None], kinds: tuple[ArgumentKind, ...], announce: Callable[[], None]
) -> Callable[..., None]:
    """`function` for arguments of these kinds. `announce` is called unless it comes from the cache."""
    numba_types, c_types = zip(*(_types(kind) for kind in (int, int, *kinds)), strict=True)
    signature = numba.void(*numba_types)
    folder = _folder(function, signature)
    cached = folder is not None and any(folder.rglob("*.nbc"))
    if not cached:
        announce()
    try:
        compiled = _build(function, signature, folder)
    except Exception:
        if folder is None:
            raise
        # A damaged file or a full disk must cost a compilation, not the run.
        shutil.rmtree(folder, ignore_errors=True)
        announce()
        compiled = _build(function, signature, None)
    native = ctypes.CFUNCTYPE(None, *c_types)(compiled.address)
    native.owner = compiled  # type: ignore[attr-defined]
    return native


def _types(kind: ArgumentKind) -> tuple[Any, Any]:
    if isinstance(kind, Layout):
        return TablesType(kind), ctypes.c_void_p
    if isinstance(kind, np.dtype):
        return PointerType(numba.from_dtype(kind)), ctypes.c_void_p
    return _SCALARS[kind]


def _folder(function: Callable[..., None], signature: object) -> Path | None:
    # A folder for each build: numba numbers the builds within one, and two processes can pick the same number.
    root = cache_folder()
    file = Path(function.__code__.co_filename)
    build = f"{file} {digest_of(file.parent)} {signature} {numba.__version__} {sys.version}"
    return root and root / f"{function.__name__}-{hashlib.sha256(build.encode()).hexdigest()[:16]}"


def _build(function: Callable[..., None], signature: object, folder: Path | None) -> Any:
    if folder is None:
        return numba.cfunc(signature, **OPTIONS)(function)
    with _cache_setting:
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            return numba.cfunc(signature, cache=True, **OPTIONS)(function)
        finally:
            numba.config.CACHE_DIR = previous
