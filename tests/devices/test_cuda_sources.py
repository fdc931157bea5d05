import ast
from pathlib import Path

import numpy as np
import pytest

from gpu_sched import cpu_fallback, kernels
from gpu_sched.backends.cuda import CudaBackend
from gpu_sched.backends.cuda_source import signatures
from gpu_sched.problems.key_order import KeyOrder
from gpu_sched.search.device_ranking import Ranker
from tests.devices.runs import all_outcomes, outcome
from tests.emulator.stand_in import KERNEL_NAME
from tests.sequencing import cases

pytestmark = pytest.mark.cuda

CUDA, NUMBA = Path(kernels.__path__[0]), Path(cpu_fallback.__path__[0])
MODULES = [".".join(path.relative_to(CUDA).with_suffix("").parts) for path in sorted(CUDA.rglob("*.cu"))]


def test_every_file_has_a_twin():
    cuda = {path.relative_to(CUDA).with_suffix("") for path in CUDA.rglob("*.cu*")}
    numba = {path.relative_to(NUMBA).with_suffix("") for path in NUMBA.rglob("[!_]*.py")}
    assert cuda - {Path("warp")} == numba - {Path("lowering")}


@pytest.mark.parametrize("module", MODULES)
def test_every_kernel_has_a_twin_with_the_same_parameters(module):
    tree = ast.parse((NUMBA / f"{module.replace('.', '/')}.py").read_text())
    twins = {
        node.name: len(node.args.args) - 2
        for node in tree.body
        if isinstance(node, ast.FunctionDef) and [arg.arg for arg in node.args.args[:2]] == ["first", "last"]
    }
    assert twins == {name: len(signature.types) for name, signature in signatures(module).items()}


def test_every_kernel_is_run_and_compiles_for_real_without_spills(emulate, monkeypatch):
    from tests.emulator.nvrtc import ARCHITECTURES, resources

    gpu = emulate()
    all_outcomes("cuda")
    cases.kernel_scores(cases.steel_example(), [[range(5)]], CudaBackend())
    backend = CudaBackend()
    # Sizes that take kernels of their own.
    KeyOrder(backend, 3000, 1).sort(backend.upload(np.zeros((1, 3000), np.float32)))
    outcome(cases.random_instance(5, 300, 1, "earliest"), "ga", generations=0, backend="cuda")
    Ranker(backend, 3000).rank(backend.upload(np.zeros((3000, 2), np.int64)))
    monkeypatch.undo()  # NVRTC is loaded through the real CuPy
    assert gpu.launched == {name for module in MODULES for name in signatures(module)}
    compiled = set()
    for source in dict.fromkeys(gpu.sources):
        # A file's first build is compiled for every architecture, and its other builds for the newest.
        file = source[-2000:]
        architectures = ARCHITECTURES[-1:] if file in compiled else ARCHITECTURES
        compiled.add(file)
        for architecture in architectures:
            used = resources(source, architecture)
            assert set(used) == set(KERNEL_NAME.findall(source))
            assert [name for name, kernel in used.items() if kernel.spill_stores or kernel.spill_loads] == [], (
                architecture
            )
