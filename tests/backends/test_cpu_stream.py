import numpy as np
import pytest

from gpu_sched.backends import cpu_stream
from gpu_sched.backends.cpu import CpuBackend
from gpu_sched.backends.task_queue import RING_TASKS
from gpu_sched.core.waiting import in_background


@pytest.mark.parametrize("threads", [1, 2, 7])
def test_launches_run_in_order_while_the_host_goes_on(threads):
    """Each launch reads rows that other threads wrote in the one before, through an array that the host has dropped."""
    backend, random, rows = CpuBackend(threads), np.random.default_rng(1), 500
    expected = np.arange(rows, dtype=np.int32)
    current = backend.upload(expected)
    for _ in range(RING_TASKS // 8):  # which passes round the ring of tasks
        order, target = random.permutation(rows).astype(np.int32), backend.empty(rows, np.int32)
        backend.launch("rows.gather_rows", rows, target, current, 1, backend.upload(order))
        current, expected = target, expected[order]
    assert backend.download(current).tolist() == expected.tolist()
    backend.close()


def test_a_write_waits_for_the_launches_that_read_the_old_values():
    backend, rows = CpuBackend(2), 1 << 20
    source, target = backend.upload(np.ones(rows, np.int32)), backend.empty(rows, np.int32)
    backend.launch("rows.gather_rows", rows, target, source, 1, backend.upload(np.arange(rows, dtype=np.int32)[::-1]))
    backend.write(source, np.zeros(rows, np.int32))
    assert backend.download(target).all()


def test_closing_ends_the_polls_of_idle_workers(monkeypatch):
    monkeypatch.setattr(cpu_stream, "POLLS", 1 << 60)
    backend, rows = CpuBackend(3), np.arange(1000, dtype=np.int32)
    backend.launch("rows.gather_rows", len(rows), backend.empty(len(rows), np.int32), rows, 1, rows)
    in_background(backend.close).result(timeout=60)
