"""The extras bring all that CuPy needs, and a wrong install is met with the commands that mend it."""

import os
import subprocess
import sys
import sysconfig
import tomllib
from pathlib import Path
from types import ModuleType

import pytest

from gpu_sched import solve
from gpu_sched.backends import cuda_install
from gpu_sched.backends.cuda_install import Driver, explained
from tests.problems.sequencing.cases import steel_example

ROOT = Path(__file__).parents[2]
# What `RawModule` calls, with stand-ins for the two things that take a driver: naming the card, and loading the code.
COMPILE_THROUGH_CUPY = """
import sys
from unittest.mock import Mock
from gpu_sched.backends import cuda, cuda_source

cupy = cuda.load_cupy()
compiler, nvrtc_compile = cupy.cuda.compiler, cupy.cuda.compiler._NVRTCProgram.compile

def noting_folders(program, options, *args):
    print(*(option[2:] for option in options if option.startswith("-I")), sep="\\n")
    return nvrtc_compile(program, options, *args)

def load(code):
    print(*(line.split()[-1] for line in open("/proc/self/maps") if "libnvrtc" in line), sep="\\n")
    sys.exit(b"levy_flight" not in code)

compiler._NVRTCProgram.compile = noting_folders
compiler._get_arch, compiler._get_arch_for_options_for_nvrtc = lambda: "89", lambda arch: ("-arch=sm_89", "cubin")
compiler.function = Mock(**{"Module.return_value.load": load})
cupy._core.core.compile_with_cache(cuda_source.complete_source("keys", []), cuda_source.COMPILER_OPTIONS)
"""


@pytest.mark.cuda
def test_cupy_compiles_a_kernel_from_the_wheels_of_the_extra_alone_and_without_a_home(tmp_path):
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    assert {name.partition(";")[0] for name in extras["dev"] if "cuda" in name} == set(extras["cuda13"])
    assert [name.replace("13", "12") for name in extras["cuda13"]] == extras["cuda12"]
    environment = {"HOME": "/dev/null", "GPU_SCHED_CACHE": str(tmp_path), "PATH": os.defpath}
    process = subprocess.run(
        [sys.executable, "-c", COMPILE_THROUGH_CUPY], env=environment, capture_output=True, text=True
    )
    assert process.returncode == 0, process.stderr
    used = [Path(line).resolve() for line in process.stdout.split()]
    assert any("libnvrtc" in path.name for path in used)
    assert [path for path in used if not path.is_relative_to(Path(sysconfig.get_path("purelib")).resolve())] == []


@pytest.mark.cuda
@pytest.mark.parametrize("first", ["", "import cupy"])
def test_a_child_compiles_into_the_cache_that_its_parent_reads(tmp_path, first):
    asking = "from gpu_sched.backends.cuda_loading import load_cupy\n"
    asking += "print(load_cupy().cuda.compiler._kernel_cache_backend._cache_dir)"
    program = f"{first}\n{asking}\nimport subprocess, sys\nsubprocess.run([sys.executable, '-c', {asking!r}])"
    environment = {"HOME": str(tmp_path), "PATH": os.defpath}
    parents, childs = subprocess.check_output([sys.executable, "-c", program], env=environment).splitlines()
    assert parents == childs


def machine(monkeypatch, driver, packages=None):
    packages = packages or {}
    monkeypatch.setattr(cuda_install, "_ask_library", lambda: driver)
    monkeypatch.setattr(cuda_install, "_ask_cupy", lambda: None)
    monkeypatch.setattr(cuda_install, "_installed", lambda: packages)


CUDA_12 = {"cupy-cuda12x": "14.0.0", "nvidia-cuda-nvrtc-cu12": "12.9"}
CUDA_13 = {"cupy-cuda13x": "14.0.0", "nvidia-cuda-nvrtc": "13.0", "nvidia-cuda-runtime": "13.0"}
ALL_OF_13 = "cupy-cuda13x nvidia-cuda-nvrtc nvidia-cuda-runtime"


@pytest.mark.parametrize(
    ("driver", "packages", "cause", "removed", "extra"),
    [
        (Driver(13, (6, 1)), {"numpy": "2.0"}, "it broke", "", "cuda12"),
        (Driver(13, (8, 9)), {}, "it broke", "", "cuda12"),
        (Driver(13, (12, 0)), {}, "it broke", "", "cuda13"),
        (Driver(13, (7, 0)), CUDA_13, "compute capability 7.0", ALL_OF_13, "cuda12"),
        (
            Driver(13, (6, 1)),
            CUDA_12 | {"nvidia-cuda-nvrtc": "13.0"},
            "6.1",
            "cupy-cuda12x nvidia-cuda-nvrtc",
            "cuda12",
        ),
        (Driver(12, (12, 0)), CUDA_13, "driver runs only CUDA 12", ALL_OF_13, "cuda12"),
        (Driver(12, (8, 6)), {"cupy-cuda12x": "13.6.0"}, "older than 14", "cupy-cuda12x", "cuda12"),
        (Driver(), CUDA_12 | CUDA_13, "over each other", f"cupy-cuda12x {ALL_OF_13}", "cuda12"),
    ],
)
def test_the_advice_fits_the_card_the_driver_and_the_packages(monkeypatch, driver, packages, cause, removed, extra):
    machine(monkeypatch, driver, packages)
    reason, advice = explained("it broke").split("; ")
    assert cause in reason
    assert (f"`pip uninstall -y {removed}`" in advice) if removed else "uninstall" not in advice
    assert f"pip install '.[{extra}]'" in advice


def half_removed(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "cupy", ModuleType("cupy"))


def failing_on_import(monkeypatch, tmp_path):
    (tmp_path / "cupy.py").write_text("raise OSError('read-only file system')")
    monkeypatch.delitem(sys.modules, "cupy", raising=False)
    monkeypatch.syspath_prepend(tmp_path)


@pytest.mark.parametrize("damage", [half_removed, failing_on_import])
def test_a_cupy_that_does_not_load_leaves_the_cpu_and_beside_a_driver_a_warning(damage, monkeypatch, tmp_path):
    damage(monkeypatch, tmp_path)
    machine(monkeypatch, Driver(13, (8, 9)))
    with pytest.warns(RuntimeWarning, match=r"GPU is NOT in use: CuPy does not load .* `pip install '\.\[cuda12\]'`"):
        assert solve(steel_example(), "greedy").backend == "cpu"


def test_even_a_quiet_command_warns_of_an_unused_gpu(cli, examples, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "cupy", None)
    machine(monkeypatch, None)
    (tmp_path / "nvidia-smi").touch(mode=0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    command = "solve", examples / "paint.json", "--algorithm", "greedy", "--quiet"
    assert cli(*command).stderr.strip().startswith("WARNING: this machine has an NVIDIA driver")
    assert cli(*command, "--backend", "cpu").stderr == ""
