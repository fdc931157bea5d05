"""The dialect that CPU kernels are written in, which keeps them line for line with their CUDA twins.

A kernel takes the range of rows that one thread works on, then numbers, pointers and views. An array
arrives as a bare pointer: `p[i]` reads an int64 whatever the stored width, and `p + i` moves along it.
That spares numba's index wrapping and reference counting, which cost more than the work itself in these
loops. Kernels allocate nothing. Division is used on non-negative numbers only, where C and Python agree.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from numba.extending import register_jitable
from numpy import int64

from gpu_sched.core.layouts import Costs, Items, Long
from gpu_sched.dialect.lowering import OPTIONS

Function = TypeVar("Function", bound=Callable[..., Any])


def inline(function: Function) -> Function:
    """Make a function callable from kernels."""
    return register_jitable(**OPTIONS)(function)


def routine(function: Function) -> Function:
    """As `inline`, for a large function with many callers, which is compiled once."""
    return register_jitable(**{**OPTIONS, "forceinline": False})(function)


@inline
def row_of(matrix: Items, row: Long, width: Long) -> Items:
    return matrix + row * width


@inline
def copy_row(target: Items, source: Items, width: int) -> None:
    for column in range(width):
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
