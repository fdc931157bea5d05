"""Names the builds of the CUDA kernels, and has NVRTC make them. CuPy keeps the code.

NVRTC hardly optimises a general build, since that would take a minute. A kernel without flags has one build, which is
fully optimised.
"""

import hashlib
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, NamedTuple

from gpu_sched.backends import cache, cpu_builds, cuda_source
from gpu_sched.backends.cuda_loading import foreign_cache, load_cupy
from gpu_sched.backends.cuda_source import COMPILER_OPTIONS
from gpu_sched.backends.host import usable_cores
from gpu_sched.core.layouts import ArgumentKind, general, has_flags

QUICK_OPTIONS, OLDEST_QUICK_NVRTC = ("--Ofast-compile=mid", "-DQUICK_BUILD"), (12, 9)
MOST_AHEAD = 8  # threads that compile ahead
TWINS = "gpu_sched.cpu_fallback."


class Target(NamedTuple):
    """A card, and all else by which CuPy tells its code apart."""

    device: int
    capability: tuple[int, int]
    nvrtc: tuple[int, int]
    cupy: str
    cache: str | None

    @classmethod
    def of(cls, device: int, properties: dict[str, Any]) -> "Target":
        cupy, capability = load_cupy(), (properties["major"], properties["minor"])
        return cls(device, capability, cupy.cuda.nvrtc.getVersion(), cupy.__version__, foreign_cache())

    @property
    def has_quick_builds(self) -> bool:
        return self.nvrtc >= OLDEST_QUICK_NVRTC


class Build(NamedTuple):
    target: Target
    source: str
    options: tuple[str, ...] = COMPILER_OPTIONS

    @property
    def marker(self) -> str:
        """CuPy does not say whether it has the code, so an empty entry of this name does. Like cards share it."""
        inputs = self._replace(target=self.target._replace(device=0))
        return f"{hashlib.sha256(repr(inputs).encode()).hexdigest()[:20]}.cuda"

    @property
    def is_made(self) -> bool:
        return cache.read(self.marker) is not None

    def module(self) -> Any:
        """CuPy compiles it when it is first used, unless it has the code."""
        return load_cupy().RawModule(code=self.source, options=self.options)


def specialised_build(target: Target, kernel: str, kinds: Sequence[ArgumentKind]) -> Build:
    return Build(target, cuda_source.alone(kernel, cuda_source.source_of(kernel, kinds)))


def general_build(target: Target, kernel: str, kinds: Sequence[ArgumentKind]) -> Build:
    if not has_flags(kinds):
        return specialised_build(target, kernel, general(kinds))
    options = COMPILER_OPTIONS + QUICK_OPTIONS * target.has_quick_builds
    return Build(target, cuda_source.source_of(kernel, general(kinds)), options)


def general_builds(target: Target, folders: Sequence[str]) -> list[Build]:
    """All that the problems in these folders can need, by the annotations of the twins. The usual types come first."""
    builds: dict[Build, None] = {}
    for twin in cpu_builds.general_builds(folders):
        if twin.kernel.startswith(TWINS) and not cuda_source.calls_users_code(kernel := twin.kernel[len(TWINS) :]):
            kinds = [twin.kinds[position - 1] for position, _ in cuda_source.signature_of(kernel).open_types]
            builds[general_build(target, kernel, kinds)] = None
    return list(builds)


def make(build: Build) -> Any:
    """Returns its module."""
    load_cupy().cuda.runtime.setDevice(build.target.device)  # each thread has its own
    (module := build.module()).compile()
    cache.write(build.marker, b"")
    return module


def make_in_turn(build: Build) -> Any:
    """If another process is at it, CuPy then finds the code."""
    with cache.claim(build.marker):
        return make(build)


def make_for_swap(build: Build) -> None:
    """A child fails on a card that admits one process. The run then finds the marker, and compiles as it loads."""
    try:
        make(build)
    except Exception:
        cache.write(build.marker, b"")


def make_ahead(target: Target, folders: Sequence[str]) -> None:
    def make_unless_claimed(build: Build) -> None:
        with suppress(Exception), cache.claim(build.marker, waits=False) as is_ours:
            if is_ours and not build.is_made:
                make(build)

    _on_threads(min(MOST_AHEAD, max(1, usable_cores() // 2)), make_unless_claimed, general_builds(target, folders))


def make_all(target: Target, folders: Sequence[str]) -> int:
    """Returns how many builds there are."""
    _on_threads(usable_cores(), make_in_turn, builds := general_builds(target, folders))
    cache.share_cupys()
    return len(builds)


def _on_threads(count: int, maker: Callable[[Build], object], builds: Sequence[Build]) -> None:
    load_cupy()  # once, since it changes the environment
    with ThreadPoolExecutor(count) as threads:
        list(threads.map(maker, builds))
