import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from gpu_sched.backends import cpu_compiler, cuda_compiler
from gpu_sched.backends.compiling import MODE_VARIABLE
from gpu_sched.backends.cuda import CudaBackend
from gpu_sched.cli import main
from gpu_sched.core.errors import BackendError
from tests.emulator.stand_in import EmulatedGpu
from tests.formats.sheets import Reader
from tests.helpers import ON_A_DEVICE

ROOT = Path(__file__).parents[1]
os.environ[MODE_VARIABLE] = "general"  # or each shape of instance would be compiled


@pytest.fixture
def specialised(monkeypatch):
    """Kernels are specialised before their first launch."""
    monkeypatch.setenv(MODE_VARIABLE, "wait")
    monkeypatch.setattr(cpu_compiler, "_kernels", {})


@pytest.fixture
def emulate(monkeypatch):
    """Call it to put an emulated GPU in CuPy's place."""

    def install(**options):
        if not options.get("backwards"):  # it is so slow that kernels would pause after every few steps
            monkeypatch.setattr(CudaBackend, "launch_seconds", 1000)
        monkeypatch.setitem(sys.modules, "cupy", EmulatedGpu(**options))
        return sys.modules["cupy"]

    return install


@pytest.fixture(
    params=[
        pytest.param("forwards", marks=pytest.mark.cuda),
        pytest.param("backwards", marks=pytest.mark.cuda),
        *ON_A_DEVICE,
    ]
)
def any_gpu(request, emulate, monkeypatch):
    """Runs a test under the emulator in both thread orders, and on a real device with both kinds of build."""
    if not request.param.startswith("device"):
        # Going backwards, a team has shared memory for only the first fields of its scratch.
        emulate(**({"backwards": True, "shared": 12 << 10} if request.param == "backwards" else {}))
        return
    try:
        CudaBackend()
    except BackendError as error:
        pytest.skip(str(error))
    if request.param == "device":
        monkeypatch.setattr(cuda_compiler, "compile_mode", lambda: "wait")


@pytest.fixture
def public_data():
    """Public instances are not part of this repository: they are in GPU_SCHED_DATA, or in a project beside it."""
    folders = [*filter(None, [os.environ.get("GPU_SCHED_DATA")]), *sorted(ROOT.parent.glob("*/data"))]
    for folder in map(Path, folders):
        if (folder / "vallada-ruiz").is_dir():
            return folder
    pytest.skip("GPU_SCHED_DATA names no folder of public instances")


@pytest.fixture
def cli():
    return lambda *args: CliRunner().invoke(main, [str(arg) for arg in args], catch_exceptions=False)


@pytest.fixture
def sheet(tmp_path):
    return Reader(tmp_path)


@pytest.fixture
def examples():
    return ROOT / "examples"


@pytest.fixture(scope="session")
def cluster():
    """A real scheduler and two one-thread worker processes, on loopback."""
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, **options) as scheduler, Client(scheduler, set_as_default=False) as client:
        workers = []

        def add_worker():
            command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
            flags = ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--host", "127.0.0.1"]
            flags += ["--dashboard-address", "127.0.0.1:0"]
            environment = {**os.environ, "PYTHONPATH": str(ROOT)}
            workers.append(subprocess.Popen([*command, *flags], env=environment, stderr=subprocess.DEVNULL))

        try:
            add_worker(), add_worker()
            client.wait_for_workers(2, timeout=120)
            yield SimpleNamespace(address=scheduler.scheduler_address, workers=workers, add_worker=add_worker)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
