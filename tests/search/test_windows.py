from threading import Event

import numpy as np
import pytest

from benchmarks.shared import Tardiness
from gpu_sched import check, generate, solve
from gpu_sched.backends.cpu import CpuBackend
from gpu_sched.backends.cuda import CudaBackend
from gpu_sched.core.stopping import Limits
from gpu_sched.problems.catalogue import space_of
from gpu_sched.problems.jobshop.tabu_search import TabuSearch
from gpu_sched.problems.sequencing import local_search
from gpu_sched.search import memetic
from gpu_sched.search.chains import ChainSet
from gpu_sched.search.clock import Clock
from gpu_sched.search.greedy import try_rules
from gpu_sched.search.run import Run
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


def test_chains_stop_short_only_when_asked_and_a_team_has_run_out_of_work(any_gpu):
    """A CPU's single thread is told that it is two teams, so the third chain begins after a team has fallen idle."""
    instance, tried = generate("steel", jobs=30), {}
    for backend in (CudaBackend(), CpuBackend(1)):
        backend.teams = 2
        run = Run(space := space_of(instance, backend), 1, Limits(generations=1), Clock(backend))
        try_rules(run)
        search, chains = space.local_search(run.best_solution, 0, lambda: None), ChainSet(run, 3)
        chains.go_to(run.best_solution, run.best_score)
        for until_idle in (False, False, True):  # the first finds the effort for a whole segment in one launch
            tried[until_idle] = sorted(chains.advance(search.advance, 100, 0.0, until_idle=until_idle)[:, 0])
        assert tried[False][0] >= 100 <= tried[True][1]
        for solution, score in zip(*map(backend.download, chains.active.current), strict=True):
            assert_checker_agrees(instance, space, solution, score)
    assert tried[True][0] == 0


def test_a_stop_is_heeded_between_the_chains_of_a_shop_in_windows(any_gpu, monkeypatch):
    """They take turns, and a GPU is handed hundreds at once."""
    monkeypatch.setattr("gpu_sched.problems.jobshop.packing.WINDOWS", (40, 40))
    advance, cancel, advanced = TabuSearch._advance_windows, Event(), []
    monkeypatch.setattr(TabuSearch, "_advance_windows", lambda *args: (advanced.append(advance(*args)), cancel.set()))
    instance, options = generate("jobshop", jobs=20, machines=5), {"population": 16, "parameters": {"local_steps": 6}}
    result = solve(instance, "ga", generations=2, backend="cuda", cancel=cancel, **options)
    assert (result.stop, len(advanced)) == ("interrupted", 1)
    assert 0 < result.moves < 20
    assert check(instance, result).objective == result.objective


def test_auto_cuts_a_schedule_that_is_too_large_for_its_time(monkeypatch):
    improve, cuts = memetic.improve_windows, []
    monkeypatch.setattr(memetic, "improve_windows", lambda *args: (cuts.append(args[2]), improve(*args)))
    monkeypatch.setattr(memetic, "WINDOW_SHARE", 1)
    monkeypatch.setattr(local_search, "SHORTEST_WINDOW", 125)
    instance = Tardiness.random(1000).instance()
    result = solve(instance, time_limit=20, threads=2, backend="cpu", callback=lambda _: len(cuts) == 12)
    assert 2 <= min(cuts) < max(cuts) <= 8
    assert check(instance, result).objective == result.objective
