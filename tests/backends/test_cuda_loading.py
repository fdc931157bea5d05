"""The command opens the card while it is still importing."""

import subprocess
import sys

import pytest

# This driver answers only once the solver has loaded, so a command that waited for it would never get that far.
WITH_A_SLOW_DRIVER = """
import atexit, sys, threading, time
from types import SimpleNamespace
from gpu_sched.backends import cuda_loading
from gpu_sched.cli import main

events, status = [], int(sys.argv.pop(1))

def initialise(flags):
    events.append("init")
    while "gpu_sched.solver" not in sys.modules:
        time.sleep(0.01)
    return status

def get_device(device, number):
    device._obj.value = 7 + number
    return 0

def retain(context, device):
    threading.main_thread().join()
    events.append(f"context-{device.value}")

cuda_loading.driver_library = lambda: SimpleNamespace(
    cuInit=initialise, cuDeviceGet=get_device, cuDevicePrimaryCtxRetain=retain
)
sys.addaudithook(lambda event, args: event.endswith(("putenv", "unsetenv")) and events and events.append(args[0]))
atexit.register(lambda: print("driver:", *events))
main()
"""


@pytest.mark.parametrize(
    ("backend", "status", "events"),
    [("auto", 0, ["init", "context-7"]), ("cuda", 0, ["init", "context-7"]), ("auto", 100, ["init"]), ("cpu", 0, [])],
)
def test_the_driver_works_beside_the_imports_in_an_unchanging_environment(
    examples, monkeypatch, backend, status, events
):
    monkeypatch.delenv("CUPY_CACHE_DIR", raising=False)
    command = "solve", examples / "paint.json", "--algorithm", "greedy", "--backend", backend
    ended = subprocess.run(
        [sys.executable, "-c", WITH_A_SLOW_DRIVER, str(status), *command], capture_output=True, text=True, timeout=300
    )
    assert ended.stdout.partition("driver:")[2].split() == events
    assert "Traceback" not in ended.stderr
    assert ended.returncode == 0 or backend == "cuda"
