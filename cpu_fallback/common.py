"""The dialect that CPU kernels are written in, which keeps them line for line with their CUDA twins.

A kernel takes the range of rows that one thread works on, then numbers, pointers and `Tables`. An array
arrives as a bare pointer: `p[i]` reads an int64 whatever the stored width, and `p + i` moves along it.
That spares numba's index wrapping and reference counting, which cost more than the work itself in these
loops. Kernels allocate nothing. Division is used on non-negative numbers only, where C and Python agree.
"""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

from numba.extending import register_jitable
from numpy import int64

from gpu_sched.core.backend import SCRATCH_MARGIN
from gpu_sched.cpu_fallback import lowering

T = TypeVar("T")
Function = TypeVar("Function", bound=Callable[..., Any])


class Pointer(Protocol[T]):
    def __getitem__(self, index: int, /) -> T: ...
    def __setitem__(self, index: int, value: T, /) -> None: ...
    def __add__(self, offset: int, /) -> "Pointer[T]": ...


# In CUDA an `int` has 32 bits, and these have 64.
Long = int
Time = int
Key = int
Cost = Any  # int64, or float64 for an instance whose costs could overflow that

Ints = Pointer[int]
Longs = Pointer[Long]
Times = Pointer[Time]
Costs = Pointer[Cost]
Doubles = Pointer[float]
Floats = Pointer[Any]  # float32

NEVER: Time = 1 << 60


def inline(function: Function) -> Function:
    """Make a function callable from kernels."""
    return register_jitable(**lowering.OPTIONS)(function)


def routine(function: Function) -> Function:
    """As `inline`, for a large function with many callers, which is compiled once."""
    return register_jitable(**{**lowering.OPTIONS, "forceinline": False})(function)


@inline
def row_of(matrix: Pointer[T], row: Long, width: Long) -> Pointer[T]:
    return matrix + row * width


@inline
def scratch_of(matrix: Pointer[T], row: Long, width: Long) -> Pointer[T]:
    """A row of what `Backend.scratch` allocates."""
    return row_of(matrix, row, width + SCRATCH_MARGIN)


@inline
def copy_row(target: Pointer[T], source: Pointer[T], width: int) -> None:
    for column in range(width):
        target[column] = source[column]


@inline
def copy_score(target: Costs, source: Costs, columns: int) -> None:
    for column in range(columns):
        target[column] = source[column]


@inline
def is_better(score: Costs, other: Costs, columns: int) -> bool:
    column = 0
    while column < columns - 1 and score[column] == other[column]:
        column += 1
    return score[column] < other[column]


@inline
def to_long(value: Any) -> Any:
    return int64(value)
