"""Has NVRTC build the CUDA kernels. CuPy keeps the code.

A kernel starts as a general build, which NVRTC hardly optimises, since that would take a minute. A child process makes
those of a whole problem at once. When a kernel has been in use for a while, another specialises it for the instance's
flags, and that build takes its place.
"""

import hashlib
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, NamedTuple
from weakref import proxy

from gpu_sched.backends import cache, cpu_builds, cuda_source
from gpu_sched.backends.compiling import Usage, compile_mode
from gpu_sched.backends.cuda_loading import CUPYS_VARIABLE, load_cupy
from gpu_sched.backends.cuda_source import COMPILER_OPTIONS
from gpu_sched.backends.host import usable_cores
from gpu_sched.core.backend import Backend
from gpu_sched.core.children import Detached
from gpu_sched.core.layouts import ArgumentKind, general
from gpu_sched.core.stopping import raise_if_interrupted
from gpu_sched.core.waiting import in_background, wait_until

QUICK_OPTIONS, OLDEST_QUICK_NVRTC = ("--Ofast-compile=mid", "-DQUICK_BUILD"), (12, 9)
MOST_AHEAD = 8  # threads that compile ahead

_specialiser = Detached(__name__)
_ahead: dict[str, Detached] = {}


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
        self._mode, self._is_quick = compile_mode(), self._cupy.cuda.nvrtc.getVersion() >= OLDEST_QUICK_NVRTC
        self._can_swap = self._mode == "background" and self._is_quick and cache.cache_folder()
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
        if self._mode != "general":
            specialised = Build(cuda_source.alone(kernel, cuda_source.source_of(kernel, kinds)))
            if not self._can_swap or general(kinds) == kinds or specialised.is_made:
                return specialised
            self._awaited[kernel, kinds] = specialised, Usage()
        return general_build(kernel, kinds, self._is_quick)

    def _loaded(self, build: Build, kernel: str) -> Any:
        name = kernel.rpartition(".")[2]
        if build not in self._modules:
            module = self._cupy.RawModule(code=build.source, options=build.options)

            def compile_it() -> None:
                self._cupy.cuda.runtime.setDevice(self._device)  # each thread has its own
                with cache.claim(build.marker):
                    module.get_function(name)

            if not build.is_made:
                self._wait_for(compile_it)
                cache.write(build.marker, b"")
            self._modules[build] = module
        return self._modules[build].get_function(name)

    def _wait_for(self, compile_it: Callable[[], None]) -> None:
        self._backend.announce_compilation()
        outlook = self._backend.outlook
        if self._can_swap and outlook and outlook.folders[0] not in _ahead:
            child = _ahead[outlook.folders[0]] = Detached(__name__)
            child.submit(make_ahead, outlook.folders, self._device)
            child.release()
        try:
            wait_until(compiling := in_background(compile_it), raise_if_interrupted)
        except KeyboardInterrupt:
            for child in _ahead.values():
                child.end()
            raise
        compiling.result()


def general_build(kernel: str, kinds: Sequence[ArgumentKind], is_quick: bool = True) -> Build:
    return Build(cuda_source.source_of(kernel, general(kinds)), COMPILER_OPTIONS + QUICK_OPTIONS * is_quick)


def general_builds(folders: Sequence[str]) -> list[Build]:
    """Of the problems in these folders, by the annotations of the twins. Those for their usual types come first."""
    builds: dict[Build, None] = {}
    for twin in cpu_builds.general_builds(folders):
        kernel = twin.kernel.removeprefix("gpu_sched.cpu_fallback.")
        if kernel.partition(".")[0] in folders:
            kinds = [twin.kinds[position - 1] for position, _ in cuda_source.signature_of(kernel).open_types]
            builds[general_build(kernel, kinds)] = None
    return list(builds)


def make_ahead(folders: Sequence[str], device: int) -> None:
    def make_unless_claimed(build: Build) -> None:
        with cache.claim(build.marker, waits=False) as is_ours:
            if is_ours and not build.is_made:
                make(build, device)

    load_cupy()  # before any marker is named
    with ThreadPoolExecutor(min(MOST_AHEAD, max(1, usable_cores() // 2))) as threads:
        threads.map(make_unless_claimed, general_builds(folders))


def make(build: Build, device: int) -> None:
    """This fails on a card that admits one process. The run then finds the marker, and compiles as it loads."""
    with suppress(Exception):
        cupy = load_cupy()
        cupy.cuda.runtime.setDevice(device)
        cupy.RawModule(code=build.source, options=build.options).compile()
    cache.write(build.marker, b"")
