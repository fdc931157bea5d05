"""The steps that every annealing of a job shop shares."""

from typing import NamedTuple

from gpu_sched.core.layouts import Ints
from gpu_sched.core.views import Individual
from gpu_sched.dialect.common import copy_row, inline, is_better
from gpu_sched.problems.jobshop.views import JobShopData, Workspace

from .graph import evaluate
from .orders import copy_orders, load, store, weighted_sum, write_score


class Acceptance(NamedTuple):
    cost: float
    accepted: int  # only moves that changed the cost
    uphill: int
    moved: bool  # in the last step


@inline
def begin_chain(data: JobShopData, work: Workspace, solution: Ints, penalty_factor: float) -> Acceptance:
    load(data, work.now, solution)
    evaluate(data, work)
    copy_orders(data, work.saved, work.now)
    write_score(data, work.now, work.score)
    return Acceptance(weighted_sum(data, work.score, penalty_factor), 0, 0, False)


@inline
def accept_or_restore(
    data: JobShopData,
    work: Workspace,
    acceptance: Acceptance,
    timed: bool,
    limit: float,
    penalty_factor: float,
    best: Individual,
) -> Acceptance:
    """Keep the changed orders if they are `timed` and lose no more than `limit`, and else restore them."""
    cost = 0.0
    if timed:
        write_score(data, work.now, work.score)
        cost = weighted_sum(data, work.score, penalty_factor)
        if is_better(work.score, best.score, data.columns):
            copy_row(best.score, work.score, data.columns)
            store(data, work.now, best.solution)
    if not timed or cost - acceptance.cost > limit:
        copy_orders(data, work.now, work.saved)
        return Acceptance(acceptance.cost, acceptance.accepted, acceptance.uphill, False)
    copy_orders(data, work.saved, work.now)
    return Acceptance(
        cost, acceptance.accepted + int(cost != acceptance.cost), acceptance.uphill + int(cost > acceptance.cost), True
    )
