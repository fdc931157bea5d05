"""Turns a file of kernels into one self-contained source for NVRTC, and reads the kernels' signatures."""

import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpu_sched import kernels
from gpu_sched.core.tables import Layout

BLOCK, WARP = 128, 32  # as in common.cuh
COMPILER_OPTIONS = ("--std=c++17", "--fmad=false")  # a fused multiply-add rounds unlike the CPU

_THREADS_PER_ROW = {"THREAD": 1, "WARP": WARP, "BLOCK": BLOCK}
_KERNEL = re.compile(r"^(THREAD|WARP|BLOCK)_PER_ROW\s+void\s+(\w+)\(([^)]*)\)", re.MULTILINE)
_INCLUDE = re.compile(r'^#include "(.+)"$', re.MULTILINE)
_C_TYPES = {
    "b1": "bool",
    "u1": "unsigned char",
    "i2": "short",
    "i4": "int",
    "i8": "long long",
    "f4": "float",
    "f8": "double",
}
SCALARS: dict[str, type[np.generic]] = {
    "bool": np.bool_,
    "int": np.int32,
    "Long": np.int64,
    "Time": np.int64,
    "Key": np.int64,
    "float": np.float32,
    "double": np.float64,
}


class Signature(NamedTuple):
    threads_per_row: int
    types: tuple[str, ...]  # of the parameters after `rows`, without `const` and `*`
    # By position, counting `rows`: the parameters that are numbers, and the first of each type that is left to the
    # caller. Those are tables, and element types such as `Cost`.
    numbers: tuple[tuple[int, type[np.generic]], ...]
    open_types: tuple[tuple[int, str], ...]

    def declaring(self, kinds: Sequence[Any]) -> list[tuple[str, Any]]:
        """Each open type with the layout or dtype that its argument has."""
        return [(name, kind) for (_, name), kind in zip(self.open_types, kinds, strict=True)]


@cache
def signatures(module: str) -> dict[str, Signature]:
    found = {}
    for team, name, parameters in _KERNEL.findall(module_source(module)):
        declared = [parameter.replace("const ", "").split()[0] for parameter in parameters.split(",")]
        types = [c_type.rstrip("*") for c_type in declared]
        numbers = tuple((place, SCALARS[c_type]) for place, c_type in enumerate(declared) if c_type in SCALARS)
        left_open = tuple((types.index(c_type), c_type) for c_type in dict.fromkeys(types) if c_type not in SCALARS)
        found[name] = Signature(_THREADS_PER_ROW[team], tuple(types[1:]), numbers, left_open)
    return found


@cache
def signature_of(kernel: str) -> Signature:
    module, _, name = kernel.rpartition(".")
    return signatures(module)[name]


@cache
def module_source(module: str) -> str:
    """The file with its headers inlined, since CuPy's cache does not notice a changed header."""
    root = Path(kernels.__path__[0])
    seen = set()

    def expand(name: str) -> str:
        if name in seen:
            return ""
        seen.add(name)
        text = (root / name).read_text(encoding="utf-8").replace("#pragma once\n", "")
        return _INCLUDE.sub(lambda include: expand(include[1]), text)

    return expand(module.replace(".", "/") + ".cu")


def complete_source(module: str, types: Sequence[tuple[str, Layout | np.dtype[Any]]]) -> str:
    source = module_source(module)
    declarations = [
        _struct(name, kind) if isinstance(kind, Layout) else f"using {name} = {c_type(kind)};\n"
        for name, kind in types
        if f"using {name} =" not in source
    ]
    return "".join(declarations) + source


def _struct(name: str, layout: Layout) -> str:
    members = []
    for field in layout.fields:
        if field.fixed is not None:
            members.append(f"  static constexpr bool {field.name} = {str(field.fixed).lower()};\n")
        elif field.is_array:
            members.append(f"  const {c_type(field.dtype)}* __restrict__ {field.name};\n")
        else:
            members.append(f"  {c_type(field.dtype)} {field.name};\n")
    return f"struct {name} {{\n{''.join(members)}}};\n{layout.cuda}"


def c_type(dtype: np.dtype[Any]) -> str:
    return _C_TYPES[dtype.str[1:]]
