from dataclasses import replace

import pytest

from gpu_sched import InputError, solve
from tests.exact.proving import assert_proves, prove
from tests.problems.batch import cases

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_formulation_one_agrees_with_enumeration(solver):
    for seed in range(12):
        instance = replace(cases.random_instance(seed, jobs=4, horizon=5), setups=[], prohibited=[])
        assert_proves(prove(instance, "mip", formulation="i", solver=solver, nstb=False), [cases.best_profit(instance)])


def test_the_relaxation_bounds_at_once_and_proves_in_the_end():
    for seed in range(12):
        instance = cases.random_instance(seed, jobs=3, horizon=5)
        optimum, parameters = cases.best_profit(instance), {"formulation": "relaxation", "warm": False, "nstb": False}
        assert solve(instance, "mip", generations=1, backend="cpu", parameters=parameters).bound >= optimum
        assert_proves(prove(instance, "mip", **parameters), [optimum], seed)


def test_the_checker_example():
    assert_proves(prove(cases.checker_example(), "mip", nstb=False), [40])


def test_formulation_two_is_rescored_and_proves_nothing():
    result = prove(cases.checker_example(), "mip", formulation="ii", nstb=False)
    assert (result.status, result.bound) == ("feasible", None)
    assert result.objective == [40]


def test_formulation_one_refuses_setups():
    with pytest.raises(InputError, match="formulation=relaxation"):
        prove(cases.checker_example(), "mip", formulation="i")
