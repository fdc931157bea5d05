"""Scores and rearranges an order. A cost that is not finite makes it infeasible."""

from gpu_sched.core.layouts import Doubles, Ints
from gpu_sched.dialect.common import inline
from gpu_sched.problems.permutation.views import PermutationData

from .cost import cost_of

LARGEST_COST = 1e300
SWAP = 0
REVERSE = 1
KINDS = 4  # the other two are shifts


@inline
def write_score(data: PermutationData, order: Ints, scratch: Doubles, score: Doubles) -> None:
    cost = cost_of(data, order, scratch)
    is_finite = -LARGEST_COST < cost < LARGEST_COST
    score[0], score[1] = 0.0 if is_finite else 1.0, cost if is_finite else 0.0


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
