"""`solve` inside other people's programs: in threads, forks and pools, and beside their libraries."""

import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from threading import Event, Timer

import psutil
import pytest

from gpu_sched import BackendError, check, generate, solve
from gpu_sched.core import extras
from gpu_sched.exact import linear_solvers

pytestmark = pytest.mark.slow

PATIENCE = 120  # seconds, after which a test fails where it would hang
ENDLESS = {"time_limit": PATIENCE, "threads": 1, "backend": "cpu"}
ISLANDS = ["--algorithm", "ga", "--islands", "2", "--threads", "2", "--backend", "cpu"]


def too_hard_to_prove():
    return generate("unrelated", jobs=30, machines=3, style="P")


@pytest.mark.parametrize(
    ("algorithm", "options"), [("ga", {"islands": 2, "epoch": 10**9}), ("cp", {}), ("mip", {}), ("lns", {})]
)
def test_a_search_in_a_thread_is_cancelled(algorithm, options):
    cancel, instance = Event(), too_hard_to_prove()

    def cancel_soon(progress):
        Timer(0.2, cancel.set).start()

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(solve, instance, algorithm, cancel=cancel, callback=cancel_soon, **ENDLESS, **options)
    result = running.result()
    assert (result.stop, result.seconds < PATIENCE / 2) == ("interrupted", True)
    assert check(instance, result).objective == result.objective


@pytest.mark.parametrize("algorithm", ["cp", "mip"])
def test_the_callback_is_asked_while_a_solver_works(algorithm):
    answers = iter([False, True])
    result = solve(too_hard_to_prove(), algorithm, callback=lambda progress: next(answers), **ENDLESS)
    assert (result.stop, result.generations, result.seconds < PATIENCE / 2) == ("callback", 1, True)


def test_an_exception_does_not_wait_for_cp_sat():
    answers = [False]
    with pytest.raises(IndexError) as raised:
        solve(too_hard_to_prove(), "cp", callback=lambda progress: answers.pop(), **ENDLESS)
    assert raised.value.result.seconds < PATIENCE / 2


def by_mip(seed):
    instance = generate("unrelated", jobs=4, machines=2, seed=seed)
    objective = solve(instance, "mip", parameters={"warm": False}, **ENDLESS).objective
    return objective, {worker.pid for worker in linear_solvers.children.idle}


def on_islands(threads):
    return solve(too_hard_to_prove(), "ga", islands=2, generations=3, threads=threads, backend="cpu").objective


@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_forks_and_threads_give_the_same_answers_with_solvers_of_their_own():
    alone = [by_mip(seed) for seed in range(6)]
    with multiprocessing.get_context("fork").Pool(2) as pool, ThreadPoolExecutor(2) as threads:
        forked = pool.map_async(by_mip, range(6), 1).get(PATIENCE)
        assert pool.apply_async(on_islands, [2]).get(PATIENCE) == on_islands(1)
        assert [objective for objective, _ in threads.map(by_mip, range(6))] == [objective for objective, _ in alone]
    for (objective, workers), (expected, inherited) in zip(forked, alone, strict=True):
        assert (objective, workers & inherited) == (expected, set())


def command(examples, *flags):
    return [sys.executable, "-m", "gpu_sched", "solve", examples / "paint.json", *flags]


def test_no_worker_outlives_a_parent_that_is_killed(examples):
    endless = command(examples, *ISLANDS, "--time-limit", str(PATIENCE))
    with subprocess.Popen(endless, stderr=subprocess.PIPE, text=True) as parent:
        next(line for line in parent.stderr if "generation" in line)
        children = psutil.Process(parent.pid).children(recursive=True)
        parent.kill()
        try:
            parent.communicate(timeout=30)  # standard error ends only when all who share it have
        finally:
            for child in children:
                with suppress(psutil.NoSuchProcess):
                    child.kill()
    assert len(children) >= 2


def test_kernels_are_compiled_though_numba_is_switched_off(examples, tmp_path):
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "GPU_SCHED_CACHE": str(tmp_path)}
    ended = subprocess.run(
        command(examples, "--algorithm", "greedy", "--generations", "0"),
        env=environment,
        capture_output=True,
        text=True,
    )
    assert (ended.returncode, "feasible" in ended.stdout) == (0, True)


def test_a_clash_with_highspy_is_named(monkeypatch):
    def clash(module):
        raise ImportError("libortools.so.9: undefined symbol")

    monkeypatch.setitem(sys.modules, "highspy", os)
    monkeypatch.setattr(extras, "import_module", clash)
    with pytest.raises(BackendError, match="upgrade highspy"):
        solve(too_hard_to_prove(), "cp")
