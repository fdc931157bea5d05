"""The mechanisms and constants of the job shop thesis."""

from dataclasses import replace

import numpy as np
import pytest

from gpu_sched import generate, solve
from gpu_sched.problems.jobshop.exact.searchers import Searchers
from gpu_sched.problems.jobshop.search.arc_fixing import ArcFixing
from tests.helpers import advance, published, record_calls
from tests.problems.jobshop import cases

pytestmark = pytest.mark.slow


def plant(buffers="unlimited"):
    return generate("maintenance", operations=64, buffers=buffers)


@pytest.mark.parametrize(("buffers", "misses"), [("unlimited", [1e15, 1e10]), ("blocking", [1e9, 1e6])])
def test_misses_weigh_what_the_thesis_says(buffers, misses):
    space = published(plant(buffers), "anneal").space
    assert space.data.column_weight[1:] * float(space.units[-1]) / np.array(space.units, float) == pytest.approx(
        [*misses, 1]
    )


@pytest.mark.parametrize(("buffers", "miss", "elitist"), [("unlimited", 1e10, True), ("blocking", 1e6, False)])
def test_rank_r_deposits_w_less_r_over_its_penalty(buffers, miss, elitist):
    colony = published(plant(buffers), "aco", ranks=3)
    settings, unit = colony.settings, float(colony.space.units[-1])
    scores = [[0, 0, 0, round(20 / unit)], [0, 0, 0, round(50 / unit)], [0, 0, 1, round(10 / unit)]]
    trails = np.full((3, colony.space.trail_length), -1)
    trails[:, 0] = range(3)
    colony._deposit(list(zip(np.array(scores), trails, strict=True)), settings.elitist)
    first = 0.5 * 3 * 2 / (settings.evaporation * settings.reference)
    added = first * (np.exp(colony.pheromone[:4] - colony.log_scale) - (1 - settings.evaporation))
    assert added == pytest.approx([3 / 20 * elitist, 2 / 50, 1 / (miss + 10), 0], rel=1e-3, abs=1e-13)


@pytest.mark.parametrize(("buffers", "hot", "cooling"), [("unlimited", 5, 0.49), ("blocking", 656_924, 0.88)])
def test_the_annealers_only_cool(buffers, hot, cooling):
    annealing = published(plant(buffers), "anneal", level=1)
    advance(annealing, 60 if buffers == "unlimited" else 300)
    assert annealing.temperature * annealing._tick() == pytest.approx(
        hot * cooling**annealing.run.generation, rel=1e-9, abs=0
    )


def test_a_level_ends_after_so_many_acceptances():
    annealing = published(plant(), "anneal", hot=1e12)
    while annealing.temperature == annealing.hot:
        advance(annealing)
    assert 12 * 64 <= annealing.tried < 30 * 64


def test_with_buffers_the_searches_end_after_150_000_evaluations():
    annealed, built = (
        solve(plant(), name, preset="thesis", generations=10**6, backend="cpu") for name in ("anneal", "aco")
    )
    assert (annealed.stop, annealed.moves) == ("finished", 150_000)
    assert (built.stop, built.generations) == ("finished", 1500)


def test_the_local_search_improves_on_appending():
    appended, improved = (
        solve(plant("blocking"), "greedy", preset="thesis", parameters={"variant": variant}, backend="cpu").objective
        for variant in ("topological", "topological-search")
    )
    assert improved < appended


@pytest.mark.parametrize(("rule", "pair"), [("amcc", 0), ("smcp", 1), ("smsp", 2)])
def test_each_arc_fixing_rule_picks_its_own_pair_and_takes_the_cheaper_order(rule, pair, monkeypatch):
    shop = cases.shop([cases.job(str(k), f"{k // 2}:1") for k in range(6)], objective=[{"makespan": 1}])
    rises = {(0, 1): 9, (1, 0): 0, (2, 3): 5, (3, 2): 4, (4, 5): 8, (5, 4): 3}
    monkeypatch.setattr(
        ArcFixing, "_rises", lambda self, *pairs: np.array([rises[each] for each in zip(*pairs, strict=True)])
    )
    fixed = record_calls(monkeypatch, ArcFixing, "_fix")
    published(shop, "greedy", variant=rule)
    assert fixed[0][1:] == (2 * pair + 1, 2 * pair)


def probes(buffers, **parameters):
    shop = replace(plant(buffers), jobs=plant().jobs[:4], maintenance=[])
    result = solve(shop, "bnb", preset="thesis", generations=10**6, parameters={"warm": False, **parameters})
    assert result.status == "optimal"
    return result.moves


def test_implications_spare_the_blocking_search_probes():
    assert probes("blocking") < probes("blocking", implications=False)


def test_the_stack_is_sorted_by_its_policies_in_rotation(monkeypatch):
    reorderings = record_calls(monkeypatch, Searchers, "reorder")
    advance(search := published(plant("blocking"), "bnb", warm=False, reorder_after=20), 4)
    assert [policy for _, _, policy in reorderings][:4] == ["score", "gradient"] * 2
    search.searchers.reorder(0, "score")
    bounds = search.searchers.stacks[2][0, : search.searchers.heights[0]].tolist()
    assert bounds == sorted(bounds, reverse=True) != sorted(bounds)
