from dataclasses import replace

import pytest

from gpu_sched import check, generate, read, solve
from gpu_sched.problems.batch.generators import case_size, trend
from gpu_sched.problems.batch.nstb import merged_pairs
from tests.helpers import heuristics_for
from tests.problems.batch import cases

NAMES = heuristics_for("batch")


def run(instance, algorithm, **options):
    return solve(instance, algorithm, **{"backend": "cpu", "generations": 10, **options})


@pytest.mark.parametrize("algorithm", NAMES)
def test_the_small_examples_are_solved(algorithm, examples):
    # The best batch sequence earns 20. The optimum staggers its starts, which only `auto` is sure to try.
    assert run(read(examples / "kiln.json"), algorithm).objective[0] in ((22,) if algorithm == "auto" else (20, 22))
    # The optimum of 40 leaves room in a batch, and constructions fill every batch that they can.
    least = {"greedy": 1, "aco": 39, "acs": 39}.get(algorithm, 40)
    assert least <= run(cases.checker_example(), algorithm, generations=40).objective[0] <= 40


@pytest.mark.parametrize("algorithm", NAMES)
@pytest.mark.parametrize("preset", [None, "thesis"])
def test_no_jobs_one_job_and_jobs_that_never_fit(algorithm, preset):
    one = cases.constant_instance(2, [[1]])
    too_long = replace(one, jobs=[replace(one.jobs[0], modes=[replace(one.jobs[0].modes[0], duration=10**12)])])
    for instance, profit, rejected in [(replace(one, jobs=[]), 0, []), (one, 1, []), (too_long, 0, ["1"])]:
        result = run(instance, algorithm, preset=preset, population=4, generations=2)
        assert (result.objective, result.rejected) == ([profit], rejected)


@pytest.mark.slow
def test_auto_finds_the_enumerated_optimum_and_its_bound_holds():
    for seed in range(40):
        instance = cases.random_instance(seed, jobs=4, horizon=6)
        result = run(instance, "auto")
        assert result.bound >= result.objective[0] == cases.best_profit(instance), seed


@pytest.mark.parametrize("algorithm", NAMES)
@pytest.mark.parametrize("preset", [None, "thesis"])
def test_every_archive_entry_is_valid_and_non_dominated(algorithm, preset):
    instance = generate("batch", case=44)
    result = run(instance, algorithm, preset=preset, population=16, parameters={"archive_size": 8})
    points = [(entry.profit, entry.total_duration) for entry in result.archive]
    assert 2 <= len(points) <= 8
    assert points[0][0] == result.objective[0]
    assert [(a, b) for a in points for b in points if a != b and a[0] >= b[0] and a[1] <= b[1]] == []
    for entry, point in zip(result.archive, points, strict=True):
        verdict = check(instance, entry.schedule)
        assert (verdict.violations, tuple(verdict.terms.values())) == ([], point)
    assert sorted([*result.rejected, *(row.job for row in result.schedule)]) == sorted(job.id for job in instance.jobs)


def test_nstb_never_lowers_the_profit_and_reports_what_it_gained():
    gains = []
    for case in (3, 22, 35, 44, 62):
        instance = generate("batch", case=case)
        without = run(instance, "ga", preset="thesis", parameters={"nstb": False})
        result = run(instance, "ga", preset="thesis")
        assert without.nstb is None
        assert result.nstb["before"] == without.objective[0] == result.objective[0] - result.nstb["gain"]
        gains.append(result.nstb["gain"])
    assert gains[0] == min(gains) == 0 < max(gains)  # the first is serial


def test_the_merge_example():
    assert merged_pairs([4, 5, 8, 10, 13, 14, 15, 16, 17], [23, 63, 82, 21, 36, 40, 31, 38, 53]) == [5, 8, 10, 14, 17]


@pytest.mark.parametrize("algorithm", ["ga-direct", "tabu", "vns", "anneal"])
def test_search_beats_as_many_random_samples(algorithm):
    instance, plain = generate("batch", case=62), {"nstb": False}
    searched = run(
        instance,
        algorithm,
        preset="thesis",
        generations=300,
        parameters=plain | {"variant": "descent"} if algorithm == "vns" else plain,
    )
    sampled = run(
        instance,
        "ga-direct",
        preset="thesis",
        population=searched.evaluations + searched.moves,
        generations=0,
        parameters=plain,
    )
    assert searched.objective > sampled.objective


def test_a_target_is_a_profit_to_reach():
    result = run(cases.checker_example(), "ga", population=4, generations=999, target=36, parameters={"warm": False})
    assert result.stop == "target"
    assert result.objective[0] >= 36


def test_generated_cases_have_the_sizes_of_the_thesis():
    assert [case_size(case) for case in (1, 54, 140)] == [(10, 15, 10), (20, 40, 20), (55, 190, 163)]
    for case in range(1, 151):
        instance = generate("batch", case=case)
        assert (len(instance.jobs), instance.horizon, sum(len(job.modes) for job in instance.jobs)) == case_size(case)
        assert bool(instance.setups) == (case > 10 and case not in (16, 17))


def test_the_twelve_trends():
    expected = [30, 20, 10, 20, 15, 25, 11.25, 18.75, 28.75, 21.25, 10.134, 29.866]
    assert [10 + 20 * trend(shape, 20)[4] for shape in range(1, 13)] == pytest.approx(expected, abs=1e-3)
