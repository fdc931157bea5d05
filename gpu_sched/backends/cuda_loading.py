"""Loads NVIDIA's driver and CuPy."""

import ctypes
import os
import sys
from contextlib import suppress
from importlib import import_module
from threading import Thread
from typing import Any

from gpu_sched.backends import cache
from gpu_sched.backends.cuda_install import driver_library, explained
from gpu_sched.core.errors import BackendError, first_line

CUPYS_VARIABLE, CUPYS_DEFAULT = "CUPY_CACHE_DIR", "~/.cupy/kernel_cache"


def open_card_early() -> None:
    """Has the driver make the context that CuPy will use, while Python imports the rest. CuPy reports any failure."""
    with suppress(OSError, AttributeError):
        library = driver_library()
        initialise, get_device, retain_context = library.cuInit, library.cuDeviceGet, library.cuDevicePrimaryCtxRetain

        def open_card() -> None:
            device, context = ctypes.c_int(), ctypes.c_void_p()
            if initialise(0) == 0 and get_device(ctypes.byref(device), 0) == 0:
                retain_context(ctypes.byref(context), device)

        # These two change the environment, which is unsafe while the driver reads it.
        import_module("numpy")
        _choose_cupys_cache()
        Thread(target=open_card).start()  # no daemon, or the driver might be unloaded under it


def load_cupy() -> Any:
    _choose_cupys_cache()
    try:
        cupy = import_module("cupy")
        cupy.cuda.runtime  # noqa: B018 (a half-removed CuPy imports as an empty package)
    except Exception as error:
        is_missing = isinstance(error, ModuleNotFoundError) and error.name == "cupy"
        symptom = "CuPy is not installed" if is_missing else f"CuPy does not load ({first_line(error)})"
        raise BackendError(explained(symptom)) from None
    return cupy


def foreign_cache() -> str | None:
    """Where CuPy keeps its code, unless that is within our cache, which may be moved or mounted elsewhere."""
    chosen, folder = os.environ.get(CUPYS_VARIABLE), cache.cache_folder()
    return None if folder and chosen == str(folder / cache.CUPYS) else chosen


def _choose_cupys_cache() -> None:
    """Importing CuPy fixes it, by default in a home folder that may not be writable."""
    if "cupy" in sys.modules:  # too late to choose, and the process that specialises must use the same
        os.environ.setdefault(CUPYS_VARIABLE, os.path.expanduser(CUPYS_DEFAULT))  # noqa: PTH111
    elif CUPYS_VARIABLE not in os.environ and (folder := cache.cache_folder()):
        os.environ[CUPYS_VARIABLE] = str(folder / cache.CUPYS)
        cache.link_cupys(folder)
