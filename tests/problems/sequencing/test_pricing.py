"""Every incremental price must equal a full rescoring."""

import random
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from gpu_sched import check, generate
from gpu_sched.core.space import Population
from gpu_sched.problems.sequencing import local_search
from gpu_sched.problems.sequencing.instance import TIMINGS
from gpu_sched.problems.sequencing.prices import LEAST_RATE, prices_for, typical_change
from gpu_sched.problems.sequencing.proposals import proposal_for
from gpu_sched.problems.sequencing.search.annealing import published_guidance
from tests.helpers import chains_from, segment
from tests.problems.sequencing import cases

CHAINS = 8
PUBLISHED = SimpleNamespace(
    level_weight=10, between=0.5, shift=0.5, block=0.5, on_tardy=0.5, on_longest=0.5, longest_block=4
)


def chains_for(instance, seed, published, **price_changes):
    """Chains from random solutions, whose prices are a tenth for each later level and leave out the guides."""
    draw = random.Random(seed)
    many_lists = [cases.random_lists(instance, draw) for _ in range(CHAINS)]
    space, scores = cases.kernel_scores(instance, many_lists)
    prices, proposal = published_guidance(space.packed, PUBLISHED)
    if not published:
        proposal = replace(
            proposal_for(space.packed),
            between_compounds=40,
            patience=5,
            by_campaign=10_000,
            by_ratio=10_000,
            block=30_000,
        )
    advance = local_search.advancing(space, space.data, replace(prices, **price_changes), proposal)
    start = Population(np.array([cases.as_solution(lists) for lists in many_lists]), scores)
    units = np.array([float(unit) for unit in space.units])
    worth = np.append(prices.violation / prices.scale, units / units[0] / 10.0 ** np.arange(len(units)))
    temperatures = typical_change(space.packed, 0) * np.geomspace(1e-3, 1e4, CHAINS)
    return space, advance, chains_from(start, temperatures), worth


def assert_prices_are_true(instance, seed, published, rounding=0):
    space, advance, chains, worth = chains_for(instance, seed, published)
    accepted = 0
    # Single moves show each price. Long launches show that the state is kept up to date.
    for launch, steps in enumerate([1] * 10 + [300] * 2):
        before = chains.current.scores @ worth
        advance(chains, segment(steps, 1000 * launch))
        after = chains.current.scores @ worth
        slack = 1e-9 * (1 + max(*before, *after)) + rounding * typical_change(space.packed, 0)
        assert chains.changes[:, 0] == pytest.approx(after - before, rel=rounding, abs=slack), seed
        assert all(
            best.tolist() <= now.tolist() for best, now in zip(chains.best.scores, chains.current.scores, strict=True)
        )
        accepted += chains.counts[:, 1].sum()
    for solution, score in zip(*chains.best, strict=True):
        assert check(instance, space.schedule(solution)).objective == pytest.approx(space.objective(score))
    return accepted


@pytest.mark.parametrize("published", [False, True])
@pytest.mark.parametrize("timing", TIMINGS)
@pytest.mark.slow
def test_over_every_move_timing_and_term(timing, published):
    instances = [cases.random_instance(seed, jobs=1 + seed % 15, timing=timing) for seed in range(150)]
    assert sum(assert_prices_are_true(instance, seed, published) for seed, instance in enumerate(instances)) > 50_000


@pytest.mark.parametrize(
    "instance",
    [generate("steel", jobs=60), generate("earliness", jobs=20, style="loose"), cases.overflowing_example()],
    ids=["steel", "earliness", "float costs"],
)
def test_in_other_builds(instance):
    """Costs as large as these leave a term's whole price only a few digits."""
    assert assert_prices_are_true(instance, 1, published=False, rounding=1 / LEAST_RATE) > 100


def test_where_a_long_schedule_leaves_no_room_for_the_last_bits_of_a_cost():
    space, advance, chains, worth = chains_for(generate("steel", jobs=3000), 1, False)
    assert prices_for(space.packed, 0).earliness_bits > 0
    before = chains.current.scores @ worth
    advance(chains, segment(300, 1))
    assert chains.changes[:, 0] == pytest.approx(chains.current.scores @ worth - before, rel=0.01)


def test_pricing_only_the_jobs_that_cross_their_due_dates_changes_no_step(monkeypatch):
    monkeypatch.setattr("gpu_sched.problems.sequencing.prices.FEWEST_FOR_CROSSINGS", 0)
    compared = 0
    for seed in range(900):
        instance = cases.random_instance(seed, jobs=15, decimals=False)
        if not prices_for(chains_for(instance, seed, False)[0].packed, 0).by_crossings:
            continue
        ends = []
        for by_crossings in (True, False):
            _, advance, chains, _ = chains_for(instance, seed, False, by_crossings=by_crossings)
            advance(chains, segment(200, seed))
            ends.append((chains.current.solutions.tolist(), chains.changes.tolist()))
        assert ends[0] == ends[1], seed
        compared += 1
    assert compared > 10


def test_where_costs_are_convex_the_estimate_never_turns_down_a_move_that_its_price_would_allow():
    compared = 0
    for seed in range(400):
        instance = cases.random_instance(seed, jobs=15, decimals=False)
        space, *_ = chains_for(instance, seed, False)
        if prices_for(space.packed, 0).exact_every:
            continue
        ends = []
        for exact_every in (1, 2**31 - 1):  # always and all but never, drawing the same random numbers
            _, advance, chains, _ = chains_for(instance, seed, False, exact_every=exact_every)
            advance(chains, segment(200, seed))
            ends.append(chains.current.solutions.tolist())
        assert ends[0] == ends[1], seed
        compared += 1
    assert compared > 40
