"""Read-only data that kernels receive as one struct, declared once for both backends."""

import dataclasses
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np


class Field(NamedTuple):
    name: str
    dtype: np.dtype[Any]
    is_array: bool
    fixed: bool | None  # the value of a flag that is compiled in


@dataclass(frozen=True)
class Layout:
    """All that a compiler needs to know of some tables. Equal layouts share compiled kernels."""

    name: str
    fields: tuple[Field, ...]
    cuda: str = dataclasses.field(default="", repr=False)  # source that goes with them

    @cached_property
    def record(self) -> np.dtype[Any]:
        """The struct as it lies in memory: arrays are addresses, and fixed flags take no room."""
        stored = [field for field in self.fields if field.fixed is None]
        return np.dtype([(f.name, np.uint64 if f.is_array else f.dtype) for f in stored], align=True)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """Each launch looks up its build by this."""
        return hash((self.name, self.fields, self.cuda))

    def field(self, name: str) -> Field:
        return {field.name: field for field in self.fields}[name]

    def offset(self, name: str) -> int:
        return dict(self.record.fields or {})[name][1]


_layout = cache(Layout)  # equal layouts are one object, and so compare at once


class Tables:
    """The base of a dataclass of arrays, numbers and flags. A Python int is stored in 32 bits."""

    def layout(self, specialised: bool, cuda: str = "") -> Layout:
        """With `specialised`, flags become constants, and the code behind a false one is compiled away."""
        return _layout(
            type(self).__name__,
            tuple(
                Field(
                    name,
                    np.dtype(np.int32) if type(value) is int else np.asarray(value).dtype,
                    isinstance(value, np.ndarray),
                    bool(value) if specialised and isinstance(value, bool | np.bool_) else None,
                )
                for name, value in vars(self).items()
            ),
            cuda,
        )
