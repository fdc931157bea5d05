"""The mechanisms of the earliness thesis, and where the exact methods start under the preset."""

from dataclasses import replace

import numpy as np
import pytest

from gpu_sched import generate, solve
from gpu_sched.exact.constraint import ConstraintModel
from gpu_sched.problems.sequencing.search import constructions
from gpu_sched.problems.sequencing.search.iterated import Iterated
from gpu_sched.search.memetic import Memetic
from tests.exact.proving import assert_proves, prove
from tests.helpers import published, record_calls
from tests.problems.sequencing import cases
from tests.problems.sequencing.cases import loose

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("algorithm", ["mip", "cp", "dd", "lns"])
def test_under_the_preset_a_method_starts_from_nothing_or_from_the_plants_heuristic(algorithm, monkeypatch):
    ours, plants = record_calls(monkeypatch, Memetic, "step"), record_calls(monkeypatch, Iterated, "step")
    greedy = solve(loose(12), "greedy", backend="cpu").objective
    cold = solve(loose(12), algorithm, preset="thesis", generations=0, backend="cpu").objective
    assert cold > greedy
    assert (ours, plants) == ([], [])
    assert solve(loose(12), algorithm, preset="thesis", generations=0, parameters={"warm": True}).objective < cold
    assert (len(ours), len(plants)) == (0, 20)


def test_mdd_times_orders_by_the_solver_and_mdd_timing_by_the_algorithm(monkeypatch):
    calls = record_calls(monkeypatch, ConstraintModel, "minimise")
    assert_proves(prove(cases.quantities_example(1, 2), "dd", "thesis"), [38])
    assert not calls
    for seed in range(15):
        instance = cases.random_instance(seed, jobs=4, machines=1, decimals=False)
        assert_proves(prove(instance, "dd", "thesis", orders_by="solver"), cases.enumerated_optimum(instance), seed)
    assert calls


def test_cp_cmax_minimises_the_latest_end_and_a_bound_on_that_narrows_far_more():
    instance = generate("earliness", jobs=8)
    own, latest = (prove(instance, "cp", "thesis", cost=cost, propagation=True) for cost in ("own", "makespan"))
    assert (own.status, latest.status) == ("optimal", "feasible")
    assert 0 <= own.measures["domain_reduction"] < latest.measures["domain_reduction"] <= 1
    example = replace(cases.deadlines_example(), objective=[{"setup_time": 1}])
    assert max(row.end for row in prove(example, "cp", "thesis", cost="makespan").schedule) == 11


def test_the_construction_draws_among_the_cheaper_released_jobs():
    search, firsts = published(cases.quantities_example(1, 2, "earliest"), "ils"), []
    for _ in range(300):
        constructions.append_semi_greedily(search.editor, search.run.random)
        firsts.append(search.editor.solution[0])
    # As the first, jobs 1, 2 and 4 cost 14, 7 and 14. Job 3 is not released.
    assert set(firsts) == {1}
    search = published(cases.quantities_example(3, 1, "earliest"), "ils")
    for _ in range(600):
        constructions.append_semi_greedily(search.editor, search.run.random)
        firsts.append(search.editor.solution[0])
    # Now they cost 42, 21 and 7, so job 2 is a candidate with a chance of 0.6, and then one of two.
    assert np.bincount(firsts[300:], minlength=4) / 600 == pytest.approx([0, 0.3, 0, 0.7], abs=0.06)


def test_the_descent_is_by_insertions_and_then_by_swaps(monkeypatch):
    search = published(loose(30), "ils")
    moves = record_calls(monkeypatch, type(search.editor), "make")
    kinds = []
    for _ in range(12):
        moves.clear()
        search.editor.reset(constructions.at_random(search.space, search.run.random))
        search.editor.descend()
        kinds.append([int(request[1]) for _, request in moves])
    assert all(each == sorted(each) and each[0] == 0 for each in kinds)
    assert any(each[-1] == 1 for each in kinds)


def test_the_perturbation_rotates_three_jobs_for_three_in_ten():
    search, moved = published(loose(200), "ils"), []
    for _ in range(40):
        before = search.editor.solution
        search._perturb()
        moved.append(np.mean(search.editor.solution[:200] != before[:200]))
    assert np.mean(moved) == pytest.approx(1 - np.exp(-3 * 0.3), abs=0.04)
