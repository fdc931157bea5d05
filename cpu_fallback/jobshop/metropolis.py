"""The steps that every annealing of a job shop shares."""

from typing import NamedTuple

from gpu_sched.core.layouts import Float, Ints
from gpu_sched.core.views import Chain, Segment
from gpu_sched.dialect.common import copy_row, inline, is_better
from gpu_sched.problems.jobshop.views import JobShopData, Workspace

from ..chains import Counts, after_step, counts_so_far, has_steps_left, write_counts
from .costs import weighted_sum
from .graph import evaluate, write_individual
from .orders import copy_orders, load, store, write_score


class Acceptance(NamedTuple):
    cost: float
    counts: Counts  # only moves that changed the cost count as accepted
    moved: bool  # in the last step


@inline
def load_chain(data: JobShopData, work: Workspace, solution: Ints) -> None:
    load(data, work.now, solution)
    evaluate(data, work)
    copy_orders(data, work.saved, work.now)


@inline
def resume_chain(data: JobShopData, work: Workspace, chain: Chain, segment: Segment) -> Acceptance:
    if not segment.resumes:
        load_chain(data, work, chain.current.solution)
    write_score(data, work.now, work.score)
    return Acceptance(weighted_sum(data, work.score, segment.penalty_factor), counts_so_far(chain, segment), False)


@inline
def accept_or_restore(
    data: JobShopData,
    work: Workspace,
    chain: Chain,
    segment: Segment,
    acceptance: Acceptance,
    timed: bool,
    limit: Float,
) -> Acceptance:
    """Keep the changed orders if they are `timed` and lose no more than `limit`, and else restore them."""
    cost = 0.0
    if timed:
        write_score(data, work.now, work.score)
        cost = weighted_sum(data, work.score, segment.penalty_factor)
        if is_better(work.score, chain.best.score, data.columns):
            copy_row(chain.best.score, work.score, data.columns)
            store(data, work.now, chain.best.solution)
    if not timed or cost - acceptance.cost > limit:
        copy_orders(data, work.now, work.saved)
        return Acceptance(acceptance.cost, after_step(acceptance.counts, False, False), False)
    copy_orders(data, work.saved, work.now)
    return Acceptance(cost, after_step(acceptance.counts, cost != acceptance.cost, cost > acceptance.cost), True)


@inline
def end_chain(data: JobShopData, work: Workspace, chain: Chain, segment: Segment, row: int, counts: Counts) -> None:
    finished = not has_steps_left(segment, counts)
    if finished:
        write_individual(data, work, chain.current, True)
    write_counts(chain, segment, row, counts, finished)
