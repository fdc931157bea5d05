from dataclasses import replace
from functools import cache

import pytest

from gpu_sched import generate, solve
from tests.exact.proving import assert_proves, prove
from tests.problems.jobshop import cases

pytestmark = pytest.mark.slow

METHODS = {
    "mip": ("mip", {}),
    "cp": ("cp", {}),
    "bnb": ("bnb", {}),
    "bnb, one searcher": ("bnb", {"population": 1, "megabytes": 0, "implications": False}),
    "buffered": ("bnb", {"variant": "buffered", "passes": 0, "reorder": "none"}),
    "blocking": ("bnb", {"variant": "blocking", "order": "max-min", "reorder": "fixed+score+random+gradient"}),
}


@cache
def small_cases():
    found = []
    for seed in range(400):
        instance = cases.random_instance(seed)
        space = cases.space_for(instance)
        orders = cases.count_orders(space)
        if space.packed.ticks_per_unit <= 2 and 4 <= orders <= 300:
            found.append((seed, instance, cases.enumerated_optimum(instance)))
    return found


@pytest.mark.parametrize("name", METHODS)
def test_agrees_with_enumeration(name):
    algorithm, parameters = METHODS[name]
    assert len(small_cases()) > 40
    for seed, instance, optimum in small_cases():
        assert_proves(prove(instance, algorithm, warm=seed % 5 == 4, **parameters), optimum, seed)


@pytest.mark.parametrize("name", METHODS)
def test_the_merge_and_split_examples(name):
    algorithm, parameters = METHODS[name]
    for example, penalties in ((cases.merge_example, (0, 1008.37, 1007.38)), (cases.split_example, (1, 2.2, 2.2))):
        for buffers, penalty in zip(("unlimited", "blocking", "blocking-swap"), penalties, strict=True):
            assert_proves(prove(example(buffers), algorithm, **parameters), [0, 0, penalty], buffers)


def test_the_searches_agree_with_cp_where_enumeration_cannot_go():
    for seed in range(40):
        instance = cases.random_instance(seed, jobs=6)
        known = prove(instance, "cp")
        for algorithm, parameters in list(METHODS.values())[2:]:
            assert_proves(prove(instance, algorithm, **parameters), known.objective if known.feasible else None, seed)


@pytest.mark.parametrize("buffers", ["unlimited", "blocking"])
def test_the_thesis_preset_and_a_bound_on_the_way(buffers):
    plant = replace(generate("maintenance", operations=64), buffers=buffers, objective=[{"penalty": 1}])
    plant = replace(plant, jobs=[replace(job, deadline=None) for job in plant.jobs[:7]], maintenance=[])
    optimum = prove(plant, "cp").objective
    options = {"backend": "cpu", "preset": "thesis"}
    assert_proves(solve(plant, "bnb", time_limit=60, parameters={"warm_share": 0.002}, **options), optimum)
    assert solve(plant, "bnb", generations=1, parameters={"warm": False}, **options).bound <= optimum[0]
