"""Has NVRTC build the CUDA kernels. CuPy keeps the code.

A kernel starts as a general build, which NVRTC hardly optimises, since that would take a minute. Once it has been in
use for a while, a child process specialises it for the instance's flags, and that build takes its place.
"""

import hashlib
import os
import sys
from contextlib import suppress
from importlib import import_module
from typing import Any, NamedTuple
from weakref import proxy

from gpu_sched.backends import cache, cuda_source
from gpu_sched.backends.compiling import Usage, compile_mode
from gpu_sched.backends.cuda_install import explained
from gpu_sched.backends.cuda_source import COMPILER_OPTIONS
from gpu_sched.core.backend import Backend
from gpu_sched.core.children import Detached
from gpu_sched.core.errors import BackendError, first_line
from gpu_sched.core.layouts import ArgumentKind, general
from gpu_sched.core.stopping import raise_if_interrupted
from gpu_sched.core.waiting import in_background, wait_until

QUICK_OPTIONS, OLDEST_QUICK_NVRTC = ("--Ofast-compile=mid", "-DQUICK_BUILD"), (12, 9)
CUPYS_VARIABLE, CUPYS_DEFAULT = "CUPY_CACHE_DIR", "~/.cupy/kernel_cache"

_specialiser = Detached(__name__)


class Build(NamedTuple):
    source: str
    options: tuple[str, ...] = COMPILER_OPTIONS

    @property
    def marker(self) -> str:
        """CuPy does not say whether it has the code, so an empty entry of this name does."""
        inputs = *self, os.environ.get(CUPYS_VARIABLE)
        return f"{hashlib.sha256(repr(inputs).encode()).hexdigest()[:20]}.cuda"

    @property
    def is_made(self) -> bool:
        return cache.read(self.marker) is not None


class Builds:
    """Those that one device has loaded."""

    def __init__(self, device: int, backend: Backend) -> None:
        self._cupy, self._device, self._backend = load_cupy(), device, proxy(backend)
        self._mode = compile_mode()
        self._modules: dict[Build, Any] = {}
        self._functions: dict[object, Any] = {}
        self._awaited: dict[object, tuple[Build, Usage]] = {}

    def function_for(self, kernel: str, kinds: tuple[ArgumentKind, ...]) -> Any:
        key = kernel, kinds
        if key not in self._functions:
            with self._backend.preparing():
                self._functions[key] = self._loaded(self._first_build(kernel, kinds), kernel)
        elif key in self._awaited:
            build, usage = self._awaited[key]
            if usage.has_become_hot():
                _specialiser.submit(make, build, self._device)
            elif usage.is_time_to_look() and build.is_made:
                with self._backend.preparing():
                    self._functions[key] = self._loaded(self._awaited.pop(key)[0], kernel)
        return self._functions[key]

    def _first_build(self, kernel: str, kinds: tuple[ArgumentKind, ...]) -> Build:
        is_quick = self._cupy.cuda.nvrtc.getVersion() >= OLDEST_QUICK_NVRTC
        if self._mode != "general":
            specialised = Build(cuda_source.alone(kernel, cuda_source.source_of(kernel, kinds)))
            can_swap = self._mode == "background" and is_quick and cache.cache_folder()
            if not can_swap or general(kinds) == kinds or specialised.is_made:
                return specialised
            self._awaited[kernel, kinds] = specialised, Usage()
        return Build(cuda_source.source_of(kernel, general(kinds)), COMPILER_OPTIONS + QUICK_OPTIONS * is_quick)

    def _loaded(self, build: Build, kernel: str) -> Any:
        name = kernel.rpartition(".")[2]
        if build not in self._modules:
            module = self._cupy.RawModule(code=build.source, options=build.options)

            def compile_it() -> None:
                self._cupy.cuda.runtime.setDevice(self._device)  # each thread has its own
                module.get_function(name)

            if not build.is_made:
                self._backend.announce_compilation()
                wait_until(compiling := in_background(compile_it), raise_if_interrupted)
                compiling.result()
                cache.write(build.marker, b"")
            self._modules[build] = module
        return self._modules[build].get_function(name)


def make(build: Build, device: int) -> None:
    """This fails on a card that admits one process. The run then finds the marker, and compiles as it loads."""
    with suppress(Exception):
        cupy = load_cupy()
        cupy.cuda.runtime.setDevice(device)
        cupy.RawModule(code=build.source, options=build.options).compile()
    cache.write(build.marker, b"")


def load_cupy() -> Any:
    """Importing CuPy fixes its cache, by default in a home folder that may not be writable."""
    if "cupy" in sys.modules:  # too late to choose, and the process that specialises must use the same
        os.environ.setdefault(CUPYS_VARIABLE, os.path.expanduser(CUPYS_DEFAULT))  # noqa: PTH111
    elif folder := cache.cache_folder():
        os.environ.setdefault(CUPYS_VARIABLE, str(folder / cache.CUPYS))
    try:
        cupy = import_module("cupy")
        cupy.cuda.runtime  # noqa: B018 (a half-removed CuPy imports as an empty package)
    except Exception as error:
        is_missing = isinstance(error, ModuleNotFoundError) and error.name == "cupy"
        symptom = "CuPy is not installed" if is_missing else f"CuPy does not load ({first_line(error)})"
        raise BackendError(explained(symptom)) from None
    return cupy
