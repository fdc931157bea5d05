"""How data reaches kernels. A layout is declared once, in a `views.py`, and both backends derive their structs.

A `View` is a dataclass of numbers and arrays. `Rows` are arrays with a row for each individual, and a kernel takes
`rows[row]` as a NamedTuple of pointers. The annotations below say how each field is stored.
"""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cache, cached_property
from itertools import accumulate
from math import prod
from typing import Annotated, Any, Generic, NamedTuple, TypeVar, get_args, get_type_hints

import numpy as np

from gpu_sched.core.numbers import Array

# In CUDA a plain `int` has 32 bits.
Long = Annotated[int, "int64"]
Time = Long  # in ticks
Seed = Long
Float = Annotated[Any, "float32"]
Cost = Annotated[Any, "cost"]  # int64, or float64 for an instance whose costs could overflow that
Tick = Annotated[Any, "tick"]  # a time in 32 bits where the instance allows, so that more fit in shared memory
Width = Annotated[int, "int8"]  # of the entries of a `Narrow` table, in bytes; it is compiled in like a flag

# A numpy or device array on the host, and a pointer in a kernel.
Bytes = Annotated[Any, "int8[]"]
Shorts = Annotated[Any, "int16[]"]
Ints = Annotated[Any, "int32[]"]
Longs = Annotated[Any, "int64[]"]
Times = Longs
Floats = Annotated[Any, "float32[]"]
Doubles = Annotated[Any, "float64[]"]
Costs = Annotated[Any, "cost[]"]
Ticks = Annotated[Any, "tick[]"]
Items = Annotated[Any, "item[]"]  # of whatever type the array has
Narrow = Annotated[Any, "narrow[]"]  # read by `narrow_at`, so that one build serves every width

_PLAIN = {int: "int32", float: "float64", bool: "bool"}
OPEN_TYPES = ("cost", "tick", "item", "narrow")  # which follow the value

R = TypeVar("R")


class Field(NamedTuple):
    name: str
    type: str
    is_array: bool
    fixed: int | None = None  # the value of a flag that is compiled in
    dtype: np.dtype[Any] = np.dtype(np.int64)

    @property
    def is_typed(self) -> bool:
        """Whether the dtype of its value matters to a compiler."""
        return (self.is_array or self.type in OPEN_TYPES) and self.type != "narrow"

    @property
    def is_flag(self) -> bool:
        return self.type in ("bool", "int8") and not self.is_array


@dataclass(frozen=True, eq=False)
class Layout:
    """All that a compiler needs to know of an argument. Equal layouts are one object, and share compiled kernels."""

    declared: type
    fields: tuple[Field, ...]
    source: str = ""
    shared_fields: int | None = None  # how many of a team's scratch lie in shared memory, if that is compiled in

    @cached_property
    def record(self) -> np.dtype[Any]:
        """The struct in memory. Arrays are addresses. Fixed flags keep their room, so builds can be swapped."""
        return np.dtype([(f.name, np.uint64 if f.is_array else f.dtype) for f in self.fields], align=True)

    @cached_property
    def flags(self) -> list[int]:
        return [place for place, field in enumerate(self.fields) if field.is_flag]

    @cached_property
    def arrays(self) -> list[int]:
        return [place for place, field in enumerate(self.fields) if field.is_array]

    @cached_property
    def typed(self) -> list[int]:
        return [place for place, field in enumerate(self.fields) if field.is_typed]

    def field(self, name: str) -> Field:
        return {field.name: field for field in self.fields}[name]

    def offset(self, name: str) -> int:
        return dict(self.record.fields or {})[name][1]


ArgumentKind = type | np.dtype[Any] | Layout  # of a number, an array or a struct


class Struct(ABC):
    """What a kernel receives as one argument. Most are made for one launch, so this is a hot path."""

    @abstractmethod
    def contents(self) -> tuple[Layout, list[Any]]:
        """The layout, and a value or an array for each of its fields. All flags of `Tables` are fixed in it."""

    def bound(self, address: Callable[[Any], int], passed: Callable[[Array], Any]) -> tuple[Layout, Array, Any]:
        """The layout, its record, and that as it is `passed` to a launch."""
        if (bound := self.__dict__.get("_bound")) is None:
            layout, values = self.contents()
            for place in layout.arrays:
                values[place] = address(values[place])
            record = np.array([tuple(values)], layout.record)
            bound = self.__dict__["_bound"] = layout, record, passed(record)
        return bound


@dataclass(frozen=True, eq=False)
class View(Struct):
    _: KW_ONLY
    source: str = ""  # CUDA that goes with it

    def contents(self) -> tuple[Layout, list[Any]]:
        declared, own = layout_of(type(self)), self.__dict__
        values = [own[field.name] for field in declared.fields]
        dtypes = tuple([values[place].dtype for place in declared.typed])
        flags = tuple([int(values[place]) for place in declared.flags]) if isinstance(self, Tables) else ()
        return layout_of(type(self), dtypes, flags, self.source), values


class Tables(View):
    """A view that no kernel changes. A specialised build has the values of its flags compiled in."""


class Rows(Struct, Generic[R]):
    """In memory: the address of each array, and then the length of its rows."""

    def __init__(self, row: type, arrays: Sequence[Any]) -> None:
        """`arrays` are those of all fields in order, nested ones included."""
        self._layout, self._arrays = layout_of(row, tuple([array.dtype for array in arrays])), arrays

    def __getitem__(self, row: int) -> R:
        raise TypeError("only a kernel can take a row")

    def contents(self) -> tuple[Layout, list[Any]]:
        return self._layout, [*self._arrays, *[prod(array.shape[1:]) for array in self._arrays]]


class Scratch(Rows[R]):
    """Rows whose fields lie side by side in one allocation. Each field's default is its `length`."""

    MARGIN = 256  # bytes, so that two cores never write to one cache line

    def __init__(self, row: type, data: View, **open_types: np.dtype[Any]) -> None:
        self._dtypes = tuple(np.dtype(open_types.get(f.type, f.type)) for f in fields_of(row))
        sizes = (dtype.itemsize * int(of(data)) for dtype, of in zip(self._dtypes, _lengths(row), strict=True))
        *self._offsets, end = accumulate((size + -size % 8 for size in sizes), initial=0)
        self._layout, self.row_bytes = layout_of(row, self._dtypes), end + self.MARGIN
        self.memory: Any = None  # bytes, from `Backend.allocate`

    def within(self, room: int) -> tuple[Layout, int]:
        """Its layout with as many of the first fields in shared memory as fit, and their bytes."""
        fields = bisect_right(ends := [*self._offsets, self.row_bytes - self.MARGIN], room) - 1
        return _sharing(self._layout, fields), ends[fields]

    def contents(self) -> tuple[Layout, list[Any]]:
        arrays = [self.memory[offset:] for offset in self._offsets]
        return self._layout, [*arrays, *(self.row_bytes // dtype.itemsize for dtype in self._dtypes)]


def length(of: Callable[[Any], int]) -> Any:
    """Of a scratch array, from the instance."""
    return of


@cache
def hints_of(declared: type) -> dict[str, Any]:
    hints = get_type_hints(declared, include_extras=True)
    return {name: hint for name, hint in hints.items() if name not in View.__annotations__}


def general(kinds: Sequence[ArgumentKind]) -> tuple[ArgumentKind, ...]:
    """The same with nothing compiled in but types."""
    return tuple(
        layout_of(kind.declared, tuple(f.dtype for f in kind.fields if f.is_typed), (), kind.source)
        if isinstance(kind, Layout)
        else kind
        for kind in kinds
    )


def has_flags(kinds: Sequence[ArgumentKind]) -> bool:
    """Whether a specialised build differs from the general one."""
    return any(isinstance(kind, Layout) and issubclass(kind.declared, Tables) and kind.flags for kind in kinds)


def is_row(hint: Any) -> bool:
    return isinstance(hint, type) and issubclass(hint, tuple)


@cache
def fields_of(declared: type) -> tuple[Field, ...]:
    """Those of a nested row have dotted names."""
    fields: list[Field] = []
    for name, hint in hints_of(declared).items():
        if is_row(hint):
            fields += [inner._replace(name=f"{name}.{inner.name}") for inner in fields_of(hint)]
        else:
            stored = _PLAIN.get(hint) or get_args(hint)[1]
            fields.append(Field(name, stored.removesuffix("[]"), stored.endswith("[]")))
    return tuple(fields)


@cache
def layout_of(
    declared: type, dtypes: tuple[np.dtype[Any], ...] = (), flags: tuple[int, ...] = (), source: str = ""
) -> Layout:
    """`dtypes` are those of the `typed` fields or of none, and `flags` the values of all flags or of none."""
    given, values, fields = iter(dtypes), iter(flags), []
    for field in fields_of(declared):
        dtype = field.dtype if field.type in OPEN_TYPES else np.dtype(field.type)
        actual = next(given, dtype) if field.is_typed else dtype
        if actual != dtype and field.type not in OPEN_TYPES:
            raise TypeError(f"{field.name} must hold {dtype}, not {actual}")
        fields.append(field._replace(dtype=actual, fixed=next(values, None) if field.is_flag else None))
    strides = [Field(f"{field.name} stride", "int64", False) for field in fields if is_row(declared)]
    return Layout(declared, (*fields, *strides), source)


@cache
def _sharing(layout: Layout, fields: int) -> Layout:
    return replace(layout, shared_fields=fields)


def _lengths(row: Any) -> Iterator[Callable[[Any], int]]:
    for name, hint in hints_of(row).items():
        yield from _lengths(hint) if is_row(hint) else [row._field_defaults[name]]
