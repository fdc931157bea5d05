"""Choices of machine, setups, waits and `same_order`, in every combination with what a shop had before."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from gpu_sched import InputError, JobShop, Maintenance, Operation, Setups, ShopJob, check, solve
from gpu_sched.algorithms import algorithm_for
from gpu_sched.problems.catalogue import problem_of
from gpu_sched.problems.jobshop.instance import BUFFERS
from tests.exact.proving import assert_proves, prove
from tests.helpers import heuristics_on
from tests.problems.jobshop import cases
from tests.problems.jobshop.cases import SOFT_RULES, job, shop

MAKESPAN = [{"makespan": 1}]
FEATURES = {
    "choices": {"setups": False},
    "setups": {"choices": False},
    "both": {},
    "waits alone": {"choices": False, "setups": False},
    "same order": {"same_order": True, "setups": False},
    "same order and setups": {"same_order": True},
}


def drawn(seed, features, buffers=None, **options):
    plain = cases.random_instance(seed, buffers, plain=seed % 3 == 0, **options)
    return cases.with_features(plain, seed, decimals=options.get("decimals", True), **FEATURES[features])


def paint_shop(**changes):
    door = ShopJob("door", [Operation(duration={"saw 1": 3, "saw 2": 5}), Operation("booth", 2)], family="red")
    lid = ShopJob("lid", [Operation(duration={"saw 1": 2, "saw 2": 4}, wait=1), Operation("booth", 1)], family="white")
    setups = [Setups(["red", "white"], [[0, 4], [1, 0]], machines=["booth"])]
    return JobShop(
        **{"machines": ["saw 1", "saw 2", "booth"], "jobs": [door, lid], "setups": setups, "objective": MAKESPAN}
        | changes
    )


PAINTED = [
    {"job": "lid", "operation": 1, "machine": "saw 1", "start": 0},
    {"job": "lid", "operation": 2, "start": 3},
    {"job": "door", "operation": 1, "machine": "saw 2", "start": 0},
    {"job": "door", "operation": 2, "start": 5},
]


def broken_rules(instance, rows):
    return [(violation.rule, violation.amount) for violation in check(instance, rows).violations]


@pytest.mark.parametrize(
    ("row", "change", "broken"),
    [
        (0, {}, []),
        (1, {"start": 2.5}, [("precedence", 0.5)]),
        (1, {"start": 3.25}, [("setup", 0.25)]),
        (3, {"setup_start": 4.5}, [("setup", 0.5)]),
        (2, {"machine": None}, [("eligibility", None)]),
        (2, {"machine": "booth"}, [("eligibility", None)]),
        (2, {"machine": "saw 1"}, [("overlap", 2)]),
    ],
)
def test_the_checker_on_the_paint_shop(row, change, broken):
    assert broken_rules(paint_shop(), [own | (change if k == row else {}) for k, own in enumerate(PAINTED)]) == broken


def test_maintenance_leaves_the_family_as_it_was_and_the_setup_follows_it():
    instance = paint_shop(
        maintenance=[Maintenance("wash", "booth", 1, 4, 4)], objective=[{"makespan": 1}, {"setup_time": 1}]
    )
    assert broken_rules(instance, [*PAINTED, {"job": "wash", "start": 4}]) == [("setup", 1)]
    result = solve(instance, generations=5)
    assert result.objective == [8, 1]
    assert [(row.job, row.setup_start, row.start) for row in result.schedule if row.machine == "booth"][-1] == (
        "door",
        5,
        6,
    )


def test_a_job_that_stays_on_its_machine_waits_there_for_the_setup():
    twice = ShopJob("A", [Operation("0", 2, "a"), Operation("0", 3, "b")])
    instance = replace(
        shop([twice], "blocking", objective=MAKESPAN), setups=[Setups(["a", "b"], [[0, 4], [9, 0]], first=[1, 0])]
    )
    rows = solve(instance, "greedy").schedule
    assert [(row.setup_start, row.start, row.leaves) for row in rows] == [(0, 1, 7), (3, 7, 10)]


def test_same_order_forbids_overtaking():
    instance = shop([job("A", "0:1 1:6 2:6 3:1"), job("B", "0:6 1:1 2:1 3:6")], objective=MAKESPAN)
    free, ordered = (solve(replace(instance, same_order=each), generations=5) for each in (False, True))
    assert (free.objective, ordered.objective) == ([16], [20])
    assert broken_rules(replace(instance, same_order=True), free.schedule) == [("order", None)]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"buffers": "blocking"}, r"jobs\[1\] \('lid'\): a 'wait' .* needs buffers"),
        ({"same_order": True}, r"same_order: jobs\[0\] \('door'\): has a choice of machines"),
        ({"same_order": True, "setups": (), "jobs": [job("A", "booth:1 booth:2")]}, "visits a machine twice"),
        (
            {"same_order": True, "setups": (), "jobs": [job("A", "booth:1"), ShopJob("B", [Operation("saw 1", 1)])]},
            "not that of job 'A'",
        ),
        (
            {"setups": [Setups(["red"], machines=["saw 2"])]},
            "family 'white' is missing from the setup table of machine 'saw 2'",
        ),
        ({"setups": [Setups(["red", "white"], last=[1, 0])]}, "no setup after a machine's last"),
        ({"machines": ["saw 1", "booth"]}, "unknown machine 'saw 2'"),
        (
            {
                "buffers": "blocking",
                "jobs": [job("red", "booth:1"), job("white", "booth:1", after=["red"], link="merge")],
            },
            "cannot be set up for this merge while job 'red' is still on it",
        ),
    ],
)
def test_a_combination_without_meaning_is_refused_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        paint_shop(**changes)


@pytest.mark.parametrize(
    ("instance", "algorithm", "parameters", "message"),
    [
        (paint_shop(), "bnb", {}, "bnb does not apply to a choice of machines"),
        (paint_shop(), "rollout", {}, "rollout does not apply to a choice of machines"),
        (paint_shop(), "mip", {}, "mip has no setups"),
        (paint_shop(jobs=[job("red", "booth:1")]), "greedy", {"variant": "amcc"}, "'amcc' does not apply to setups"),
        (cases.flow_shop(3, 2), "bnb", {}, "'bnb' does not solve flowshop instances"),
    ],
)
def test_a_method_that_cannot_apply_says_so(instance, algorithm, parameters, message):
    with pytest.raises(InputError, match=message):
        solve(instance, algorithm, parameters=parameters)


def test_a_group_may_need_a_slow_machine_to_avoid_deadlock():
    part = ShopJob("part", [Operation(duration={"0": 1, "1": 9})])
    children = [job(name, "0:1", after=["part"], link="split") for name in "AB"]
    assert solve(shop([part, *children], "blocking", objective=MAKESPAN), generations=3).objective == [11]


@pytest.mark.parametrize("features", FEATURES)
@pytest.mark.slow
def test_every_operation_gives_schedules_that_pass_the_checker(features):
    for seed in range(120):
        cases.assert_every_operation_is_sound(drawn(seed, features, BUFFERS[seed % 4 % 3]), seed)


@pytest.mark.parametrize("features", ["both", "same order and setups"])
def test_keys_that_are_written_back_give_the_same_schedule(features):
    for seed in range(40):
        space = cases.space_for(drawn(seed, features, "unlimited"))
        out, again = space.allocate(4), space.allocate(4)
        space.decode(np.random.default_rng(seed).random((4, space.genes), np.float32) / 8, out, 0)
        space.decode(space.keys_of(out), again, 0)
        assert np.array_equal(out.solutions, again.solutions), seed


@pytest.mark.parametrize("features", ["both", "same order and setups"])
@pytest.mark.parametrize("preset", [None, "thesis"])
def test_every_algorithm_returns_a_sound_schedule(features, preset):
    for seed in range(12):
        instance = drawn(seed, features)
        for algorithm in set(heuristics_on(instance)) - ({"greedy"} if preset else set()):
            known = algorithm_for(algorithm, problem_of(instance).name).settings_class.parameters()
            brief = {name: 200 for name in ("steps", "level") if name in known}
            result = solve(
                instance, algorithm, generations=2, population=6, preset=preset, parameters=brief, backend="cpu"
            )
            assert {violation.rule for violation in result.violations} <= SOFT_RULES, (seed, algorithm)


@cache
def small_cases(features):
    instances = (drawn(seed, features, jobs=2 + seed % 3, longest=2, decimals=False) for seed in range(120))
    small = [
        (seed, each) for seed, each in enumerate(instances) if 4 <= cases.count_orders(cases.space_for(each)) <= 250
    ]
    return [(seed, instance, cases.enumerated_optimum(instance)) for seed, instance in small[:30]]


@pytest.mark.parametrize("features", FEATURES)
@pytest.mark.slow
def test_auto_and_the_exact_methods_agree_with_enumeration(features):
    assert len(small_cases(features)) >= 20
    for seed, instance, optimum in small_cases(features):
        result = solve(instance, generations=12, parameters={"steps": 500}, backend="cpu")
        assert (result.objective if result.feasible else None) == optimum, seed
        assert result.bound <= result.objective[0] or not result.feasible, seed
        methods = ["cp", *["mip"] * (not instance.setups and seed % 3 == 1), *["bnb"] * (features == "waits alone")]
        for method in methods:
            assert_proves(prove(instance, method, warm=seed % 5 == 4), optimum, (seed, method))


@pytest.mark.parametrize("features", FEATURES)
def test_a_freeze_keeps_times_and_machines(features):
    for seed in range(25):
        instance = drawn(seed, features)
        plan = solve(
            instance, "ga", generations=0, population=2, parameters={"warm": False, "local_search": 0}, backend="cpu"
        )
        now = max(row.end for row in plan.schedule) / 2
        result = solve(instance, start=plan, freeze_before=now, generations=3, parameters={"steps": 200}, backend="cpu")
        begun = [
            {(row.job, row.operation, row.machine, row.start) for row in each.schedule if row.begins < now}
            for each in (plan, result)
        ]
        assert begun[0] == begun[1], seed
