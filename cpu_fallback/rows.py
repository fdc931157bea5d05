"""Moves rows about on the device, so that populations never cross the bus."""

from typing import Any

from gpu_sched.cpu_fallback.common import Ints, Pointer, row_of

Items = Pointer[Any]


def copy_rows(first: int, last: int, target: Items, source: Items, width: int, pairs: Ints) -> None:
    """A row of `pairs` names a row of `target`, then the row of `source` that replaces it."""
    for row in range(first, last):
        written, read = row_of(target, pairs[2 * row], width), row_of(source, pairs[2 * row + 1], width)
        for column in range(width):
            written[column] = read[column]
