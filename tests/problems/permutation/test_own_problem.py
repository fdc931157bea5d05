import itertools
import runpy
from dataclasses import replace

import numpy as np
import pytest

from examples.flow_shop import flow_shop, makespan
from gpu_sched import InputError, PermutationProblem, solve

pytestmark = pytest.mark.usefixtures("general_build")

TIMES = np.random.default_rng(3).integers(1, 99, (7, 4))
PROBLEM = flow_shop(TIMES)


@pytest.mark.parametrize("algorithm", ["auto", "ga", "pso", "cuckoo", "aco", "anneal"])
def test_the_enumerated_optimum_is_found(algorithm):
    optimum = min(makespan.py_func(order, TIMES) for order in itertools.permutations(range(7)))
    result = solve(PROBLEM, algorithm, generations=60, population=4 if algorithm in ("auto", "anneal") else 64)
    assert result.objective == [optimum] == [makespan.py_func(result.order, TIMES)]


def test_a_plain_function_is_compiled_and_may_rule_orders_out():
    def cost(order, data):
        return np.inf if order[0] == 0 else np.abs(order - np.arange(len(order))).sum()

    result = solve(PermutationProblem(6, cost), "anneal", generations=5)
    assert (result.objective, result.order) == ([2], [1, 0, 2, 3, 4, 5])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cuda": PROBLEM.cuda.replace("free[MACHINES - 1]", "free[0]")}, "where the numba function gives"),
        ({"cuda": "nonsense"}, "cuda: does not compile"),
        ({"cuda": None}, "needs the problem's cost as CUDA source"),
    ],
)
def test_the_two_functions_are_checked_against_each_other(any_gpu, changes, message):
    with pytest.raises(InputError, match=message):
        solve(replace(PROBLEM, **changes), "ga", generations=1, backend="cuda")


def test_a_bad_function_is_explained():
    def changes_the_order(order, data):
        order[0] = 0
        return 1

    for cost, message in ((lambda order, data: open(order), "cannot compile"), (changes_the_order, "must not change")):  # noqa: PTH123, SIM115
        with pytest.raises(InputError, match=message):
            solve(PermutationProblem(4, cost), "ga", generations=1)


def test_the_example_runs_and_is_short(examples, capsys):
    runpy.run_path(examples / "flow_shop.py", run_name="__main__")
    assert capsys.readouterr().out.count("\n") == 5
    assert (examples / "flow_shop.py").read_text().count("\n") < 60
