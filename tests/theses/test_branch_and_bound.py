"""The mechanisms of the job shop thesis's two branch and bounds."""

from dataclasses import replace

import numpy as np
import pytest

from gpu_sched import solve
from gpu_sched.problems.jobshop.exact import graphs
from gpu_sched.problems.jobshop.exact.propagation import FREE
from gpu_sched.problems.jobshop.exact.searchers import Searchers
from gpu_sched.problems.jobshop.exact.tree import ORIGIN
from gpu_sched.problems.jobshop.search.published import ShopColony
from tests.helpers import advance, published, record_calls
from tests.problems.jobshop import cases
from tests.problems.jobshop.cases import plant

pytestmark = pytest.mark.slow


def three_pairs(buffers="unlimited", direction=1, **parameters):
    """One on each machine, the busiest first. Their orders cost 0 or 0, 0 or 6, and 1 or 2."""
    routes_and_dues = [("0:9", 99), ("0:9", 99), ("1:5", 5), ("1:6", 11), ("2:1", 1), ("2:2", 2)]
    jobs = [cases.job(str(k), route, due=due) for k, (route, due) in enumerate(routes_and_dues)]
    shop = cases.shop(jobs[::direction], buffers, objective=[{"tardiness": 1}])
    return published(shop, "bnb", warm=False, reorder="none", **parameters).searchers


def open_nodes(searchers):
    """From the bottom of the stack: the pairs that are fixed, and the bound."""
    _, orders, bounds = (stack[0, : searchers.heights[0]] for stack in searchers.stacks)
    return [(np.flatnonzero(own[:-1] != FREE).tolist(), bound[1]) for own, bound in zip(orders, bounds, strict=True)]


@pytest.mark.parametrize("direction", [1, -1])
def test_strong_branching_takes_the_pair_whose_cheaper_order_costs_most_and_the_lower_child_first(direction):
    (searchers := three_pairs("blocking", direction)).explore(None, 1)
    assert open_nodes(searchers) == [([2], 2), ([2], 1)]


def test_immediate_selection_fixes_a_pair_whose_other_order_cannot_beat_the_best():
    (searchers := three_pairs("blocking")).explore(np.array([0, 5]), 1)
    assert open_nodes(searchers) == [([1, 2], 2), ([1, 2], 1)]


@pytest.mark.parametrize(
    ("buffers", "every", "is_applied"), [("unlimited", 0, False), ("unlimited", 1, True), ("blocking", 0, True)]
)
def test_immediate_selection_is_at_multiples_and_without_buffers_on_a_lone_nodes_children(buffers, every, is_applied):
    (searchers := three_pairs(buffers, selects_every=every)).explore(None, 1)
    before = searchers.run.moves
    searchers.explore(None, 1)
    assert searchers.run.moves - before == 1 + 2 * 2 * is_applied + 2  # itself, both free pairs, and its children


@pytest.mark.parametrize(
    ("order", "pairs"),
    [
        # The sums of job ranks are 7, 8, 9 and 3, and thrice the machine ranks 3, 3, 3 and 6.
        ("buffered", [[3, 4], [1, 2], [0, 2], [0, 1]]),
        ("sum", [[0, 2], [1, 2], [0, 1], [3, 4]]),
    ],
)
def test_the_order_of_the_variables(order, pairs):
    facts = [(0, 9, 50), (0, 9, 40), (0, 9, 30), (1, 1, 20), (1, 1, 10)]  # machine, duration and slack
    jobs = [cases.job(str(k), f"{on}:{time}", due=time + slack) for k, (on, time, slack) in enumerate(facts)]
    graph = published(cases.shop(jobs), "bnb", warm=False).graph
    assert graphs.ordered_pairs(graph, order, "min", 0.99).tolist() == pairs


@pytest.mark.parametrize(("policy", "top"), [("fixed", 0), ("score", 1), ("gradient", 2)])
def test_each_policy_brings_its_own_node_to_the_top_of_the_stack(policy, top):
    searchers, fixed_and_bounds = three_pairs("blocking"), np.array([(22, 70), (3, 14), (12, 20), (4, 30)])
    searchers.heights[0], searchers.counters[0, ORIGIN], searchers.scores[0, 1] = 4, 2, [0, 10]
    times, _, bounds = (stack[0, :4] for stack in searchers.stacks)
    times[:, -1], bounds[:, 1], bounds[:, 0] = *fixed_and_bounds.T, 0
    searchers.reorder(0, policy)
    assert [times[-1, -1], bounds[-1, 1]] == fixed_and_bounds[top].tolist()


def test_the_start_is_the_colonys_with_buffers_and_the_local_searchs_without(monkeypatch):
    generations, options = record_calls(monkeypatch, ShopColony, "step"), {"preset": "thesis", "backend": "cpu"}
    searched = solve(plant("blocking"), "greedy", parameters={"variant": "topological-search"}, **options)
    assert solve(plant("blocking"), "bnb", generations=0, **options).objective == searched.objective
    solve(plant(), "bnb", generations=0, **options)
    assert len(generations) == 1500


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
