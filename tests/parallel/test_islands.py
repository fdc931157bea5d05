import multiprocessing
import os
import signal
import socket
import sys
import threading
from contextlib import closing

import numpy as np
import pytest

from gpu_sched import BackendError, InputError, generate, solve
from gpu_sched.formats.checkpoints import CheckpointFile
from gpu_sched.parallel import islands, workers
from gpu_sched.search.migration import replace_worst
from tests.kernels.runs import INSTANCES, outcome

pytestmark = pytest.mark.slow

ISLANDS = {"islands": 3, "epoch": 3, "generations": 10, "backend": "cpu"}


def test_the_best_replace_the_worst():
    source = {"scores": np.array([[0, 5], [0, 1], [1, 0], [0, 2]]), "members": np.array([10, 11, 12, 13])}
    target = {"scores": np.array([[0, 9], [0, 3], [2, 0], [0, 4]]), "members": np.array([20, 21, 22, 23])}
    replace_worst(source, target, 2, "scores", "members")
    assert (target["members"].tolist(), target["scores"][:, 1].tolist()) == ([13, 21, 11, 23], [2, 3, 1, 4])


@pytest.mark.parametrize("algorithm", ["ga", "ga-direct", "pso", "cuckoo", "aco", "anneal", "tabu"])
def test_migrants_change_the_search_and_a_resumed_one_is_the_same(algorithm, tmp_path):
    instance = generate("unrelated", jobs=20, machines=3, style="P")
    options = {**ISLANDS, "threads": 1, "generations": 60, "population": 4}
    unbroken, apart = (outcome(instance, algorithm, **options, migrants=count) for count in (2, 0))
    assert {**unbroken, "islands": None} != {**apart, "islands": None}
    outcome(instance, algorithm, **options | {"generations": 21}, checkpoint=tmp_path / "saved")
    assert outcome(instance, algorithm, **options, resume=tmp_path / "saved") == unbroken


def test_the_elites_of_auto_come_to_share_members(tmp_path):
    def shared_members(migrants):
        options = {**ISLANDS, "threads": 1, "generations": 45, "migrants": migrants, "checkpoint": tmp_path / "saved"}
        solve(instance, **options)
        islands = CheckpointFile(tmp_path / "saved", instance).read()[1]["algorithm"]["states"]
        one, other, _ = (set(map(tuple, island["algorithm"]["elite"]["scores"])) for island in islands)
        return len(one & other)

    instance = generate("earliness", jobs=40)
    assert shared_members(2) > shared_members(0)


def test_islands_on_a_gpu(any_gpu):
    instance, options = INSTANCES["earliest"](), {**ISLANDS, "threads": 1}
    assert outcome(instance, "ga", **options | {"backend": "cuda"}) == outcome(instance, "ga", **options)


def refuse_card_6():
    if os.environ["CUDA_VISIBLE_DEVICES"] == "6":
        raise BackendError("too old")


def own_card():
    return os.environ["CUDA_VISIBLE_DEVICES"]


def test_each_gpu_that_works_gets_a_worker_of_its_own(emulate, monkeypatch):
    emulate().cuda.runtime.getDeviceCount = lambda: 4
    monkeypatch.setattr(workers, "_check_gpu", refuse_card_6)
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "4,6,7,9")
    notices = []
    with closing(workers.local_workers(2, "cuda", 8, notices.append)) as chosen:
        assert [chosen.submit(slot, own_card).result() for slot in range(3)] == ["4", "7", "4"]
    assert notices == ["WARNING: GPU 6 is left out: too old."]


def test_islands_resume_with_their_own_sizes_on_other_workers(tmp_path):
    """On the clock, a default population follows the threads and the time."""
    instance, options = INSTANCES["earliest"](), {"islands": 2, "threads": 1, "backend": "cpu"}
    first = solve(instance, "pso", time_limit=0.2, checkpoint=tmp_path / "saved", **options | {"threads": 6})
    later = solve(instance, resume=tmp_path / "saved", generations=first.generations + 2, **options)
    assert (later.stop, later.population) == ("generations", first.population)


def test_local_processes_give_the_same_result_even_if_one_is_killed():
    def kill_one(progress):
        if progress.generation == 3:
            os.kill(multiprocessing.active_children()[0].pid, signal.SIGKILL)

    instance = INSTANCES["batch"]()
    assert outcome(instance, "ga", **ISLANDS, threads=2, callback=kill_one) == outcome(
        instance, "ga", **ISLANDS, threads=1
    )


def test_islands_keep_a_time_limit_and_all_take_part():
    result = solve(generate("earliness", jobs=30), islands=3, threads=1, time_limit=0.6, backend="cpu")
    assert (result.stop, result.islands["count"]) == ("time-limit", 3)
    assert result.moves > 0


@pytest.mark.parametrize("on_a_cluster", [False, True])
def test_islands_that_are_cancelled_hand_over_the_epoch_under_way(on_a_cluster, request, monkeypatch):
    monkeypatch.setattr(islands, "STOPPING_SECONDS", 120)
    where = {"cluster": request.getfixturevalue("cluster").address} if on_a_cluster else {"threads": 2}
    instance, cancel, seen = generate("earliness", jobs=30), threading.Event(), []
    options = {"islands": 2, "epoch": 10**9, "backend": "cpu", "parameters": {"local_search": 0, "warm": False}} | where
    solve(instance, "ga", generations=2, **options)  # compiles

    def cancel_soon(progress):
        seen.append(progress)
        threading.Timer(1, cancel.set).start()

    result = solve(instance, "ga", generations=10**9, cancel=cancel, callback=cancel_soon, **options)
    assert (result.stop, len(seen)) == ("interrupted", 1)
    assert result.objective < seen[0].objective


@pytest.mark.parametrize(("name", "algorithm"), [("unrelated", "auto"), ("blocking", "ga"), ("flow shop", "pso")])
def test_a_cluster_gives_the_local_result(cluster, name, algorithm):
    instance = INSTANCES[name]()
    local = outcome(instance, algorithm, **ISLANDS, threads=1)
    assert outcome(instance, algorithm, **ISLANDS, cluster=cluster.address) == local


def test_a_cluster_gives_the_local_result_after_losing_a_worker(cluster):
    def kill_one(progress):
        if progress.generation == 3:
            next(worker for worker in cluster.workers if worker.poll() is None).kill()

    instance = INSTANCES["unrelated"]()
    local = outcome(instance, "ga", **ISLANDS, threads=1)
    assert outcome(instance, "ga", **ISLANDS, cluster=cluster.address, callback=kill_one) == local
    assert any(worker.poll() is not None for worker in cluster.workers)
    cluster.add_worker()


def test_an_unreachable_cluster_is_a_clear_error():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(BackendError, match=r"no Dask scheduler answers at 127\.0\.0\.1"):
            solve(INSTANCES["earliest"](), islands=2, cluster=f"127.0.0.1:{closed.getsockname()[1]}")


def test_what_cannot_run_on_islands_says_so(monkeypatch):
    with pytest.raises(InputError, match="no population"):
        solve(INSTANCES["earliest"](), "vnd", islands=2)
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(BackendError, match=r"pip install '\.\[cluster\]'"):
        solve(INSTANCES["earliest"](), islands=2, cluster="127.0.0.1:1")
