"""Turns a file of kernels into one self-contained source for NVRTC, and reads the kernels' signatures."""

import re
from collections.abc import Sequence
from functools import cache
from importlib import import_module
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from gpu_sched.backends.cuda_structs import ALIASES, C_TYPES, declarations
from gpu_sched.backends.twins import full_name
from gpu_sched.core.layouts import ArgumentKind, Layout

BLOCK, WIDE_BLOCK, WARP = 128, 512, 32  # as in common.cuh
COMPILER_OPTIONS = ("--std=c++17", "--fmad=false")  # a fused multiply-add rounds unlike the CPU

_KERNEL = re.compile(r"^(?:LIGHT_)?(THREAD|WARP|TEAM|BLOCK)_PER_ROW\s+void\s+(\w+)\(([^)]*)\)", re.MULTILINE)
_INCLUDE = re.compile(r'^#include "(.+)"$', re.MULTILINE)
_LOOP = re.compile(r"^(#pragma unroll.*\n)? +(?=(for|while) \()", re.MULTILINE)
_VIEWS = re.compile(r"^#pragma views (\S+)\n", re.MULTILINE)
SCALARS: dict[str, type[np.generic]] = {
    "bool": np.bool_,
    "int": np.int32,
    "Long": np.int64,
    "Time": np.int64,
    "Seed": np.int64,
    "float": np.float32,
    "double": np.float64,
}


class Signature(NamedTuple):
    per_row: str  # THREAD, WARP, TEAM or BLOCK
    # By position, counting `rows`: the parameters that are numbers, and those whose type depends on the argument.
    # These are views, and arrays of `Cost` or `Item`.
    numbers: tuple[tuple[int, type[np.generic]], ...]
    open_types: tuple[tuple[int, str], ...]


@cache
def signatures(module: str) -> dict[str, Signature]:
    found = {}
    for per_row, name, parameters in _KERNEL.findall(module_source(module)):
        declared = [parameter.replace("const ", "").split()[0] for parameter in parameters.split(",")]
        types = [c_type.rstrip("*") for c_type in declared]
        numbers = tuple((place, SCALARS[c_type]) for place, c_type in enumerate(declared) if c_type in SCALARS)
        left_open = tuple((place, c_type) for place, c_type in enumerate(types) if c_type not in SCALARS)
        found[name] = Signature(per_row, numbers, left_open)
    return found


@cache
def signature_of(kernel: str) -> Signature:
    module, _, name = kernel.rpartition(".")
    return signatures(module)[name]


@cache
def module_source(module: str) -> str:
    """The file with its headers inlined, since CuPy's cache does not notice a changed header."""
    package, _, name = full_name(module, "kernels").rpartition(".")
    seen = set()

    def expand(folder: str, name: str) -> str:
        if (folder, name) in seen:
            return ""
        seen.add((folder, name))
        text = files(folder).joinpath(name).read_text(encoding="utf-8").replace("#pragma once\n", "")
        return _INCLUDE.sub(lambda include: expand("gpu_sched.kernels", include[1]), text)

    return _unrolled_on_request(expand("gpu_sched.kernels", "common.cuh") + expand(package, f"{name}.cu"))


def _unrolled_on_request(source: str) -> str:
    """Most loops take a turn or two. NVRTC would unroll them all, and a search would overflow the instruction cache."""
    return _LOOP.sub(lambda loop: loop[0] if loop[1] else f"#pragma unroll 1\n{loop[0]}", source)


def calls_users_code(kernel: str) -> bool:
    """Such a kernel cannot be compiled without an instance."""
    return "user::" in module_source(kernel.rpartition(".")[0])


def source_of(kernel: str, kinds: Sequence[ArgumentKind]) -> str:
    """Its whole file, for these kinds of its open types."""
    types = [(name, kind) for (_, name), kind in zip(signature_of(kernel).open_types, kinds, strict=True)]
    return complete_source(kernel.rpartition(".")[0], types)


def alone(kernel: str, source: str) -> str:
    """The other kernels of its file become helpers that nothing calls, which take no time to compile."""
    name = kernel.rpartition(".")[2]
    return _KERNEL.sub(lambda found: found[0] if found[2] == name else f"DEVICE void {found[2]}({found[3]})", source)


def complete_source(module: str, types: Sequence[tuple[str, ArgumentKind]]) -> str:
    """`#pragma views MODULE` gives way to the structs and constants of that Python module."""
    layouts = [kind for _, kind in types if isinstance(kind, Layout)]
    dtypes = dict.fromkeys(ALIASES.values(), np.dtype(np.int64))
    dtypes |= {
        ALIASES[field.type]: field.dtype for layout in layouts for field in layout.fields if field.type in ALIASES
    }
    dtypes |= {name: kind for name, kind in types if isinstance(kind, np.dtype)}
    aliases = [f"using {name} = {C_TYPES[dtype.name]};\n" for name, dtype in dtypes.items()]
    source = _VIEWS.sub(lambda pragma: declarations(import_module(pragma[1]), layouts), module_source(module))
    return "".join(aliases) + source
