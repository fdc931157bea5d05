"""The steps that every annealing of a job shop shares."""

from typing import NamedTuple

from gpu_sched.cpu_fallback.common import Costs, Ints, copy_score, inline, is_better
from gpu_sched.cpu_fallback.jobshop.floor import Bench, Floor, blended, copy_orders, load, store, write_score
from gpu_sched.cpu_fallback.jobshop.graph import evaluate


class Walk(NamedTuple):
    cost: float
    accepted: int  # only moves that changed the cost
    uphill: int
    moved: bool  # in the last step


@inline
def begin_walk(floor: Floor, bench: Bench, solution: Ints, strictness: float) -> Walk:
    load(floor, bench.now, solution)
    evaluate(floor, bench)
    copy_orders(floor, bench.saved, bench.now)
    write_score(floor, bench.now, bench.score)
    return Walk(blended(floor, bench.score, strictness), 0, 0, False)


@inline
def judge(
    floor: Floor, bench: Bench, walk: Walk, timed: bool, limit: float, strictness: float, best: Ints, best_score: Costs
) -> Walk:
    """Keep the changed orders if they are `timed` and lose no more than `limit`, and else restore them."""
    cost = 0.0
    if timed:
        write_score(floor, bench.now, bench.score)
        cost = blended(floor, bench.score, strictness)
        if is_better(bench.score, best_score, floor.columns):
            copy_score(best_score, bench.score, floor.columns)
            store(floor, bench.now, best)
    if not timed or cost - walk.cost > limit:
        copy_orders(floor, bench.now, bench.saved)
        return Walk(walk.cost, walk.accepted, walk.uphill, False)
    copy_orders(floor, bench.saved, bench.now)
    return Walk(cost, walk.accepted + int(cost != walk.cost), walk.uphill + int(cost > walk.cost), True)
