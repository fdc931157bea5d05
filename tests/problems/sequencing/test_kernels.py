import random

import numpy as np
import pytest

from gpu_sched import check, generate, read
from gpu_sched.backends.cpu import CpuBackend
from gpu_sched.problems.catalogue import space_of
from tests.problems.sequencing import cases


def assert_kernels_match_checker(instance, seed):
    draw = random.Random(seed)
    many_lists = [cases.random_lists(instance, draw) for _ in range(4)]
    space, scores = cases.kernel_scores(instance, many_lists)
    for lists, score in zip(many_lists, scores, strict=True):
        verdict = check(instance, space.schedule(cases.as_solution(lists)))
        assert space.objective(score) == pytest.approx(verdict.objective, rel=1e-12)
        assert {violation.rule for violation in verdict.violations} <= {"release", "deadline"}
        broken = sum(violation.amount for violation in verdict.violations)
        assert score[0] == pytest.approx(broken * space.packed.ticks_per_unit)


def test_scores_equal_the_checkers_over_all_options():
    for seed in range(500):
        assert_kernels_match_checker(cases.random_instance(seed), seed)


@pytest.mark.parametrize("seed", range(6))
def test_specialised_builds_equal_the_checker(specialised, seed):
    assert_kernels_match_checker(cases.random_instance(seed, jobs=24), seed)


@pytest.mark.parametrize("recipe", ["steel", "steel-parallel", "unrelated", "earliness"])
def test_generated_instances_equal_the_checker(recipe):
    assert_kernels_match_checker(generate(recipe, jobs=300), 1)


def test_costs_past_int64_fall_back_on_floats():
    instance = cases.overflowing_example()
    assert space_of(instance, CpuBackend(1)).cost_type == np.float64
    assert_kernels_match_checker(instance, 1)


@pytest.mark.parametrize("timing", ["earliest", "no-idle", "best"])
def test_timing_is_the_one_defined(timing):
    for seed in range(300):
        instance = cases.random_instance(seed, timing=timing, decimals=False)
        lists = cases.random_lists(instance, random.Random(seed))
        schedule = space_of(instance, CpuBackend(1)).schedule(cases.as_solution(lists))
        assert [row.start for row in schedule] == [row.start for row in cases.timed_by_hand(instance, lists)]


def decoded(space, keys):
    out = space.allocate(len(keys))
    space.decode(np.asarray(keys, np.float32), out, 0)
    return out


def test_keys_decode_in_falling_order_with_ties_by_index():
    space = space_of(generate("earliness", jobs=8), CpuBackend(1))
    keys = [[0.597, 0.156, 0.834, 0.966, 0.027, 0.487, 0.852, 0.313], [-1, 5e9, 0, 0, -2.5, 3, 3, -1]]
    assert (decoded(space, keys).solutions[:, :8] + 1).tolist() == [[4, 7, 3, 1, 6, 8, 2, 5], [2, 6, 7, 3, 4, 1, 8, 5]]


def test_keys_reach_every_feasible_schedule():
    for seed in range(200):
        instance = cases.random_instance(seed)
        lists = cases.random_lists(instance, random.Random(seed))
        space, (score,) = cases.kernel_scores(instance, [lists])
        if not score[0]:
            solution = cases.as_solution(lists)
            keys = space.keys_of(space.upload(solution[None]))
            assert decoded(space, keys).solutions[0].tolist() == solution.tolist()


def test_random_orders_of_a_large_no_idle_instance_are_repaired():
    instance = generate("steel", jobs=787)
    draw = random.Random(1)
    space, scores = cases.kernel_scores(instance, [cases.random_lists(instance, draw) for _ in range(20)])
    assert scores[:, 0].all()
    assert not decoded(space, np.random.default_rng(1).random((20, 787))).scores[:, 0].any()


def test_published_vallada_ruiz_schedules_score_their_stated_values(public_data):
    folder = public_data / "vallada-ruiz"
    solutions = sorted((folder / "solutions").glob("*.txt"))
    assert solutions
    for path in solutions:
        instance = read(folder / ("_".join(path.stem.split("_")[:6]) + ".txt"))
        lines = [line.split() for line in path.read_text().splitlines() if line.strip()]
        lists = [[int(job) for job in line[1:]] for line in lines[1 : 1 + len(instance.machines)]]
        stated = [int(lines[1 + len(lists)][-1])]
        space, (score,) = cases.kernel_scores(instance, [lists])
        assert space.objective(score) == check(instance, cases.timed_by_hand(instance, lists)).objective == stated
