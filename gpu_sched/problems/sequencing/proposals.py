"""Which moves the annealing draws on an instance, and how often."""

from dataclasses import replace
from typing import Any

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.problems.sequencing.lookups import setup_entries
from gpu_sched.problems.sequencing.packing import Packed
from gpu_sched.problems.sequencing.views import CANDIDATES, Proposal, SequencingData

CERTAIN = 1 << 16
PAIRS_FOR_CANDIDATES = 1_000_000


def proposal_for(packed: Packed) -> Proposal:
    data, with_setups = packed.data, has_setups(packed.data)
    job_of = np.repeat(np.arange(data.jobs), np.diff(data.eligible_from))
    eligible, length = data.eligible, np.maximum(data.shortest, 0.5)
    per_machine, like_a_tour = max(1, data.jobs // data.machines), with_setups and not data.parallel
    # Without setups, which jobs are late is a packing problem, and only compound moves change that.
    like_a_knapsack = not (with_setups or data.parallel or data.has_earliness)
    proposal = Proposal(
        published=False,
        cheap_after=cheap_predecessors(packed) if like_a_tour else np.zeros(1, np.int32),
        quick_on=eligible[np.lexsort((data.duration[eligible, job_of], job_of))],
        early_ratio=-data.earliness_weight / length,
        late_ratio=(data.tardiness_weight + data.flow_weight) / length,
        longest_block=max(2, min(32, per_machine // 2)),
        patience=500 if like_a_knapsack else 100,
        kicks=4 if like_a_knapsack else 1,
        between_compounds=3 if like_a_knapsack and data.jobs <= 300 else 2 * max(100, data.jobs),
        **odds(
            focus=0.5 if like_a_knapsack else 0.95,
            between=0.7,
            swap=0.15 if like_a_tour else 0.3 if with_setups else 0.5,
            block=0.85 if like_a_tour and data.own_family else 0.4 if with_setups else 0.05,
            anywhere=0.4 * min(1, 100 / per_machine),
            by_candidate=0.85 if like_a_tour and data.own_family else 0.7,
            scan=0.6,
            by_campaign=min(0.1, 20 / per_machine),
            by_ratio=0 if with_setups else 0.3,
            on_tardy=0 if data.has_earliness else 0.5 if data.parallel and not data.waits else 0.25,
            on_longest=0.3,
        ),
    )
    # With room to idle, a job's due date settles its place far more than its setups do.
    if like_a_tour and data.best_timing and data.wanted_by.max(initial=0) > data.jobs * packed.mean_lead:
        return replace(proposal, patience=0, **odds(block=0.1, by_candidate=0.3, anywhere=0))
    return proposal


def as_published(proposal: Proposal, **chances: float) -> Proposal:
    """The moves of the unrelated machines thesis, with the same chance for every machine and place."""
    return replace(proposal, published=True, patience=0, **odds(**chances))


def has_setups(data: SequencingData) -> bool:
    return data.has_setup_time or data.has_setup_cost


def odds(**chances: float) -> dict[str, Any]:
    return {name: round(CERTAIN * chance) for name, chance in chances.items()}


def cheap_predecessors(packed: Packed) -> Array:
    """Among the jobs that are wanted at about the same time, and the machine's start."""
    data, queue = packed.data, packed.data.queue
    window = min(data.jobs, max(4 * CANDIDATES, PAIRS_FOR_CANDIDATES // max(1, data.jobs)))
    rank = np.arange(data.jobs)[:, None]
    near = np.clip(rank - window // 2, 0, data.jobs - window) + np.arange(window)
    job, before = queue[:, None], np.where(near == rank, data.jobs, queue[near])
    price = setup_entries(data, data.setup_time, 0, before, job).astype(float)
    if data.has_setup_cost:
        price += data.cost_in_ticks * setup_entries(data, data.setup_cost, 0, before, job)
    # Among equal changeovers, nearer due dates come first.
    price += np.where(near == rank, rank, np.abs(near - rank)) * (
        0.05 * (np.ptp(price) if price.size else 0) / max(1, data.jobs)
    )
    candidates = np.zeros((data.jobs, CANDIDATES), np.int32)
    if data.jobs:
        best = _least_in_rows(price, min(window, CANDIDATES)).take(np.arange(CANDIDATES), axis=1, mode="wrap")
        candidates[queue] = np.take_along_axis(before, best, 1)
    return candidates


def _least_in_rows(values: Array, count: int) -> Array:
    """The first columns of a stable `argsort`, without sorting the rest."""
    rows, columns = np.nonzero(values <= np.partition(values, count - 1)[:, count - 1 : count])
    firsts = np.searchsorted(rows, np.arange(len(values)))
    return columns[np.lexsort((values[rows, columns], rows))][firsts[:, None] + np.arange(count)]
