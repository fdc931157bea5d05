"""A claim of optimality, a bound or infeasibility is true, whatever the size of the numbers."""

import json
import random
import threading
import zipfile
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from math import inf
from pathlib import Path

import pytest
from ortools.sat.python import cp_model

from gpu_sched import InputError, Sequencing, SequencingJob, check, read, solve, write
from gpu_sched.exact import linear_solvers
from gpu_sched.exact.constraint import ConstraintModel
from gpu_sched.exact.model import Outcome
from gpu_sched.problems.sequencing import local_search
from gpu_sched.problems.sequencing.exact.mip import FORMULATIONS
from tests.exact import magnitudes
from tests.exact.proving import assert_proves, prove
from tests.problems.jobshop import cases as shops
from tests.problems.sequencing import cases

pytestmark = pytest.mark.slow

CASES = Path(__file__).parent / "cases"


def assert_true(result, optimum, case=None, sign=1):
    if optimum is None:
        assert not result.feasible, case
        return
    exactly = pytest.approx(optimum, rel=1e-13, abs=0)
    assert result.status != "infeasible", case
    assert result.status != "optimal" or result.objective == exactly, case
    assert result.bound is None or sign * (result.bound - optimum[0]) <= 1e-13 * abs(optimum[0]), case


@pytest.mark.parametrize(
    ("name", "algorithm", "parameters", "optimum"),
    [
        ("mip-hours", "mip", {}, [26.666666]),
        ("mip-three-jobs", "mip", {}, [26_000_000]),
        ("mip-m2", "mip", {"formulation": "m2"}, [707_475]),
        ("mip-second-level", "mip", {}, None),
        ("mip-squared", "mip", {}, None),
        ("mip-shop", "mip", {}, [82_567]),
        ("cp-three-jobs", "cp", {}, [37_101_449]),
        ("cp-setups", "cp", {}, [0]),
    ],
)
def test_instances_that_misled_a_solver(name, algorithm, parameters, optimum):
    instance = read(CASES / f"{name}.json")
    assert_proves(prove(instance, algorithm, **parameters), optimum or cases.enumerated_optimum(instance))


def test_lns_claims_nothing_outside_the_solvers_range():
    result = solve(read(CASES / "cp-three-jobs.json"), "lns", generations=3, parameters={"warm": False}, backend="cpu")
    assert_true(result, [37_101_449])


def drawn(kind, algorithm, seed, most_digits):
    """An instance, its optimum and the parameters of the method."""
    draw = random.Random(seed)
    digits, formulation = draw.randint(1, most_digits), draw.choice(list(FORMULATIONS))
    parameters = {"solver": draw.choice(["fitting", "scip"])} if algorithm == "mip" else {}
    if kind == "batch":
        return *magnitudes.batch_case(seed, digits), parameters | {"nstb": False}
    if kind == "shop":
        return *magnitudes.shop_case(seed, digits), parameters
    machines = 1 + (seed % 2 and algorithm != "dd" and FORMULATIONS[formulation].parallel)
    parameters |= {"formulation": formulation} if algorithm == "mip" else {}
    return *magnitudes.sequencing_case(seed, digits, machines), parameters


@pytest.mark.parametrize(
    ("kind", "algorithm", "count", "most_digits"),
    [
        ("sequencing", "mip", 60, 7),
        ("sequencing", "cp", 60, 11),
        ("sequencing", "dd", 60, 13),
        ("shop", "mip", 20, 7),
        ("shop", "cp", 20, 11),
        ("shop", "bnb", 20, 13),
        ("batch", "mip", 15, 12),
    ],
)
def test_claims_agree_with_enumeration_at_every_magnitude(kind, algorithm, count, most_digits):
    statuses = Counter()
    for seed in range(count):
        instance, optimum, parameters = drawn(kind, algorithm, seed, most_digits)
        with suppress(InputError):
            options = {"parameters": parameters | {"warm": False}, "backend": "cpu", "threads": 1}
            result = solve(instance, algorithm, generations=10**6, time_limit=5, **options)
            assert_true(result, optimum, seed, -1 if kind == "batch" else 1)
            statuses[result.status] += 1
    assert statuses["optimal"] > count / 2


@pytest.mark.parametrize("algorithm", ["mip", "cp"])
def test_round_times_are_counted_in_long_ticks(algorithm):
    billion, small = 10**9, cases.earliness_example()
    stretch = magnitudes.Stretch(0, 10)
    stretch.noise = stretch.decimals = 0
    jobs = [stretch.applied(job, ("duration", "release", "due")) for job in small.jobs]
    instance = replace(small, jobs=jobs, setups=[stretch.applied(small.setups[0], ["time"])])
    shop = shops.shop([shops.job("A", "0:3e9 1:2e9"), shops.job("B", "0:1e9 1:4e9")], objective=[{"makespan": 1}])
    for each, optimum in ((instance, 23 * billion), (shop, 7 * billion)):
        assert_proves(result := prove(each, algorithm), [optimum])
        assert result.generations == 1  # so it was in range


def test_among_many_near_ties_a_level_is_left_unproved_and_the_next_is_solved():
    jobs = [SequencingJob(str(k), duration, due=0) for k, duration in enumerate([6, 5, 4, 3, 2.5])]
    instance = Sequencing(machines=["M"], jobs=jobs, objective=[{"makespan": 1 / 3}, {"tardiness": 1}])
    result = prove(instance, "mip")
    assert (result.status, result.stop, result.objective) == ("feasible", "finished", [20.5 / 3, 52.5])
    assert 0 < result.gap < 1e-5


def mislead(monkeypatch, lie):
    """The first route's answer to each model is `lie`."""
    minimise = ConstraintModel.minimise

    def misled(model, *args):
        outcome = minimise(model, *args)
        return lie(outcome) if model._solver.parameters.cp_model_presolve else outcome

    monkeypatch.setattr(ConstraintModel, "minimise", misled)


def test_outside_the_range_one_route_proves_nothing(monkeypatch):
    mislead(monkeypatch, lambda outcome: Outcome(False, True, inf))
    monkeypatch.setattr(ConstraintModel, "largest_trusted", 1)
    instance = cases.quantities_example(1, 2)
    assert solve(instance, "cp", generations=0, parameters={"warm": False}, backend="cpu").objective > [38]
    assert_proves(prove(instance, "cp", warm=True, warm_share=0), [38])
    assert_proves(prove(instance, "cp"), [38])


def test_a_solver_that_a_schedule_refutes_is_not_believed_again(monkeypatch):
    mislead(monkeypatch, lambda outcome: Outcome(False, True, inf))
    assert_proves(prove(cases.quantities_example(1, 2), "cp"), [38])


def test_a_bound_that_a_schedule_beats_is_dropped(monkeypatch):
    monkeypatch.setattr(local_search, "least_cost", lambda data, level: 10**6)
    result = solve(cases.quantities_example(1, 2), generations=5, backend="cpu")
    assert (result.status, result.objective, result.bound) == ("feasible", [38], None)


def test_a_route_that_fails_gives_way_to_the_next(monkeypatch):
    answer = linear_solvers.solve
    monkeypatch.setattr(linear_solvers, "solve", lambda call, run: None if call.presolve else answer(call, run))
    assert_proves(prove(cases.earliness_example(), "mip"), [23])
    monkeypatch.setattr(linear_solvers, "solve", lambda call, run: None)
    with pytest.warns(RuntimeWarning, match="cannot cope"):
        assert prove(cases.earliness_example(), "mip").status == "feasible"


def test_a_solver_that_does_not_stop_is_left_behind_and_its_schedule_kept(monkeypatch):
    search, released, cancel = cp_model.CpSolver.solve, threading.Event(), threading.Event()

    def stuck(*args):
        search(*args)
        cancel.set()
        released.wait(60)

    monkeypatch.setattr(cp_model.CpSolver, "solve", stuck)
    options = {"parameters": {"warm": False}, "backend": "cpu", "cancel": cancel}
    result = solve(cases.quantities_example(1, 2), "cp", generations=9, **options)
    released.set()
    assert (result.stop, result.status, result.objective) == ("interrupted", "feasible", [38])


def test_a_bound_in_a_checkpoint_of_format_1_is_proved_anew(tmp_path):
    instance, saved, old = cases.quantities_example(1, 2), tmp_path / "saved", tmp_path / "old"
    solve(instance, "cp", generations=0, parameters={"warm": False}, backend="cpu", checkpoint=saved)
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(old, "w") as target:
        manifest = json.loads(source.read("checkpoint.json")) | {"format": 1}
        del manifest["digest"]
        manifest["state"]["run"]["bounds"] = [manifest["state"]["run"]["history"][-1]["objective"][0]]
        for name in source.namelist():
            target.writestr(name, json.dumps(manifest) if name == "checkpoint.json" else source.read(name))
    assert_proves(solve(instance, resume=old, generations=9, backend="cpu"), [38])


def test_a_proof_names_its_timing(cli, tmp_path):
    early = SequencingJob("a", 1, due=10, earliness_weight=1)
    instance = Sequencing(machines=["m"], jobs=[early], objective=[{"earliness": 1, "tardiness": 1}])
    assert check(instance, [{"job": "a", "start": 9}]).objective == [0]
    write(instance, file := tmp_path / "early.json")
    outputs = [tmp_path / "result.json", tmp_path / "result.html"]
    printed = cli("solve", file, "--algorithm", "cp", "-o", outputs[0], "-o", outputs[1]).stdout
    stored = json.loads(outputs[0].read_text())
    assert (stored["status"], stored["objective"], stored["timing"]) == ("optimal", [9], "earliest")
    assert "'earliest' only: waiting may cost less" in printed
    assert "waiting may cost less" in outputs[1].read_text()
    assert "holds under the timing 'best'\n" in cli("solve", file, "--algorithm", "cp", "--with", "timing=best").stdout
