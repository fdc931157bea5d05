"""Names the builds of the numba twins, and makes them. That is the work of child processes."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, NamedTuple, get_args, get_origin, get_type_hints

import llvmlite
import numpy as np

from gpu_sched.backends import cache
from gpu_sched.backends.host import lower_priority
from gpu_sched.backends.twins import full_name
from gpu_sched.core.backend import Outlook
from gpu_sched.core.layouts import ArgumentKind, Layout, Rows, fields_of, general, layout_of
from gpu_sched.dialect.machine_code import machine_code, processor

TRANSLATOR = "gpu_sched.dialect.translation"
# What each open type can be, the usual first.
DTYPES = {
    "cost": ("int64", "float64"),
    "tick": ("int32", "int64"),
    "item": ("int32", "int64", "float32", "float64"),
}
QUEUE_ROUTINES = ("gpu_sched.backends.task_queue.submit", "gpu_sched.backends.task_queue.work")
_KERNEL = re.compile(r"^def (\w+)\(\s*first: int,\s+last: int", re.MULTILINE)


class Build(NamedTuple):
    kernel: str  # the full name of its function
    kinds: tuple[ArgumentKind, ...]
    specialised: bool = False

    @property
    def general(self) -> "Build":
        return Build(self.kernel, general(self.kinds))

    @property
    def code_name(self) -> str:
        return self._named(processor(self.specialised), "specialised" if self.specialised else "general")

    @property
    def bitcode_name(self) -> str:
        return self.general._named(processor(False).triple, "bitcode")

    def _named(self, target: object, suffix: str) -> str:
        module, _, function = self.kernel.rpartition(".")
        kinds = [(kind.declared, kind.fields) if isinstance(kind, Layout) else kind for kind in self.kinds]
        inputs = cache.digest_of(module), cache.digest_of(TRANSLATOR), llvmlite.__version__, kinds, target
        return f"{function}-{hashlib.sha256(repr(inputs).encode()).hexdigest()[:20]}.{suffix}"


def code_of(build: Build, outlook: Outlook | None) -> bytes:
    """While another process is at this build, this one makes others that the run expects."""
    for other in expected_builds(outlook) if outlook else ():
        if make_unless_claimed(build):
            break
        make_unless_claimed(other)
    with cache.claim(build.code_name):
        return _made(build)


def make_unless_claimed(build: Build) -> bool:
    """Whether it is in the cache now."""
    with cache.claim(build.code_name, waits=False) as is_ours:
        return is_ours and bool(_made(build))


def make_ahead(outlook: Outlook, number: int) -> None:
    """Make the general builds that this run is about to need, and then all others of its problem."""
    with cache.claim(f"ahead-{outlook.folders[0]}-{number}", waits=False) as is_ours:
        if not is_ours:
            return
        _make_while_cached(expected_builds(outlook, outlook.likely))
        lower_priority()
        _make_while_cached(general_builds(outlook.folders))


def _make_while_cached(builds: Sequence[Build]) -> None:
    for build in builds:
        if (folder := cache.cache_folder()) and folder.exists():
            make_unless_claimed(build)


def make_all(folders: Sequence[str]) -> int:
    """Several processes can share this. Returns how many builds there are."""
    builds = general_builds(folders)
    for build in [build for build in builds if not make_unless_claimed(build)]:
        code_of(build, None)
    return len(builds)


def expected_builds(outlook: Outlook, then: Sequence[str] = ()) -> list[Build]:
    dtypes = {"cost": outlook.cost_type, "tick": outlook.tick_type}
    return [_declared(full_name(kernel, "cpu_fallback"), dtypes) for kernel in (*outlook.kernels, *then)]


def general_builds(folders: Sequence[str]) -> list[Build]:
    """All that the problems in these folders can need. Those for their usual types come first."""
    own = (f"gpu_sched.{root}.{folder}" for root in ("cpu_fallback", "problems") for folder in folders)
    shared = [*_kernels_in("gpu_sched.cpu_fallback", "*.py"), *_kernels_in("gpu_sched.search", "*.py")]
    kernels = [*(kernel for package in own for kernel in _kernels_in(package, "**/*.py")), *shared, *QUEUE_ROUTINES]
    mixes = (dict(zip(DTYPES, map(np.dtype, mix), strict=True)) for mix in product(*DTYPES.values()))
    return list(dict.fromkeys(_declared(kernel, dtypes) for dtypes in mixes for kernel in kernels))


def _made(build: Build) -> bytes:
    if (code := cache.read(build.code_name)) is None:
        layouts = [kind for kind in build.kinds if isinstance(kind, Layout)]
        cache.write(build.code_name, code := machine_code(_bitcode(build.general), layouts, build.specialised))
    return code


def _bitcode(build: Build) -> bytes:
    if (bitcode := cache.read(build.bitcode_name)) is None:
        from gpu_sched.dialect.translation import translate  # which loads numba

        cache.write(build.bitcode_name, bitcode := translate(resolve_name(build.kernel), build.kinds))
    return bitcode


def _kernels_in(package: str, pattern: str) -> Iterator[str]:
    spec = find_spec(package)
    for folder in map(Path, (spec and spec.submodule_search_locations) or ()):
        for path in sorted(folder.glob(pattern)):
            module = ".".join([package, *path.relative_to(folder).with_suffix("").parts])
            yield from (f"{module}.{name}" for name in _KERNEL.findall(path.read_text(encoding="utf-8")))


def _declared(kernel: str, dtypes: dict[str, np.dtype[Any]]) -> Build:
    """The general build for the arguments that its annotations state."""

    def kind_of(hint: Any) -> ArgumentKind:
        if hint in (int, float, bool):
            return float if hint is float else int
        if declared := get_args(hint)[0] if get_origin(hint) is Rows else isinstance(hint, type) and hint:
            typed = (field for field in fields_of(declared) if field.is_typed)
            return layout_of(declared, tuple(dtype_of(field.type) for field in typed))
        stored = get_args(hint)[1]
        return dtype_of(stored.removesuffix("[]")) if stored.endswith("[]") else int

    def dtype_of(stored: str) -> np.dtype[Any]:
        return dtypes[stored] if stored in dtypes else np.dtype(DTYPES[stored][0] if stored in DTYPES else stored)

    _, _, *hints, _ = get_type_hints(resolve_name(kernel), include_extras=True).values()
    return Build(kernel, tuple(map(kind_of, hints)))
