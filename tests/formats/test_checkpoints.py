import json
import os
import signal
import subprocess
import sys
import time
import zipfile
from dataclasses import replace

import pytest

from gpu_sched import InputError, generate, read, solve
from gpu_sched.algorithms import names_for
from gpu_sched.problems.catalogue import problem_of
from gpu_sched.problems.jobshop.network import Network
from gpu_sched.search import loop
from tests.helpers import heuristics_on
from tests.kernels.runs import INSTANCES, VARIATIONS, outcome
from tests.problems.jobshop.cases import after_a_merging_job

pytestmark = pytest.mark.slow

COMMAND = [sys.executable, "-m", "gpu_sched", "solve", "--backend", "cpu"]


def in_three_parts(instance, algorithm, path, backends=("cpu",) * 3, generations=9, **options):
    for part, backend in enumerate(backends, 1):
        resume = path if part > 1 else None
        saving = {"checkpoint": path, "resume": resume, "generations": generations * part // 3, "backend": backend}
        result = outcome(instance, algorithm, **saving, **options)
    return result


@pytest.mark.parametrize("name", ["best", "unrelated", "makespan", "blocking", "batch", "float costs"])
def test_every_heuristic_resumes_as_if_unbroken(name, tmp_path):
    instance = INSTANCES[name]()
    for algorithm, options in [(algorithm, {}) for algorithm in heuristics_on(instance)] + VARIATIONS:
        if algorithm in names_for(problem_of(instance).name):
            options = {"generations": 9, **options}
            unbroken = outcome(instance, algorithm, backend="cpu", **options)
            assert in_three_parts(instance, algorithm, tmp_path / "saved", **options) == unbroken, (algorithm, options)


@pytest.mark.parametrize("algorithm", ["auto", "ga", "pso", "cuckoo", "aco", "anneal", "tabu"])
def test_a_checkpoint_moves_between_backends(any_gpu, algorithm, tmp_path):
    instance = INSTANCES["earliest"]()
    unbroken = outcome(instance, algorithm, generations=9, backend="cpu")
    assert in_three_parts(instance, algorithm, tmp_path / "saved", ("cuda", "cpu", "cuda")) == unbroken


def test_auto_resumes_in_the_middle_of_its_tree_searches(tmp_path):
    plant, options = generate("maintenance", operations=178, buffers="blocking"), {"generations": 45, "population": 2}
    unbroken = outcome(plant, "auto", backend="cpu", **options)
    assert unbroken["stop"] == "generations"
    assert in_three_parts(plant, "auto", tmp_path / "saved", **options) == unbroken


def test_new_processes_need_only_the_checkpoint(examples, tmp_path):
    furnace, saved, output = examples / "earliness.json", tmp_path / "saved", tmp_path / "result.json"
    first = ["--algorithm", "ga", "--seed", "5", "--population", "30"]
    for generations, more in ((20, first), (40, ["--resume", saved]), (60, ["--resume", saved])):
        subprocess.run(
            [*COMMAND, furnace, *more, "--generations", str(generations), "--checkpoint", saved, "-o", output],
            check=True,
        )
    unbroken, resumed = (
        solve(read(furnace), "ga", seed=5, population=30, generations=60),
        json.loads(output.read_text()),
    )
    assert [resumed[key] for key in ("objective", "evaluations", "seed")] == [
        unbroken.objective,
        unbroken.evaluations,
        5,
    ]


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 130), (signal.SIGKILL, -9)])
def test_a_signal_loses_nothing(examples, tmp_path, number, status):
    path, saved = examples / "earliness.json", tmp_path / "saved"
    options = ["--algorithm", "ga", "--population", "30", "--generations", "99999999", "--checkpoint-every", "0"]
    solve(read(path), "ga", population=30, generations=30)  # a signal would cut short a generation that compiles
    with subprocess.Popen([*COMMAND, path, *options, "--checkpoint", saved]) as process:
        while not saved.exists() and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(number)
        assert process.wait() == status
    reached = solve(read(path), resume=saved, generations=0).generations
    resumed = solve(read(path), resume=saved, generations=reached + 5)
    unbroken = solve(read(path), "ga", population=30, generations=reached + 5)
    assert (resumed.schedule, resumed.evaluations) == (unbroken.schedule, unbroken.evaluations)


def test_a_generation_cut_short_keeps_the_best_schedule(examples, tmp_path, monkeypatch):
    monkeypatch.setattr(loop, "GRACE_SECONDS", 0)
    instance = read(examples / "steel.json")
    for seconds in (0, 0.3):
        first = solve(instance, "ils", time_limit=seconds, checkpoint=tmp_path / "saved")
        assert solve(instance, resume=tmp_path / "saved", time_limit=0).objective <= first.objective


def test_an_exact_method_resumes_from_its_best_schedule(examples, tmp_path):
    plant = read(examples / "workshop.xlsx")
    first = solve(plant, "bnb", generations=10**6, checkpoint=tmp_path / "saved")
    again = solve(plant, resume=tmp_path / "saved", generations=0)
    assert (again.status, again.objective) == ("optimal", first.objective)


def test_a_wrong_checkpoint_is_refused(examples, tmp_path):
    instance, saved = read(examples / "paint.json"), tmp_path / "saved"
    solve(instance, "ga", generations=1, population=8, checkpoint=saved)
    with pytest.raises(InputError, match="saved for another instance"):
        solve(replace(instance, jobs=instance.jobs[:2]), resume=saved)
    for change in ({"seed": 2}, {"population": 9}, {"algorithm": "pso"}):
        with pytest.raises(InputError, match=f"saved with {next(iter(change))}"):
            solve(instance, resume=saved, **change)
    whole = saved.read_bytes()
    for damaged in (whole[:-30], whole[:200] + b"x" + whole[201:], b"hello"):
        saved.write_bytes(damaged)
        with pytest.raises(InputError, match="is damaged, or is not a checkpoint"):
            solve(instance, resume=saved)
    with zipfile.ZipFile(saved, "w") as archive:
        archive.writestr("checkpoint.json", '{"format": 99}')
    with pytest.raises(InputError, match="upgrade gpu-sched"):
        solve(instance, resume=saved)
    saved.write_text("notes")
    with pytest.raises(InputError, match="not a checkpoint that may be overwritten"):
        solve(instance, checkpoint=saved)
    with pytest.raises(InputError, match="cannot be written"):
        solve(instance, checkpoint=tmp_path / "no/folder", callback=pytest.fail)


def test_a_checkpoint_whose_schedule_is_now_scored_otherwise_goes_on_from_it(tmp_path, monkeypatch):
    instance, saved, join = after_a_merging_job(), tmp_path / "saved", Network._join

    def as_it_was(network, job, operation, link):
        join(network, job, operation, link)
        if link != "merge":
            network.follows[operation] = [*network.follows[operation][:-1], network.first[job + 1] - 1]

    with monkeypatch.context() as patch, pytest.raises(AssertionError, match="checker"):
        patch.setattr(Network, "_join", as_it_was)
        solve(instance, "ga", generations=3, population=8, checkpoint=saved)
    resumed = solve(instance, resume=saved, generations=5)
    assert (resumed.objective, resumed.history[-1].objective, resumed.generations) == ([10], [10], 5)


def test_two_runs_share_an_empty_cache(examples, tmp_path):
    command = [*COMMAND, examples / "paint.json", "--algorithm", "greedy"]
    options = {"env": {**os.environ, "GPU_SCHED_CACHE": str(tmp_path)}, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, **options) as one, subprocess.Popen(command, **options) as other:
        assert (one.wait(), other.wait()) == (0, 0)
    assert b"Compiling" not in subprocess.run(command, check=True, **options).stderr
