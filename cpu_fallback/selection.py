"""Turns the ranks that the host has picked into rows."""

from gpu_sched.core.layouts import Ints
from gpu_sched.dialect.common import row_of


def find_parents(first: int, last: int, parents: Ints, couples: Ints, slots: Ints, offset: int, children: int) -> None:
    """For each child from `offset` on: its parents' slots, and their couple's number. Those past `children` get none.

    A couple has two children, who list their parents in opposite order.
    """
    for row in range(first, last):
        own, child = row_of(parents, row, 3), offset + row
        own[0] = slots[couples[child]] if child < children else -1
        own[1] = slots[couples[child ^ 1]] if child < children else -1
        own[2] = child >> 1
