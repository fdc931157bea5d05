"""Moves rows about on the device, so that populations never cross the bus."""

from gpu_sched.core.layouts import Ints, Items
from gpu_sched.dialect.common import copy_row, row_of


def copy_rows(first: int, last: int, target: Items, source: Items, width: int, pairs: Ints) -> None:
    """A row of `pairs` names a row of `target`, then the row of `source` that replaces it."""
    for row in range(first, last):
        copy_row(row_of(target, pairs[2 * row], width), row_of(source, pairs[2 * row + 1], width), width)


def gather_rows(first: int, last: int, target: Items, source: Items, width: int, read: Ints) -> None:
    for row in range(first, last):
        copy_row(row_of(target, row, width), row_of(source, read[row], width), width)


def scatter_rows(first: int, last: int, target: Items, source: Items, width: int, written: Ints) -> None:
    for row in range(first, last):
        copy_row(row_of(target, written[row], width), row_of(source, row, width), width)
