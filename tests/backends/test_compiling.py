"""A compilation can be cut short. A cache with no finished build in it shows that it was."""

import os
import signal
import subprocess
import sys
from concurrent.futures import CancelledError
from threading import Event

import pytest

from gpu_sched import check, generate, solve
from gpu_sched.backends import cpu_compiler, cuda

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("general_build")]


def uncompile(monkeypatch, folder, is_lost):
    kept = {key: build for key, build in cpu_compiler._builds.items() if not is_lost(key[0])}
    monkeypatch.setattr(cpu_compiler, "_builds", kept)
    monkeypatch.setattr(cpu_compiler, "cache_folder", lambda: folder)


def cancelled_on_compiling(instance, backend):
    cancel = Event()
    return solve(instance, generations=2, backend=backend, cancel=cancel, notify=lambda notice: cancel.set())


@pytest.mark.parametrize(("recipe", "searching"), [("earliness", "anneal"), ("maintenance", "improve")])
def test_the_schedule_so_far_is_returned_without_waiting_for_any_kernel(recipe, searching, monkeypatch, tmp_path):
    instance = generate(recipe)
    solve(instance, "greedy", generations=0, backend="cpu")
    uncompile(monkeypatch, tmp_path, lambda kernel: searching in kernel or "timetable" in kernel)
    compile_kernel = cpu_compiler._compile

    def from_the_real_cache_until_there_is_a_schedule(kernel, kinds, announce):
        assert "timetable" not in kernel or not any(tmp_path.iterdir())
        with monkeypatch.context() as patch:
            if searching in kernel:
                (tmp_path / "interrupted").touch()
            else:
                patch.setattr(cpu_compiler, "cache_folder", cuda.cache_folder)
            return compile_kernel(kernel, kinds, announce if searching in kernel else lambda: None)

    monkeypatch.setattr(cpu_compiler, "_compile", from_the_real_cache_until_there_is_a_schedule)
    result = cancelled_on_compiling(instance, "cpu")
    assert (result.stop, check(instance, result).objective) == ("interrupted", result.objective)
    assert not any(tmp_path.rglob("*.nbc"))


def test_before_the_first_schedule_a_cancelled_search_raises(monkeypatch, tmp_path):
    uncompile(monkeypatch, tmp_path, lambda kernel: True)
    with pytest.raises(CancelledError):
        cancelled_on_compiling(generate("earliness"), "cpu")
    assert not any(tmp_path.rglob("*.nbc"))


@pytest.mark.cuda
def test_nvrtc_is_not_waited_for(emulate, monkeypatch, tmp_path):
    released = Event()
    emulate().cuda.runtime.setDevice = lambda number: released.wait(120)
    monkeypatch.setattr(cuda, "cache_folder", lambda: tmp_path)
    with pytest.raises(CancelledError):
        cancelled_on_compiling(generate("earliness"), "cuda")
    assert not any(tmp_path.iterdir())


def test_ctrl_c_ends_the_command_and_its_compiler(examples, tmp_path):
    command = [sys.executable, "-m", "gpu_sched", "solve", examples / "paint.json", "--backend", "cpu"]
    environment = os.environ | {"GPU_SCHED_CACHE": str(tmp_path)}
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as process:
        assert "Compiling" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert (process.wait(), process.stderr.read()) == (130, "")
    assert not any(tmp_path.rglob("*.nbc"))


def test_where_no_child_starts_the_kernel_is_compiled_here(monkeypatch, tmp_path):
    uncompile(monkeypatch, tmp_path, lambda kernel: "task_queue" in kernel)
    monkeypatch.setattr(cpu_compiler._compilers, "idle", [])
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    assert solve(generate("earliness"), "greedy", generations=0, backend="cpu").feasible
    assert any(tmp_path.rglob("*.nbc"))
