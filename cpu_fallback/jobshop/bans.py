"""The tabu list: a hash table of orders that may not return. A new ban takes the cell of an old one.

A ban names an operation and a node that it may not come before. That of a machine's closing bans the machine, and
the operation itself every other machine.
"""

from gpu_sched.core.layouts import Longs
from gpu_sched.dialect.common import inline, to_long
from gpu_sched.dialect.instructions import product_32
from gpu_sched.dialect.random import GOLDEN_32
from gpu_sched.problems.jobshop.tabu_views import BANS


@inline
def pair_of(one: int, other: int) -> int:
    return one << 16 | other


@inline
def cell_of(pair: int) -> int:
    return to_long(product_32(pair, GOLDEN_32)) * BANS >> 32


@inline
def ban(bans: Longs, one: int, other: int, until: int) -> None:
    bans[cell_of(pair_of(one, other))] = until << 32 | pair_of(one, other)


@inline
def is_banned(bans: Longs, one: int, other: int, step: int) -> bool:
    entry = bans[cell_of(pair_of(one, other))]
    return (entry & 0xFFFFFFFF == pair_of(one, other)) & (entry >> 32 > step)


@inline
def age_bans(bans: Longs, steps: int) -> None:
    """The next segment counts its steps from 0."""
    for cell in range(BANS):
        bans[cell] = max(0, bans[cell] - (steps << 32))
