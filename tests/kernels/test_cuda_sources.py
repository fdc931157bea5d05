import ast
import re
from itertools import pairwise, product
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest

from benchmarks.shared import Tardiness
from gpu_sched.backends.cuda import CudaBackend
from gpu_sched.backends.cuda_builds import QUICK_OPTIONS
from gpu_sched.backends.cuda_source import alone, module_source, signatures, source_of
from gpu_sched.core.layouts import Layout, general
from gpu_sched.problems.catalogue import PROBLEMS, problem_of, space_of
from gpu_sched.problems.key_order import KeyOrder
from gpu_sched.search.device_ranking import Ranker
from tests.emulator.stand_in import recorded_builds
from tests.kernels.runs import INSTANCES, joined_windows, on_one_thread, outcome, outcomes
from tests.problems.sequencing import cases

pytestmark = pytest.mark.cuda

CUDA, NUMBA = (Path(__file__).parents[2] / folder for folder in ("kernels", "cpu_fallback"))
ARCHITECTURES = ("sm_75", "sm_80", "sm_90", "sm_120")
MODULES = [".".join(path.relative_to(CUDA).with_suffix("").parts) for path in sorted(CUDA.rglob("*.cu"))]


def test_every_file_has_a_twin():
    """Those of `common`, `random` and `heap` are in `gpu_sched/dialect`, since the host uses them too.

    What teams do is a plain loop on a CPU.
    """
    cuda = {path.relative_to(CUDA).with_suffix("") for path in CUDA.rglob("*.cu*")}
    numba = {path.relative_to(NUMBA).with_suffix("") for path in NUMBA.rglob("[!_]*.py")}
    assert {path for path in cuda if not path.name.startswith("team")} - {
        *map(Path, ("common", "random", "heap"))
    } == numba


@pytest.mark.parametrize("module", MODULES)
def test_every_kernel_has_a_twin_with_the_same_few_parameters(module):
    tree = ast.parse((NUMBA / f"{module.replace('.', '/')}.py").read_text())
    twins = {
        node.name: [arg.arg for arg in node.args.args[2:]]
        for node in tree.body
        if isinstance(node, ast.FunctionDef) and [arg.arg for arg in node.args.args[:2]] == ["first", "last"]
    }
    declared = re.findall(r"^\w+_PER_ROW void (\w+)\(int rows,([^)]*)\)", module_source(module), re.MULTILINE)
    assert twins == {name: [each.split()[-1] for each in parameters.split(",")] for name, parameters in declared}
    assert max(map(len, twins.values())) <= 6


@pytest.mark.parametrize("module", MODULES)
def test_no_loop_leaves_its_unrolling_to_the_compiler(module):
    lines = [line.partition("//")[0].strip() for line in module_source(module).splitlines()]
    for before, line in pairwise(lines):
        is_loop = bool(re.search(r"\b(for|while) \(", line)) and not line.startswith("} while")
        assert before.startswith("#pragma unroll") == is_loop, line


def launch_all_of(folder):
    """That of a problem, or "" for the kernels that all share."""
    for name in INSTANCES if folder else ["empty batch", "flow shop"]:
        if not folder or problem_of(INSTANCES[name]()).name == folder:
            assert outcomes(name, "cuda") == on_one_thread(name), name
    backend = CudaBackend()
    if folder == "sequencing":
        cases.kernel_scores(cases.steel_example(), [[range(5)]], backend)
        outcome(cases.random_instance(5, 300, 1, "earliest"), "ga", generations=0, backend="cuda")
        outcome(Tardiness.random(20).instance(), "auto", generations=1, population=1, backend="cuda")
    if folder in ("sequencing", "batch"):
        space = space_of(INSTANCES["earliest" if folder == "sequencing" else "batch"](), backend)
        joined_windows(space, windows=2, steps=1)
    if folder == "jobshop":
        space_of(INSTANCES["job shop"](), backend).scored(np.full((1, 99), -1, np.int32))
        with patch("gpu_sched.problems.jobshop.packing.WINDOWS", (10, 10)):
            outcome(INSTANCES["makespan"](), "auto", generations=1, population=1, backend="cuda")
    if not folder:  # sizes that take kernels of their own
        for count in (300, 3000):
            KeyOrder(backend, count, 1).sort(backend.upload(np.zeros((1, count), np.float32)))
        Ranker(backend, 3000).rank(backend.upload(np.zeros((3000, 2), np.int64)))


def flags_set(kinds):
    return sum(bool(field.fixed) for kind in kinds if isinstance(kind, Layout) for field in kind.fields)


@pytest.mark.parametrize("folder", ["", *PROBLEMS])
def test_every_kernel_is_run_and_compiles_for_real_without_spills(emulate, monkeypatch, folder):
    """A kernel's first build is compiled for every architecture.

    For the newest, so is the build with the most flags set, for each of its types of cost and tick.
    """
    emulate()
    with recorded_builds() as launched:
        launch_all_of(folder)
    monkeypatch.undo()  # NVRTC is loaded through the real CuPy
    resources = pytest.importorskip("tests.emulator.nvrtc", reason="NVRTC is installed on Linux only").resources
    for module in (module for module in MODULES if module.rpartition(".")[0] == folder):
        own = [(kernel, kinds) for kernel, kinds in launched if kernel.rpartition(".")[0] == module]
        assert {kernel.rpartition(".")[2] for kernel, _ in own} == set(signatures(module)), module
        first = dict(reversed(own)).items()
        by_flags = sorted(own, key=lambda build: flags_set(build[1]))
        fullest = {(kernel, general(kinds)): (kernel, kinds) for kernel, kinds in by_flags}.values()
        for (kernel, kinds), architecture in {*product(first, ARCHITECTURES), *product(fullest, ARCHITECTURES[-1:])}:
            (used,) = resources(alone(kernel, source_of(kernel, kinds)), architecture).values()
            assert used.spill_stores == used.spill_loads == 0, (kernel, architecture)
        quick = resources(source_of(own[0][0], general(own[0][1])), ARCHITECTURES[0], *QUICK_OPTIONS)
        assert set(quick) == set(signatures(module))
