"""How data reaches kernels. A layout is declared once, in a `views.py`, and both backends derive their structs.

A `View` is a dataclass of numbers and arrays. `Rows` are arrays with a row for each individual, and a kernel takes
`rows[row]` as a NamedTuple of pointers. The annotations below say how each member is stored.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from math import prod
from typing import Annotated, Any, ClassVar, Generic, NamedTuple, TypeVar, get_args, get_type_hints

import numpy as np

from gpu_sched.core.numbers import Array

# In CUDA a plain `int` has 32 bits.
Long = Annotated[int, "int64"]
Time = Long  # in ticks
Seed = Long
Cost = Annotated[Any, "cost"]  # int64, or float64 for an instance whose costs could overflow that

# A numpy or device array on the host, and a pointer in a kernel.
Bytes = Annotated[Any, "int8[]"]
Ints = Annotated[Any, "int32[]"]
Longs = Annotated[Any, "int64[]"]
Times = Longs
Floats = Annotated[Any, "float32[]"]
Doubles = Annotated[Any, "float64[]"]
Costs = Annotated[Any, "cost[]"]
Items = Annotated[Any, "item[]"]  # of whatever type the array has

_PLAIN = {int: "int32", float: "float64", bool: "bool"}
OPEN_TYPES = ("cost", "item")  # which follow the value

R = TypeVar("R")


class Member(NamedTuple):
    name: str
    type: str
    is_array: bool
    fixed: bool | None = None  # the value of a flag that is compiled in
    dtype: np.dtype[Any] = np.dtype(np.int64)


@dataclass(frozen=True, eq=False)
class Layout:
    """All that a compiler needs to know of an argument. Equal layouts are one object, and share compiled kernels."""

    declared: type
    members: tuple[Member, ...]
    source: str = field(default="", repr=False)

    @cached_property
    def record(self) -> np.dtype[Any]:
        """The struct as it lies in memory: arrays are addresses, and fixed flags take no room."""
        stored = [member for member in self.members if member.fixed is None]
        return np.dtype([(m.name, np.uint64 if m.is_array else m.dtype) for m in stored], align=True)

    def member(self, name: str) -> Member:
        return {member.name: member for member in self.members}[name]

    def offset(self, name: str) -> int:
        return dict(self.record.fields or {})[name][1]


class Struct(ABC):
    """What a kernel receives as one argument."""

    @property
    @abstractmethod
    def layout(self) -> Layout: ...

    def record(self, address: Callable[[Any], int]) -> Array:
        if "_record" not in self.__dict__:
            self.__dict__["_record"] = np.array([self._values(address)], self.layout.record)
        return self.__dict__["_record"]

    @abstractmethod
    def _values(self, address: Callable[[Any], int]) -> tuple[Any, ...]: ...


@dataclass(frozen=True, eq=False)
class View(Struct):
    is_constant: ClassVar[bool] = False
    specialised: bool = field(default=False, kw_only=True)  # flags are compiled in, and the code of a false one away
    source: str = field(default="", kw_only=True)  # CUDA that goes with it

    @cached_property
    def layout(self) -> Layout:
        members, values = members_of(type(self)), self.__dict__
        dtypes = tuple([values[m.name].dtype for m in members if m.type in OPEN_TYPES])
        flags = tuple(bool(values[m.name]) for m in members if m.type == "bool") if self.specialised else ()
        return layout_of(type(self), dtypes, flags, self.source)

    def _values(self, address: Callable[[Any], int]) -> tuple[Any, ...]:
        values, stored = self.__dict__, (member for member in self.layout.members if member.fixed is None)
        return tuple([address(_checked(m, values[m.name])) if m.is_array else values[m.name] for m in stored])


class Tables(View):
    """A view that no kernel changes."""

    is_constant = True


class Rows(Struct, Generic[R]):
    """In memory: the address of each array, and then the length of its rows."""

    def __init__(self, row: type, arrays: Sequence[Any]) -> None:
        """`arrays` are those of all members in order, nested ones included."""
        costs = [array.dtype for member, array in zip(members_of(row), arrays, strict=True) if member.type == "cost"]
        self._layout, self._arrays = layout_of(row, tuple(costs)), arrays

    def __getitem__(self, row: int) -> R:
        raise TypeError("only a kernel can take a row")

    @property
    def layout(self) -> Layout:
        return self._layout

    def _values(self, address: Callable[[Any], int]) -> tuple[Any, ...]:
        addresses = [address(_checked(m, array)) for m, array in zip(self._layout.members, self._arrays, strict=False)]
        return *addresses, *[prod(array.shape[1:]) for array in self._arrays]


class Scratch(Rows[R]):
    """Rows whose members lie side by side in one allocation. Each member's default is its `length`."""

    MARGIN = 256  # bytes, so that two cores never write to one cache line

    def __init__(self, row: type, data: View, cost_type: np.dtype[Any]) -> None:
        self._layout = layout_of(row, tuple(cost_type for member in members_of(row) if member.type == "cost"))
        sizes = (m.dtype.itemsize * int(of(data)) for m, of in zip(self._layout.members, _lengths(row), strict=False))
        *self._offsets, end = np.cumsum([0, *(size + -size % 8 for size in sizes)]).tolist()
        self.row_bytes = end + self.MARGIN
        self.memory: Any = None  # [row, byte], from `Backend.allocate`

    def _values(self, address: Callable[[Any], int]) -> tuple[Any, ...]:
        strides = (self.row_bytes // member.dtype.itemsize for member in self._layout.members[: len(self._offsets)])
        return *(address(self.memory) + offset for offset in self._offsets), *strides


def length(of: Callable[[Any], int]) -> Any:
    """Of a scratch array, from the instance."""
    return of


@cache
def hints_of(declared: type) -> dict[str, Any]:
    hints = get_type_hints(declared, include_extras=True)
    return {name: hint for name, hint in hints.items() if name not in View.__annotations__}


def is_row(hint: Any) -> bool:
    return isinstance(hint, type) and issubclass(hint, tuple)


@cache
def members_of(declared: type) -> tuple[Member, ...]:
    """Those of a nested row have dotted names."""
    members: list[Member] = []
    for name, hint in hints_of(declared).items():
        if is_row(hint):
            members += [inner._replace(name=f"{name}.{inner.name}") for inner in members_of(hint)]
        else:
            stored = _PLAIN.get(hint) or get_args(hint)[1]
            members.append(Member(name, stored.removesuffix("[]"), stored.endswith("[]")))
    return tuple(members)


@cache
def layout_of(
    declared: type, dtypes: tuple[np.dtype[Any], ...] = (), flags: tuple[bool, ...] = (), source: str = ""
) -> Layout:
    """`dtypes` are those of the members with open types, and `flags` the values of all flags or of none."""
    open_types, values = iter(dtypes), iter(flags)
    members = [
        member._replace(
            dtype=next(open_types, member.dtype) if member.type in OPEN_TYPES else np.dtype(member.type),
            fixed=next(values, None) if member.type == "bool" else None,
        )
        for member in members_of(declared)
    ]
    strides = [Member(f"{member.name} stride", "int64", False) for member in members if is_row(declared)]
    return Layout(declared, (*members, *strides), source)


def _lengths(row: Any) -> Iterator[Callable[[Any], int]]:
    for name, hint in hints_of(row).items():
        yield from _lengths(hint) if is_row(hint) else [row._field_defaults[name]]


def _checked(member: Member, array: Any) -> Any:
    if array.dtype != member.dtype:
        raise TypeError(f"{member.name} must hold {member.dtype}, not {array.dtype}")
    return array
