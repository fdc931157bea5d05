"""Kernels are compiled once, out of the way of the search, and a compilation can be cut short."""

import os
import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import CancelledError
from dataclasses import replace
from pathlib import Path
from threading import Event
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

from gpu_sched import InputError, check, generate, read, solve
from gpu_sched.backends import cache, cpu_builds, cpu_compiler, cuda_builds, cuda_compiler, cuda_loading
from gpu_sched.backends.compiling import MODE_VARIABLE
from gpu_sched.backends.cpu import CpuBackend
from gpu_sched.backends.cuda import CudaBackend
from gpu_sched.core.backend import Outlook
from gpu_sched.core.children import Children, Detached
from gpu_sched.problems.catalogue import PROBLEMS, space_of
from tests.emulator.stand_in import recorded_builds
from tests.kernels.runs import INSTANCES, outcome, outcomes
from tests.problems.sequencing import cases

pytestmark = pytest.mark.slow


@pytest.fixture
def empty_cache(monkeypatch, tmp_path):
    """For this process and for new children. It lists the kinds of entry in it."""
    monkeypatch.setenv("GPU_SCHED_CACHE", str(tmp_path))
    monkeypatch.setattr(cpu_compiler, "_kernels", {})
    monkeypatch.setattr(cpu_compiler, "_compilers", Children(cpu_builds.__name__))
    monkeypatch.setattr(cpu_compiler, "_specialiser", Detached(cpu_builds.__name__))
    cache.cache_folder.cache_clear()
    yield lambda: {path.suffix for path in tmp_path.rglob("*.*")} - {".lock"}
    cache.cache_folder.cache_clear()


def cancelled_on_compiling(instance, backend):
    cancel = Event()
    return solve(instance, generations=2, backend=backend, cancel=cancel, notify=lambda notice: cancel.set())


def in_time(condition):
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize(("recipe", "searching"), [("earliness", "anneal"), ("maintenance", "improve")])
def test_the_schedule_so_far_is_returned_without_waiting_for_any_kernel(recipe, searching, monkeypatch):
    instance, read, asked = generate(recipe), cache.read, []
    solve(instance, generations=2, backend="cpu")

    def all_but_the_search(name):
        asked.append(name)
        return None if name.startswith(f"{searching}-") else read(name)

    monkeypatch.setattr(cpu_compiler, "_kernels", {})
    monkeypatch.setattr(cpu_compiler, "_compilers", Children(cpu_builds.__name__))
    monkeypatch.setattr(cache, "read", all_but_the_search)
    result = cancelled_on_compiling(instance, "cpu")
    assert (result.stop, check(instance, result).objective) == ("interrupted", result.objective)
    assert asked[-1].startswith(searching)


def test_before_the_first_schedule_a_cancelled_search_raises(empty_cache):
    with pytest.raises(CancelledError):
        cancelled_on_compiling(generate("earliness"), "cpu")
    assert not empty_cache()


@pytest.mark.cuda
def test_nvrtc_is_not_waited_for(emulate, empty_cache):
    released = Event()
    emulate().cuda.runtime.setDevice = lambda number: released.wait(120)
    with pytest.raises(CancelledError):
        cancelled_on_compiling(generate("earliness"), "cuda")
    assert ".cuda" not in empty_cache()


def test_ctrl_c_ends_the_command_and_its_compilers(examples, empty_cache, monkeypatch):
    monkeypatch.setenv(MODE_VARIABLE, "background")
    command = [sys.executable, "-m", "gpu_sched", "solve", examples / "paint.json", "--backend", "cpu"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert "Compiling" in process.stderr.readline()
        in_time(lambda: len(psutil.Process(process.pid).children()) >= min(2, cpu_compiler.usable_cores()))
        compilers = psutil.Process(process.pid).children()
        time.sleep(0.1)
        process.send_signal(signal.SIGINT)
        assert (process.wait(), process.stderr.read()) == (130, "")
    in_time(lambda: not any(each.is_running() and each.status() != psutil.STATUS_ZOMBIE for each in compilers))
    assert ".general" not in empty_cache()


def gathered(backend):
    target = backend.empty(3, np.int32)
    backend.launch("rows.gather_rows", 3, target, np.int32([5, 6, 7]), 1, np.int32([2, 0, 1]))
    return backend.download(target).tolist()


def test_where_no_child_starts_the_kernel_is_compiled_here(empty_cache, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    assert gathered(CpuBackend(1)) == [7, 5, 6]
    assert empty_cache() == {".bitcode", ".general"}


def test_a_kernel_in_use_is_specialised_in_the_background_and_swapped_in(empty_cache, monkeypatch):
    monkeypatch.setenv(MODE_VARIABLE, "background")
    backend, addresses = CpuBackend(2), set()

    def has_been_swapped():
        assert gathered(backend) == [7, 5, 6]
        addresses.update(kernel._address for (name, _), kernel in cpu_compiler._kernels.items() if "gather" in name)
        return len(addresses) == 2

    assert not has_been_swapped()
    assert ".specialised" not in empty_cache()
    in_time(has_been_swapped)
    backend.close()


@pytest.mark.cuda
def test_a_cuda_kernel_is_swapped_too_even_if_the_child_finds_no_device(emulate, empty_cache, monkeypatch):
    monkeypatch.setenv(MODE_VARIABLE, "background")
    gpu, quick = emulate(), []
    raw_module = gpu.RawModule
    gpu.RawModule = lambda **build: quick.append("-DQUICK_BUILD" in build["options"]) or raw_module(**build)
    space = space_of(cases.steel_example(), backend := CudaBackend())
    order = np.int32([[0, 1, 2, 3, 4, 5]])
    expected = space_of(cases.steel_example(), CpuBackend(1)).scored(order)[1].tolist()

    def has_been_swapped():
        assert space.scored(order)[1].tolist() == expected
        return quick == [True, False]

    assert not has_been_swapped()
    in_time(has_been_swapped)
    backend.close()


@pytest.fixture
def ahead(empty_cache, monkeypatch):
    """The children that make CUDA builds ahead."""
    monkeypatch.setenv(MODE_VARIABLE, "background")
    monkeypatch.setattr(cuda_compiler, "_ahead", {})
    return cuda_compiler._ahead


@pytest.fixture
def quick_gpu(emulate):
    """It compiles only what is launched, and lists the sources of all that it is told to."""
    gpu = emulate()
    raw_module, gpu.compiled = gpu.RawModule, []
    gpu.RawModule = lambda **build: SimpleNamespace(
        compile=lambda: gpu.compiled.append(build["code"]),
        get_function=lambda name: raw_module(**build).get_function(name),
    )
    return gpu


def wait_for_a_cuda_build(*folders):
    backend = CudaBackend()
    backend.outlook = Outlook(folders) if folders else None
    backend.launch("rows.gather_rows", 1, backend.empty(1, np.int32), zero := backend.upload(np.int32([0])), 1, zero)
    return backend._target


def are_made(target, folder):
    return {build.is_made for build in cuda_builds.general_builds(target, [folder])}


@pytest.mark.cuda
def test_waiting_for_one_cuda_build_has_a_child_make_the_rest_of_its_problem(quick_gpu, ahead, monkeypatch):
    monkeypatch.setattr(Detached, "submit", lambda child, function, *args: function(*pickle.loads(pickle.dumps(args))))
    target = wait_for_a_cuda_build("batch")
    assert (are_made(target, "batch"), are_made(target, "sequencing")) == ({True}, {True, False})


@pytest.mark.cuda
def test_a_child_without_the_card_leaves_those_builds_to_the_run(quick_gpu, ahead, monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    target = wait_for_a_cuda_build("batch")
    in_time(lambda: ahead["batch"]._child.poll() is not None)
    assert sum(build.is_made for build in cuda_builds.general_builds(target, ["batch"])) == 1


@pytest.mark.cuda
def test_another_card_or_compiler_needs_its_own_builds(quick_gpu, empty_cache):
    def compilations():
        wait_for_a_cuda_build()
        return len(quick_gpu.compiled)

    assert compilations() == compilations() == 1
    quick_gpu.cuda.runtime.getDevice = lambda: 1
    assert compilations() == 1
    quick_gpu.device["major"] += 1
    assert compilations() == 2
    quick_gpu.cuda.nvrtc.getVersion = lambda: (13, 1)
    assert compilations() == 3
    quick_gpu.__version__ = "15.0.0"
    assert compilations() == 4


@pytest.mark.cuda
def test_that_child_ends_with_a_cancelled_wait(emulate, ahead):
    emulate().cuda.runtime.setDevice = lambda number: Event().wait(120)
    with pytest.raises(CancelledError):
        cancelled_on_compiling(generate("earliness"), "cuda")
    assert ahead["sequencing"]._child.wait() == -signal.SIGKILL


def test_other_flags_and_table_widths_need_no_other_build(monkeypatch):
    instance = generate("unrelated", jobs=20, machines=3)
    outcome(instance, "auto", backend="cpu")
    monkeypatch.setattr(cpu_compiler, "_kernels", {})
    monkeypatch.setattr(cpu_compiler, "_in_child", None)
    for factor in (1, 300, 10**5, 10**8):
        jobs = [replace(job, duration=factor * (1 + number)) for number, job in enumerate(instance.jobs)]
        assert outcome(replace(instance, jobs=jobs), "auto", backend="cpu")["status"] == "feasible"
    assert outcome(INSTANCES["breaks, best"](), "greedy", backend="cpu")["schedule"]


@pytest.mark.parametrize("name", ["earliest", "float costs", "makespan", "blocking", "same order, makespan", "batch"])
def test_the_builds_that_are_made_ahead_are_those_that_runs_ask_for(name, monkeypatch):
    monkeypatch.setattr(cpu_compiler, "_kernels", {})
    outcomes(name, "cpu")
    asked = {kernel._build.general.code_name for kernel in cpu_compiler._kernels.values()}
    assert len(asked) > 20
    made = {build.code_name for build in cpu_builds.general_builds(list(PROBLEMS))}
    assert asked <= made
    outlook = space_of(INSTANCES[name](), CpuBackend(1)).outlook()
    assert {build.code_name for build in cpu_builds.expected_builds(outlook, outlook.likely)} <= made


@pytest.mark.cuda
@pytest.mark.parametrize("name", ["earliest", "float costs", "makespan", "same order, makespan", "batch"])
def test_so_are_those_of_cuda(emulate, name):
    emulate()
    with recorded_builds() as launched:
        outcomes(name, "cuda")
    target = CudaBackend()._target
    asked = {cuda_builds.general_build(target, kernel, kinds) for kernel, kinds in launched}
    assert len(asked) > 20
    assert asked <= set(cuda_builds.general_builds(target, list(PROBLEMS)))


def test_after_the_command_compile_a_run_loads_no_compiler(empty_cache, cli, examples, tmp_path):
    assert cli("compile", "batch").exit_code == 0
    for path in (tmp_path / cache.OURS).glob("*.bitcode"):
        path.unlink()
    program = "import gpu_sched as g, sys; g.solve(g.read(sys.argv[1]), generations=3); print('numba' in sys.modules)"
    ended = subprocess.run([sys.executable, "-c", program, examples / "kiln.json"], capture_output=True, text=True)
    assert (ended.stdout, empty_cache()) == ("False\n", {".general"})


@pytest.fixture
def unmarked(monkeypatch):
    """No CUDA build counts as made, but the CPU keeps its own."""
    markers, read_entry, write = {}, cache.read, cache.write
    monkeypatch.setattr(cache, "read", lambda name: (markers.get if name.endswith(".cuda") else read_entry)(name))
    monkeypatch.setattr(
        cache, "write", lambda name, code: (markers.__setitem__ if name.endswith(".cuda") else write)(name, code)
    )
    monkeypatch.setattr(cpu_compiler, "fill_cache", len)


@pytest.mark.cuda
def test_nor_does_a_run_on_a_card(quick_gpu, unmarked, cli, examples, monkeypatch):
    monkeypatch.setenv(MODE_VARIABLE, "")
    monkeypatch.setattr(Detached, "submit", lambda *args: None)
    assert cli("compile", "batch", "--backend", "cpu").exit_code == len(quick_gpu.compiled) == 0
    assert "are for cuda, emulator" in cli("compile", "batch").output
    quick_gpu.compiled.clear()
    for algorithm in ("auto", "ga", "pso", "cuckoo", "aco"):
        solve(read(examples / "kiln.json"), algorithm, generations=2, backend="cuda")
    assert quick_gpu.compiled == []


@pytest.mark.cuda
def test_compile_says_when_the_card_fails_and_marks_nothing(quick_gpu, unmarked, cli):
    raw_module = quick_gpu.RawModule
    quick_gpu.RawModule = lambda **build: 1 / 0 if "void fly(" in build["code"] else raw_module(**build)
    ended = cli("compile", "batch")
    assert (ended.exit_code, ended.stderr.splitlines()[-1]) == (2, "Error: the GPU failed (division by zero)")
    builds = cuda_builds.general_builds(CudaBackend()._target, ["batch"])
    assert {build.is_made for build in builds if "void fly(" in build.source} == {False}


def test_cupys_files_in_an_image_serve_another_user_who_cannot_write_there(empty_cache, monkeypatch, tmp_path):
    (tmp_path / cache.CUPYS).mkdir()
    (tmp_path / cache.CUPYS).chmod(0o755)
    (stored := tmp_path / cache.CUPYS / "a.cubin").touch(0o600)
    cache.share_cupys()
    assert stored.stat().st_mode & 0o777 == 0o644

    def chosen():
        cache.cache_folder.cache_clear()
        monkeypatch.setattr(os, "environ", {k: v for k, v in os.environ.items() if k != "CUPY_CACHE_DIR"})
        monkeypatch.delitem(sys.modules, "cupy", raising=False)
        cuda_loading._choose_cupys_cache()
        assert cuda_loading.foreign_cache() is None
        return Path(os.environ["CUPY_CACHE_DIR"])

    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    assert chosen() == stored.parent
    monkeypatch.setattr(os, "access", lambda path, mode: "home" in path.parts[len(tmp_path.parts) :])
    assert chosen() == tmp_path / "home/gpu-sched" / cache.CUPYS
    assert (chosen() / stored.name).samefile(stored)


def test_the_cache_drops_what_has_been_unused_longest_and_only_its_own(empty_cache, monkeypatch, tmp_path):
    monkeypatch.setattr(cache, "MOST_BYTES", 35_000)
    (tmp_path / "notes.txt").write_bytes(bytes(50_000))
    for age, name in enumerate("abc"):
        cache.write(name, bytes(10_000))
        os.utime(tmp_path / cache.OURS / name, (age, age))
    assert cache.read("a")
    cache.write("d", bytes(10_000))
    assert [name for name in "abcd" if cache.read(name)] == ["a", "c", "d"]
    assert (tmp_path / "notes.txt").exists()


def test_a_cache_that_cannot_be_written_is_still_read(empty_cache, monkeypatch, tmp_path):
    cache.write("a", b"code")
    cache.cache_folder.cache_clear()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(os, "access", lambda path, mode: "home" in path.parts[len(tmp_path.parts) :])
    cache.write("b", b"more")
    assert (cache.read("a"), cache.read("b"), cache.cache_folder()) == (b"code", b"more", tmp_path / "home/gpu-sched")


def test_an_unknown_mode_is_named(monkeypatch):
    monkeypatch.setenv(MODE_VARIABLE, "never")
    monkeypatch.setattr(cpu_compiler, "_kernels", {})
    with pytest.raises(InputError, match=r"GPU_SCHED_COMPILE: .*'never'"):
        solve(generate("earliness"), generations=0, backend="cpu")
