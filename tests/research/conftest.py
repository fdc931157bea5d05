import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest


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
            environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[2])}
            workers.append(subprocess.Popen([*command, *flags], env=environment, stderr=subprocess.DEVNULL))

        try:
            add_worker(), add_worker()
            client.wait_for_workers(2, timeout=120)
            yield SimpleNamespace(address=scheduler.scheduler_address, workers=workers, add_worker=add_worker)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
