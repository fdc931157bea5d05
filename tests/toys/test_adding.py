"""A new algorithm is one file and a line of a table, and a new problem one folder and a line."""

import pytest

from gpu_sched import InputError, solve
from gpu_sched.algorithms import ALGORITHMS, names_for
from gpu_sched.problems.catalogue import PROBLEMS
from tests.kernels.runs import INSTANCES
from tests.toys.completion.problem import PROBLEM, Completion

TOY = Completion([5, 1, 4, 2, 3])
SHORTEST_FIRST = 1 + 3 + 6 + 10 + 15


@pytest.fixture(autouse=True)
def lines_in_the_tables(monkeypatch):
    monkeypatch.setitem(ALGORITHMS, "sampling", "tests.toys.sampling:Sampling")
    monkeypatch.setitem(PROBLEMS, "completion", PROBLEM)


@pytest.mark.parametrize("name", ["earliest", "job shop", "batch", "flow shop"])
def test_the_algorithm_runs_on_every_problem(name):
    few, many = (solve(INSTANCES[name](), "sampling", population=2, generations=n, backend="cpu") for n in (0, 200))
    assert (many.evaluations >= 2 * 201, many.objective != few.objective) == (True, True)


def test_the_algorithm_is_listed_and_resumes(cli, tmp_path):
    assert (
        "sampling (sequencing, flowshop, jobshop, batch, permutation, completion): Random" in cli("algorithms").stdout
    )
    options = {"algorithm": "sampling", "population": 1, "backend": "cpu"}
    solve(TOY, generations=2, checkpoint=tmp_path / "saved", **options)
    assert (
        solve(TOY, generations=9, resume=tmp_path / "saved").schedule == solve(TOY, generations=9, **options).schedule
    )


def test_what_runs_on_the_problem_follows_from_its_protocols():
    assert names_for("completion") == ["greedy", "ga", "pso", "cuckoo", "sampling"]
    with pytest.raises(InputError, match="'aco' does not solve completion instances"):
        solve(TOY, "aco")
    with pytest.raises(InputError, match="local_search: this problem has none"):
        solve(TOY, "ga", parameters={"local_search": 0.5}, backend="cpu")


@pytest.mark.parametrize("algorithm", ["ga", "pso", "cuckoo", "sampling"])
def test_the_problem_is_solved_on_both_backends(any_gpu, algorithm):
    on_cpu, on_gpu = (solve(TOY, algorithm, population=256, generations=20, backend=each) for each in ("cpu", "cuda"))
    assert (on_cpu.objective, on_cpu.schedule) == ([SHORTEST_FIRST], on_gpu.schedule)
