import numpy as np
import pytest

from benchmarks.shared import Tardiness
from gpu_sched import check, generate, solve
from gpu_sched.backends.cpu import CpuBackend
from gpu_sched.problems.catalogue import space_of
from gpu_sched.problems.sequencing import local_search
from gpu_sched.search import memetic
from tests.kernels.runs import joined_windows
from tests.problems.batch import cases as batch
from tests.problems.sequencing import cases as sequencing

pytestmark = pytest.mark.slow


def assert_checker_agrees(instance, space, solution, score):
    verdict = check(instance, space.schedule(solution))
    assert verdict.feasible == (score[0] == 0)
    assert verdict.objective == pytest.approx(space.objective(score))


def test_joined_windows_are_a_whole_schedule():
    for seed in range(40):
        instance = sequencing.random_instance(seed, jobs=seed % 19, timing=("earliest", "no-idle")[seed % 2])
        space = space_of(instance, CpuBackend(1))
        _, (solution, score) = joined_windows(space, 2 + seed % 5, 300, temperature=1e9)
        assert sorted(solution[: space.size]) == list(range(space.size))
        assert_checker_agrees(instance, space, solution, score)


def test_jobs_stay_in_their_windows_and_the_whole_gains():
    space = space_of(Tardiness.random(300).instance(), CpuBackend(2))
    (start, start_score), (solution, score) = joined_windows(space, 10, 20_000)
    distances = np.abs(np.argsort(start[:300]) - np.argsort(solution[:300]))
    assert distances.max() < 45  # a window and a half
    assert all(part.any() for part in np.split(start[:300] != solution[:300], 5))
    assert score[1] < start_score[1]


def test_windows_of_batches_share_no_job():
    instances = [batch.random_instance(seed, jobs=14, horizon=40) for seed in range(20)]
    for instance in [*instances, large := generate("batch", case=141, jobs=120)]:
        space = space_of(instance, CpuBackend(1))
        (_, start_score), (solution, score) = joined_windows(space, 4, 300)
        assert_checker_agrees(instance, space, solution, score)
        assert score[0] == 0
    assert instance is large
    assert score[1] < start_score[1]


def test_auto_cuts_a_schedule_that_is_too_large_for_its_time(monkeypatch):
    improve, cuts = memetic.improve_windows, []
    monkeypatch.setattr(memetic, "improve_windows", lambda *args: (cuts.append(args[2]), improve(*args)))
    monkeypatch.setattr(memetic, "WINDOW_SHARE", 1)
    monkeypatch.setattr(local_search, "SHORTEST_WINDOW", 125)
    instance = Tardiness.random(1000).instance()
    result = solve(instance, time_limit=20, threads=2, backend="cpu", callback=lambda _: len(cuts) == 12)
    assert 2 <= min(cuts) < max(cuts) <= 8
    assert check(instance, result).objective == result.objective
