"""Finds the code for a launch of a CUDA kernel.

A kernel starts as its general build, and a child process makes those of a whole problem at once. When a kernel has been
in use for a while, another specialises it for the instance's flags, and that build takes its place.
"""

from typing import Any
from weakref import proxy

from gpu_sched.backends import cache, cuda_builds
from gpu_sched.backends.compiling import Usage, compile_mode
from gpu_sched.backends.cuda_builds import Build, Target, general_build, specialised_build
from gpu_sched.core.backend import Backend
from gpu_sched.core.children import Detached
from gpu_sched.core.layouts import ArgumentKind, has_flags
from gpu_sched.core.stopping import raise_if_interrupted
from gpu_sched.core.waiting import in_background, wait_until

_specialiser = Detached(cuda_builds.__name__)
_ahead: dict[str, Detached] = {}


class Kernels:
    """Those that one device has loaded."""

    def __init__(self, target: Target, backend: Backend) -> None:
        self._target, self._backend, self._mode = target, proxy(backend), compile_mode()
        self._can_swap = self._mode == "background" and target.has_quick_builds and cache.cache_folder()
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
                _specialiser.submit(cuda_builds.make_for_swap, build)
            elif usage.is_time_to_look() and build.is_made:
                with self._backend.preparing():
                    self._functions[key] = self._loaded(self._awaited.pop(key)[0], kernel)
        return self._functions[key]

    def _first_build(self, kernel: str, kinds: tuple[ArgumentKind, ...]) -> Build:
        if self._mode != "general" and has_flags(kinds):
            specialised = specialised_build(self._target, kernel, kinds)
            if not self._can_swap or specialised.is_made:
                return specialised
            self._awaited[kernel, kinds] = specialised, Usage()
        return general_build(self._target, kernel, kinds)

    def _loaded(self, build: Build, kernel: str) -> Any:
        if build not in self._modules:
            self._modules[build] = build.module() if build.is_made else self._compiled(build)
        return self._modules[build].get_function(kernel.rpartition(".")[2])

    def _compiled(self, build: Build) -> Any:
        self._backend.announce_compilation()
        outlook = self._backend.outlook
        if self._can_swap and outlook and outlook.folders[0] not in _ahead:
            child = _ahead[outlook.folders[0]] = Detached(cuda_builds.__name__)
            child.submit(cuda_builds.make_ahead, self._target, outlook.folders)
            child.release()
        try:
            wait_until(compiling := in_background(lambda: cuda_builds.make_in_turn(build)), raise_if_interrupted)
        except KeyboardInterrupt:
            for child in _ahead.values():
                child.end()
            raise
        return compiling.result()
