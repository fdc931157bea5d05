"""Moves on a permutation."""

from gpu_sched.core.layouts import Ints
from gpu_sched.dialect.common import inline

SWAP = 0
REVERSE = 1
SHIFT = 2


@inline
def rearrange(order: Ints, kind: int, origin: int, target: int) -> None:
    """The same move with its two places exchanged undoes it."""
    if kind == SWAP:
        order[origin], order[target] = order[target], order[origin]
    elif kind == REVERSE:
        low, high = min(origin, target), max(origin, target)
        for step in range((high - low + 1) // 2):
            order[low + step], order[high - step] = order[high - step], order[low + step]
    else:
        item = order[origin]
        for place in range(origin, target):
            order[place] = order[place + 1]
        for place in range(origin, target, -1):
            order[place] = order[place - 1]
        order[target] = item
