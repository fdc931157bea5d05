"""A failure is injected at every stage that follows the first schedule."""

import json
import os
import shutil
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest

from gpu_sched import BackendError, check, generate, read, read_schedule, solve
from gpu_sched.backends.cpu import CpuBackend
from gpu_sched.exact import linear_solvers
from gpu_sched.formats import writing
from gpu_sched.parallel import epochs
from gpu_sched.problems.sequencing.space import SequencingSpace
from gpu_sched.search.genetic import Genetic
from gpu_sched.search.run import Run

BRIEF = {"generations": 3, "population": 8, "backend": "cpu", "threads": 1}
FLAGS = ["--algorithm", "ga", "--generations", "3", "--backend", "cpu", "--threads", "1"]


@pytest.fixture
def paint(examples):
    return examples / "paint.json"


def fail_once(monkeypatch, owner, name, error, at=0):
    """At the call with this number. Returns the counter of calls."""
    original, calls = getattr(owner, name), count()

    def failing(*args, **options):
        if next(calls) == at:
            raise error
        return original(*args, **options)

    monkeypatch.setattr(owner, name, failing)
    return calls


@pytest.mark.parametrize("islands", [1, 2])
@pytest.mark.parametrize("kind", ["unrelated", pytest.param("batch", marks=pytest.mark.slow)])
def test_whichever_launch_runs_out_of_memory_the_best_so_far_is_returned(monkeypatch, kind, islands):
    instance = generate(kind, **{"case": 12} if kind == "batch" else {"jobs": 12, "machines": 2})
    options, found, take_best = BRIEF | {"islands": islands}, [], Run._take_best
    if kind == "batch":
        options["parameters"] = {"nstb_iterations": 1}

    def noting(run, solution, score):
        take_best(run, solution, score)
        found.append(run.objective(score))

    monkeypatch.setattr(Run, "_take_best", noting)
    with monkeypatch.context() as patch:
        calls = fail_once(patch, CpuBackend, "launch", None, at=-1)
        solve(instance, "ga", **options)
    launches = next(calls)
    for launch in [*range(0, launches, 1 + launches // 25), launches - 1]:
        notices = []
        found.clear()
        with monkeypatch.context() as patch:
            fail_once(patch, CpuBackend, "launch", MemoryError(), launch)
            try:
                result = solve(instance, "ga", notify=notices.append, **options)
            except MemoryError:
                assert not found, launch
                continue
        assert (result.stop, result.bound, len(notices)) == ("error", None, 1), launch
        assert check(instance, result).objective == result.objective == (max if kind == "batch" else min)(found)


def test_an_exception_of_the_callers_own_arrives_with_the_result(paint):
    instance, seen = read(paint), []

    def give_up(progress):
        seen.append(progress.objective)
        raise TimeoutError

    with pytest.raises(TimeoutError) as raised:
        solve(instance, "ga", callback=give_up, **BRIEF)
    assert [check(instance, raised.value.result).objective] == seen


@pytest.mark.parametrize(("owner", "name"), [(Genetic, "step"), (SequencingSpace, "schedule")])
def test_a_fault_is_status_3_and_the_outputs_are_written(cli, paint, tmp_path, monkeypatch, owner, name):
    fail_once(monkeypatch, owner, name, ZeroDivisionError())
    solved = cli("solve", paint, *FLAGS, "-o", tmp_path / "plan.csv")
    assert (solved.exit_code, "ZeroDivisionError" in solved.stderr) == (3, True)
    assert cli("check", paint, tmp_path / "plan.csv").exit_code == 0


def test_where_the_kernels_and_the_checker_disagree_the_checker_is_reported(paint, monkeypatch):
    monkeypatch.setattr(SequencingSpace, "objective", lambda space, score: [0, 0])
    with pytest.raises(AssertionError, match="a fault in gpu_sched") as raised:
        solve(read(paint), "ga", **BRIEF)
    assert (raised.value.result.status, raised.value.result.objective) == ("feasible", [2, 9])


@pytest.mark.slow
def test_a_solver_that_dies_leaves_the_schedule_of_the_start(paint, monkeypatch):
    take = linear_solvers.children._take

    def take_and_kill():
        (worker := take()).kill()
        return worker

    monkeypatch.setattr(linear_solvers.children, "_take", take_and_kill)
    with pytest.warns(RuntimeWarning, match="the MIP solver failed"):
        result = solve(read(paint), "mip", backend="cpu")
    assert (result.stop, result.status, result.objective) == ("error", "feasible", [2, 9])


def test_compare_does_not_store_a_run_that_failed(cli, paint, tmp_path, monkeypatch):
    fail_once(monkeypatch, Genetic, "step", BackendError("it broke"), at=3)
    with pytest.warns(RuntimeWarning, match="it broke"):
        compared = cli("compare", paint, *FLAGS, "--seeds", 2, "-o", tmp_path / "report.html")
    assert compared.exit_code == 2
    assert len((tmp_path / "report.runs.jsonl").read_text().splitlines()) == 1


def test_islands_that_fail_between_epochs(paint, monkeypatch):
    fail_once(monkeypatch, epochs, "run_epoch", MemoryError(), at=3)
    with pytest.warns(RuntimeWarning, match="out of memory"):
        result = solve(read(paint), "ga", islands=2, **BRIEF)
    assert (result.objective, result.islands["count"]) == ([2, 9], 2)


def test_a_checkpoint_that_fails_warns_once_and_is_tried_again(paint, tmp_path):
    (folder := tmp_path / "saves").mkdir()
    notices = []

    def remove_the_folder_for_a_while(progress):
        if progress.generation == 0:
            shutil.rmtree(folder)
        elif progress.generation == 99:
            folder.mkdir()

    options = BRIEF | {"generations": 99, "checkpoint": folder / "run", "checkpoint_every": 0}
    result = solve(read(paint), "ga", callback=remove_the_folder_for_a_while, notify=notices.append, **options)
    assert (result.stop, sum("run: cannot be written" in notice for notice in notices)) == ("generations", 1)
    assert solve(read(paint), resume=folder / "run", generations=0, backend="cpu").generations == 99


def test_a_locked_output_is_kept_under_another_name(cli, paint, tmp_path, monkeypatch):
    replace, locked = os.replace, tmp_path / "plan.xlsx"

    def unless_locked(source, target):
        if target == locked:
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    (tmp_path / "plan-2.xlsx").write_text("another plan")
    monkeypatch.setattr(os, "replace", unless_locked)
    solved = cli("solve", paint, *FLAGS, "-o", locked, "-o", tmp_path / "plan.csv")
    assert solved.exit_code == 2
    assert f"Access is denied; the schedule is in {tmp_path / 'plan-3.xlsx'} instead" in solved.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["plan-2.xlsx", "plan-3.xlsx", "plan.csv"]
    assert cli("check", paint, tmp_path / "plan-3.xlsx").exit_code == 0


def test_an_output_that_is_locked_for_a_moment_is_written(cli, paint, tmp_path, monkeypatch):
    fail_once(monkeypatch, Path, "replace", PermissionError(13, "Access is denied"))
    assert cli("solve", paint, *FLAGS, "-o", tmp_path / "plan.csv").exit_code == 0


def test_an_output_whose_folder_has_gone_is_kept_in_the_current_one(cli, paint, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plans").mkdir()
    monkeypatch.setattr(Genetic, "step", lambda search: shutil.rmtree("plans", ignore_errors=True))
    assert "the schedule is in plan-2.csv instead" in cli("solve", paint, *FLAGS, "-o", "plans/plan.csv").stderr
    assert check(read(paint), read_schedule("plan-2.csv")).feasible


def test_an_output_whose_format_fails_is_kept_as_json(cli, paint, tmp_path, monkeypatch):
    monkeypatch.setitem(writing.RESULT_WRITERS, ".html", lambda result, instance: 1 / 0)
    assert cli("solve", paint, *FLAGS, "-o", tmp_path / "plan.html").exit_code == 3
    assert json.loads((tmp_path / "plan-2.json").read_text())["objective"] == [2, 9]


def in_a_shell(*words, redirection="", **environment):
    command = ["sh", "-c", f'"$@" {redirection}', "sh", sys.executable, "-m", "gpu_sched", *words]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, encoding="cp1252", check=False)


@pytest.mark.slow
@pytest.mark.parametrize(("redirection", "status"), [("2>/dev/full", 0), ("2>&-", 0), (">&-", 0), (">/dev/full", 2)])
def test_a_stream_that_cannot_be_written(paint, tmp_path, redirection, status):
    output = tmp_path / "plan.json"
    assert in_a_shell("solve", paint, *FLAGS, "-o", output, redirection=redirection).returncode == status
    assert json.loads(output.read_text())["stop"] == "generations"


@pytest.mark.slow
def test_a_pipe_that_was_closed(paint, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "gpu_sched", "solve", paint, *FLAGS, "-o", tmp_path / "plan.json"]
    assert subprocess.run(command, stdout=writer, stderr=writer, check=False).returncode == 0
    os.close(writer)
    assert json.loads((tmp_path / "plan.json").read_text())["stop"] == "generations"


def test_a_name_that_the_console_cannot_show_is_escaped(tmp_path):
    (tmp_path / "jobs.csv").write_text("id,duration,deadline\nä\u0416,5,1\n", encoding="utf-8")
    (tmp_path / "plan.csv").write_text("job,start\nä\u0416,0\n", encoding="utf-8")
    checked = in_a_shell("check", tmp_path / "jobs.csv", tmp_path / "plan.csv", PYTHONIOENCODING="cp1252")
    assert (checked.returncode, "job 'ä\\u0416' ends 4 after its deadline" in checked.stdout) == (1, True)
