import itertools
import runpy
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest

from examples.flow_shop import flow_shop, makespan
from gpu_sched import InputError, PermutationProblem, check, solve
from gpu_sched.problems.permutation import compiling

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


PRICE = 1.0
LENGTHS = np.array([4.0, 2, 5, 1, 3])


def flow_time(order, lengths):
    if order[0] == 3:
        raise ValueError("job 3 may not be first")
    return PRICE * np.cumsum(lengths[order]).sum()


def best_of(problem, **options):
    return solve(problem, "ga", generations=5, backend="cpu", **options).objective


def test_an_exception_rules_an_order_out():
    problem = PermutationProblem(5, flow_time, LENGTHS)
    assert best_of(problem) == [2 + 3 + 6 + 10 + 15]
    (violation,) = check(problem, [{"job": str(job), "start": (job + 2) % 5} for job in range(5)]).violations
    assert "job 3 may not be first" in violation.message


def test_a_cost_is_compiled_again_only_if_a_value_that_it_reads_has_changed(monkeypatch, tmp_path):
    problem = PermutationProblem(5, flow_time, LENGTHS)
    assert best_of(problem, checkpoint=tmp_path / "saved") == [36]
    compilations = compiling._compiled.cache_info().misses
    assert best_of(PermutationProblem(3, flow_time, 2 * LENGTHS[:3])) == [4 + 12 + 22]
    assert compiling._compiled.cache_info().misses == compilations
    monkeypatch.setitem(globals(), "PRICE", 2.0)
    assert best_of(problem) == [72]
    with pytest.raises(InputError, match="saved with another cost function"):
        best_of(problem, resume=tmp_path / "saved")


def test_a_cost_that_differs_in_python_is_a_warning():
    def overflowing(order, data):
        return (2**62 + int(order[0])) * 4

    with pytest.warns(RuntimeWarning, match="may overflow"):
        assert best_of(PermutationProblem(3, overflowing)) == [2**64]


class Shop(NamedTuple):
    lengths: np.ndarray
    families: np.ndarray


def tardiness(order, data):
    lengths, due, changeover, weight = data
    now = late = 0.0
    for place, job in enumerate(order):
        now += lengths[job] + (changeover[order[place - 1], job] if place else 0)
        late += max(0.0, now - due[job])
    return weight * late


def by_family(order, shop):
    return (shop.lengths[shop.families[order]] * np.arange(len(order))).sum()


SEVERAL = np.array([4, 2, 5]), np.array([5.5, 4, 9]), np.array([[0, 1, 2], [1, 0, 3], [2, 2, 0]]), 2


@pytest.mark.parametrize(
    ("cost", "data"),
    [
        (tardiness, SEVERAL),
        (by_family, Shop(np.array([0.5, 7, 2]), np.array([1, 0, 1]))),
        (lambda order, data: data[0, order[0]] + data[1, order[1]], (np.array([0.5, 7, 2]), np.array([1, 3, 1]))),
    ],
)
def test_several_arrays(cost, data):
    plain = np.array(data) if cost.__name__ == "<lambda>" else data
    optimum = min(cost(np.array(order), plain) for order in itertools.permutations(range(3)))
    assert best_of(PermutationProblem(3, cost, data)) == [optimum]


def test_a_gpu_sees_several_arrays_one_after_another(any_gpu):
    source = "__device__ double cost(const int* order, int, const Data* x, double*) { return x[order[0]] * x[3]; }"
    problem = PermutationProblem(3, lambda order, data: data[0][order[0]] * data[1], ([4, 3, 5], 0.5), source)
    assert solve(problem, "ga", generations=1, population=8, backend="cuda").objective == [1.5]


def test_the_example_runs_and_is_short(examples, capsys):
    runpy.run_path(examples / "flow_shop.py", run_name="__main__")
    assert capsys.readouterr().out.count("\n") == 5
    assert (examples / "flow_shop.py").read_text().count("\n") < 60
