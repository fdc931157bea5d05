"""The dialect that CPU kernels are written in, which keeps them line for line with their CUDA twins.

A kernel takes the range of rows that one thread works on, then numbers, pointers and views. An array
arrives as a bare pointer: `p[i]` reads an int64 whatever the stored width, and `p + i` moves along it.
That spares numba's index wrapping and reference counting, which cost more than the work itself in these
loops. Kernels allocate nothing. Division is used on non-negative numbers only, where C and Python agree.
"""

from typing import Any

from numpy import int64

from gpu_sched.core.layouts import Costs, Items, Long, Narrow
from gpu_sched.dialect.instructions import signed_at, unsigned_at
from gpu_sched.dialect.marks import cold, inline, routine

__all__ = ["SIFTED", "cold", "copy_row", "inline", "is_better", "narrow_at", "routine", "row_of", "to_long"]

SIFTED = 63  # the options that one word of bits stands for


@inline
def row_of(matrix: Items, row: Long, width: Long) -> Items:
    return matrix + row * width


@inline
def narrow_at(table: Narrow, width: int, index: Long) -> Long:
    """Of a table whose entries take `width` bytes. Single bytes have no sign."""
    if width == 1:
        return unsigned_at(table, index, 8)
    if width == 2:
        return signed_at(table, index, 16)
    return signed_at(table, index, 32) if width == 4 else signed_at(table, index, 64)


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
