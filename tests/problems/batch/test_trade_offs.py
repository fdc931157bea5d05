"""The fitness of two objectives, the archive, and the thesis's other measures."""

from dataclasses import replace

import numpy as np
import pytest

from gpu_sched import InputError, check, generate, read, solve
from gpu_sched.backends.cpu import CpuBackend
from gpu_sched.problems.batch.fitness import fitness_at, weighted_price
from gpu_sched.problems.batch.settings import BatchSettings
from gpu_sched.problems.batch.space import BatchSpace
from gpu_sched.search.archive import Archive
from tests.exact.proving import prove
from tests.helpers import heuristics_for
from tests.problems.batch import cases


def run(instance, algorithm="auto", generations=10, preset=None, **parameters):
    return solve(instance, algorithm, generations=generations, preset=preset, backend="cpu", parameters=parameters)


def points(result):
    return [(entry.profit, entry.total_duration) for entry in result.archive]


def area_under(front):
    """Up to the longest duration that any front here has."""
    profits, durations = np.array(sorted(front)).T
    return profits @ np.diff([*durations, 400])


def test_the_measures_of_a_worked_example():
    instance = cases.checker_example()
    # Job 2 holds half in periods 0-1, job 1 half in 1-4, and job 3 all in 6-7.
    measures = check(instance, cases.rows_of([(2, 1, 0), (1, 1, 1), (3, 2, 6)])).measures
    assert measures == {"makespan": 8, "idle_time": 1, "jobs": 3, "parallel_share": 0.5, "free_space": 8 - 1 - 2 - 2}
    result = run(instance)
    assert result.measures == check(instance, result).measures


def test_a_score_is_the_thesis_fitness():
    instance, weight, target, least = cases.checker_example(), 0.25, 50, 3
    plain = cases.space_for(instance, least_makespan=least)
    fitness = fitness_at(plain.data, weighted_price(plain.data, weight, target))
    solutions = np.array([cases.as_solution(plain, triples) for triples in cases.all_timed(instance)[::37]])
    _, scores = plain.scored(solutions)
    _, fitnesses = BatchSpace(instance, CpuBackend(1), BatchSettings(), fitness).scored(solutions)
    most = 2 * 8  # jobs at once, and periods
    expected = (1 - weight) * -scores[:, 1] / target + weight * (most - scores[:, 2]) / (most - least)
    assert -fitnesses[:, 1] / fitness.scale * (1 - weight) / target == pytest.approx(expected, rel=1e-3)
    assert fitness.as_profits(fitnesses).tolist() == scores.tolist()


@pytest.mark.parametrize(("algorithm", "tolerance"), [("mip", 1e-9), ("auto", 0.01)])
def test_the_fittest_schedule_is_among_the_trade_offs(algorithm, tolerance):
    instance = cases.checker_example()
    if algorithm == "mip":  # whose model is then exact
        instance = replace(instance, setups=[], prohibited=[])
    feasible = cases.all_trade_offs(instance)
    for weight in (0.5, 0.65, 0.8):

        def fitness(point, weight=weight):
            return (1 - weight) * point[0] / 40 + weight * (16 - point[1]) / 16

        found = run(instance, algorithm, 200, duration_weight=weight, profit_target=40, pad_archive=False, nstb=False)
        assert max(map(fitness, points(found))) == pytest.approx(max(map(fitness, feasible)), rel=tolerance)
        assert set(points(found)) <= feasible


@pytest.mark.parametrize("algorithm", [name for name in heuristics_for("batch") if name != "greedy"])
def test_several_fitnesses_give_a_wider_front_than_profit_alone(algorithm):
    instance, plain = generate("batch", case=62), {"pad_archive": False, "nstb": False}
    alone, swept = (run(instance, algorithm, 4, front=front, **plain) for front in (1, 5))
    if algorithm in ("auto", "aco", "acs"):  # the others fill the horizon, whatever a job earns
        assert points(swept)[-1][1] < 0.5 * points(alone)[-1][1]
    assert area_under(points(swept)) > area_under(points(alone))
    assert [tuple(check(instance, entry.schedule).terms.values()) for entry in swept.archive] == points(swept)
    assert swept.objective[0] == points(swept)[0][0]


def test_a_front_resumes_as_if_unbroken(tmp_path):
    instance, options = generate("batch", case=44), {"parameters": {"front": 3}, "population": 6, "backend": "cpu"}
    solve(instance, "ga", generations=2, checkpoint=tmp_path / "saved", **options)
    resumed = solve(instance, resume=tmp_path / "saved", generations=5, backend="cpu")
    assert resumed.archive == solve(instance, "ga", generations=5, **options).archive
    with pytest.raises(InputError, match="islands: cannot be combined with front"):
        solve(instance, "ga", islands=2, **options)


def test_under_the_preset_the_archive_holds_only_what_the_search_saw():
    instance = generate("batch", case=62)
    published, padded = (run(instance, "tabu", 5, "thesis", nstb=False, **more) for more in ({}, {"pad_archive": True}))
    assert min(len(entry.schedule) for entry in padded.archive) < 5 < min(len(e.schedule) for e in published.archive)


@pytest.mark.parametrize("algorithm", ["tabu", "vns", "cuckoo"])
@pytest.mark.parametrize(("name", "least"), [("least_makespan", 8), ("fewest_batches", 4)])
def test_short_schedules_are_kept_out_of_the_archive(algorithm, name, least):
    instance = cases.checker_example()

    def sizes(**parameters):
        schedules = [e.schedule for e in run(instance, algorithm, 30, "thesis", nstb=False, **parameters).archive]
        batches = [len({row.begins for row in schedule}) for schedule in schedules]
        return (
            batches if name == "fewest_batches" else [check(instance, each).measures["makespan"] for each in schedules]
        )

    assert min(sizes()) < least <= min(sizes(**{name: least}))


def test_a_local_archive_keeps_ties_that_are_different_schedules():
    scores = np.array([[0, -5, 3], [0, -5, 3], [0, -5, 3], [0, -4, 2], [0, -1, 9]])
    for ties, kept in ((True, [0, 1, 3]), (False, [0, 3])):
        archive = Archive(CpuBackend(1), 10, ties)
        archive.offer(scores, lambda row: np.array([[0, 1, 1, 2, 3][row]]))
        assert archive.leaders_among(scores).tolist() == kept


def test_common_starts_give_the_best_batch_sequence(examples):
    kiln = replace(read(examples / "kiln.json"), setups=[])
    free, common = (prove(kiln, "mip", nstb=False, pad_archive=False, common_starts=each) for each in (False, True))

    def overlaps(triples):
        rows = [
            (start, start + next(m for m in kiln.jobs[kiln.position[job]].modes if m.share == share).at(start)[0])
            for job, share, start in triples
        ]
        return any(one[0] < other[0] < one[1] for one in rows for other in rows)

    verdicts = [check(kiln, cases.rows_of(triples)) for triples in cases.all_timed(kiln) if not overlaps(triples)]
    assert free.objective > common.objective == max(verdict.objective for verdict in verdicts if verdict.feasible)
    assert common.bound is None
