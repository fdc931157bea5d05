"""Breaks, and the terms `flow_time`, `max_tardiness` and `late_jobs`, with every other feature of a shop."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from gpu_sched import Break, InputError, Maintenance, Operation, ShopJob, check, generate, solve
from gpu_sched.problems.jobshop.instance import BUFFERS
from tests.exact.proving import assert_proves, prove
from tests.helpers import heuristics_on
from tests.problems.breaks import with_breaks, with_terms
from tests.problems.jobshop import cases
from tests.problems.jobshop.cases import job, shop

MAKESPAN = [{"makespan": 1}]
FEATURES = {"plain": None, "choices and setups": {}, "same order": {"same_order": True}}


def drawn(seed, features, decimals=False, **options):
    instance = cases.random_instance(seed, BUFFERS[seed % 4 % 3], plain=seed % 5 == 0, decimals=decimals, **options)
    if FEATURES[features] is not None:
        instance = cases.with_features(instance, seed, decimals=decimals, **FEATURES[features])
    return with_breaks(instance, seed, terms=seed % 10 != 0)


def spans(result):
    return {(row.job, row.operation): (row.start, row.end, row.leaves) for row in result.schedule}


def test_a_wait_goes_on_through_a_break_and_maintenance_pauses():
    dries = ShopJob("A", [Operation("0", 8, wait=5), Operation("1", 2)])
    instance = replace(
        shop([dries], maintenance=[Maintenance("S", "2", 4, 8, 8)], objective=MAKESPAN), breaks=[Break(10, 12)]
    )
    assert spans(solve(instance, "greedy")) == {("A", 1): (0, 8, 8), ("A", 2): (13, 15, 15), ("S", 1): (8, 14, 14)}


def test_a_job_blocks_its_machine_until_the_next_one_works():
    instance = replace(
        shop([job("A", "0:2 1:2")], "blocking", objective=MAKESPAN), breaks=[Break(1, 5, machines=["1"])]
    )
    assert spans(solve(instance, "greedy")) == {("A", 1): (0, 2, 5), ("A", 2): (5, 7, 7)}


def test_a_swap_waits_for_both_machines_and_never_happens_if_they_never_work_together():
    instance = shop([job("A", "0:2 1:2"), job("B", "1:2 0:2")], "blocking-swap", objective=MAKESPAN)
    one_after_the_other = [Break(2, 3, machines=["0"]), Break(3, 4, machines=["1"])]
    assert solve(replace(instance, breaks=one_after_the_other), generations=5).objective == [6]
    in_turns = [Break(0, 2, 4, ["0"]), Break(2, 4, 4, ["1"])]
    assert solve(replace(instance, breaks=in_turns), generations=5).objective == [10]


def test_a_decoder_repairs_a_swap_that_can_never_happen():
    instance = shop([job("A", "0:2 1:2"), job("B", "1:2 0:2")], "blocking-swap", objective=MAKESPAN)
    space = cases.space_for(replace(instance, breaks=[Break(0, 2, 4, ["0"]), Break(2, 4, 4, ["1"])]))
    keys, decoded = np.float32(list(permutations([0.2, 0.4, 0.6, 0.8]))), space.allocate(24)
    space.decode(keys, decoded, 0)
    for solution, score in zip(*map(space.backend.download, decoded), strict=True):
        verdict = check(space.instance, space.schedule(solution))
        assert (verdict.feasible, verdict.objective) == (True, space.objective(score))


def test_an_operation_that_fits_in_no_gap_is_named_and_one_with_a_choice_loses_that_machine():
    def instance(durations):
        jobs = [ShopJob("A", [Operation("0", 1), Operation(duration=durations, pausable=False)])]
        return replace(shop(jobs, objective=MAKESPAN), breaks=[Break(4, 5, 5, ["1"])])

    with pytest.raises(InputError, match=r"job 'A' operation 2: cannot pause, .* machine '1'"):
        solve(instance({"1": 5}))
    assert solve(instance({"1": 5, "2": 9}), "greedy").objective == [10]


@pytest.mark.parametrize("recipe", ["jobshop", "flowshop"])
def test_the_makespan_under_one_calendar_is_that_of_the_shop_without_it(recipe):
    plain = generate(recipe, jobs=6, machines=4)
    worked = prove(plain, "cp").objective[0]
    result = solve(replace(plain, breaks=[Break(50, 80, 80)]), generations=8)
    assert result.objective == [worked + 30 * ((worked - 1) // 50)]
    assert cases.space_for(
        replace(plain, breaks=[Break(50, 80, 80)])
    ).packed.is_makespan_alone  # so its fast search runs


@pytest.mark.slow
@pytest.mark.parametrize("features", FEATURES)
def test_every_operation_gives_schedules_that_pass_the_checker(features):
    for seed in range(150):
        cases.assert_every_operation_is_sound(drawn(seed, features, decimals=seed % 3 == 0), seed)


@pytest.mark.slow
@pytest.mark.parametrize("features", FEATURES)
def test_auto_and_cp_agree_with_enumeration(features):
    instances = (drawn(seed, features, jobs=2 + seed % 3, longest=2) for seed in range(120))
    small = [each for each in instances if 4 <= cases.count_orders(cases.space_for(each)) <= 150][:30]
    assert len(small) >= 20
    for number, instance in enumerate(small):
        optimum = cases.enumerated_optimum(cases.space_for(instance).instance)
        result = solve(instance, generations=12, parameters={"steps": 500}, backend="cpu")
        assert (result.objective if result.feasible else None) == optimum, number
        assert not result.feasible or result.bound <= result.objective[0], number
        assert_proves(prove(instance, "cp"), optimum, number)


@pytest.mark.slow
def test_mip_and_bnb_take_the_terms():
    instances = (with_terms(cases.random_instance(seed, jobs=3, longest=2, decimals=False), seed) for seed in range(30))
    for number, instance in enumerate(each for each in instances if cases.count_orders(cases.space_for(each)) <= 150):
        optimum = cases.enumerated_optimum(instance)
        for method in ["mip", *["bnb"] * (not instance.counts("max_tardiness"))]:
            assert_proves(prove(instance, method), optimum, (number, method))


@pytest.mark.parametrize(
    ("algorithm", "parameters", "changes", "message"),
    [
        ("mip", {}, {"breaks": [Break(1, 2)]}, "mip does not apply to breaks"),
        ("bnb", {}, {"breaks": [Break(1, 2)]}, "bnb does not apply to breaks"),
        ("greedy", {"variant": "amcc"}, {"breaks": [Break(1, 2)]}, "'amcc' does not apply to breaks"),
        ("bnb", {}, {"objective": [{"max_tardiness": 1}]}, "bnb does not apply to the term 'max_tardiness'"),
    ],
)
def test_a_method_that_cannot_apply_says_so(algorithm, parameters, changes, message):
    with pytest.raises(InputError, match=message):
        solve(replace(shop([job("A", "0:2", due=1)]), **changes), algorithm, parameters=parameters)


@pytest.mark.parametrize("features", FEATURES)
def test_every_heuristic_honours_them(features):
    for seed in range(6):
        for algorithm in heuristics_on(instance := drawn(seed, features)):
            parameters = {"level": 100} if algorithm == "anneal" else {}
            result = solve(instance, algorithm, generations=1, population=4, parameters=parameters, backend="cpu")
            assert check(instance, result).objective == result.objective
            assert {violation.rule for violation in result.violations} <= {*cases.SOFT_RULES, "break"}, (
                seed,
                algorithm,
            )
