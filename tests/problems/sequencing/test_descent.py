import random
from itertools import product

import numpy as np
import pytest

from gpu_sched.core.space import Population
from gpu_sched.problems.sequencing.local_search import advancing
from gpu_sched.problems.sequencing.prices import prices_of
from gpu_sched.problems.sequencing.proposals import cheap_predecessors
from gpu_sched.problems.sequencing.views import Sweep
from tests.helpers import chains_from, segment
from tests.problems.sequencing import cases

pytestmark = pytest.mark.slow
ANY = 1 << 60


def descent_on(instance, orders, candidates, limit):
    """Its price is the first level plus a large multiple of the violation."""
    space, scores = cases.kernel_scores(instance, [[order] for order in orders])
    prices = prices_of(space.packed, space.data.weights[0].astype(float), 1000.0)
    advance = advancing(space, space.data, prices, Sweep(cheap_predecessors(space.packed), candidates, *[limit] * 3))
    chains = chains_from(
        Population(np.array([cases.as_solution([order]) for order in orders]), scores), [0] * len(orders)
    )
    return space, advance, chains


def price_of(scores):
    return scores[:, 0] * 1000.0 + scores[:, 1]


def neighbours(order, job, predecessors):
    place, rest = order.index(job), [other for other in order if other != job]
    for other_place, other in enumerate(order):
        yield [*rest[:other_place], job, *rest[other_place:]]
        yield [{job: other, other: job}.get(each, each) for each in order]
    for end, before in product(range(place + 1, len(order) + 1), predecessors):
        block, others = order[place:end], order[:place] + order[end:]
        if before not in block:
            at = others.index(before) + 1 if before in others else 0
            yield others[:at] + block + others[at:]


def test_a_step_makes_the_best_of_one_jobs_shifts_swaps_and_block_moves():
    compared = 0
    for seed in range(120):
        instance, order = cases.random_instance(seed, 9, 1, "earliest", False), random.Random(seed).sample(range(9), 9)
        space, advance, chains = descent_on(instance, [order] * 6, 2, ANY)
        data = space.data
        if data.late_fee.any() or data.counts_gap or (data.waits and data.has_earliness):  # estimates are no bounds
            continue
        advance(chains, segment(1, seed))
        listed = cheap_predecessors(space.packed)[:, :2].tolist()
        lists = ([[each] for each in neighbours(order, job, listed[job])] for job in range(9))
        best = {price_of(cases.kernel_scores(instance, each)[1]).min() for each in lists}
        assert set(price_of(chains.current.scores)) <= best, seed
        compared += len(best) > 1
    assert compared > 15


def test_the_changes_add_up_through_kicks_and_undoing():
    uphill = 0
    for seed in range(60):
        instance = cases.random_instance(seed, 2 + seed % 13, 1, ("earliest", "no-idle")[seed % 2])
        orders = [random.Random(seed + k).sample(range(len(instance.jobs)), len(instance.jobs)) for k in range(4)]
        _, advance, chains = descent_on(instance, orders, 4, ANY if seed % 3 else 0)
        chains.coolings[:, 0], before = [0, 10, 1e3, 1e9], price_of(chains.current.scores)
        advance(chains, segment(5000, seed))
        assert chains.changes[:, 0] == pytest.approx(price_of(chains.current.scores) - before, abs=1e-7 * before.max())
        assert chains.counts[0, 2] == 0
        uphill += chains.counts[:, 2].sum()
    assert uphill > 20
