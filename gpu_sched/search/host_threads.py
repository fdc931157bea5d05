"""Runs a routine that is written like a kernel, but has no CUDA twin, on the host's threads."""

from collections.abc import Callable

from gpu_sched.backends.cpu import CpuBackend
from gpu_sched.backends.host import usable_cores
from gpu_sched.core.backend import Backend
from gpu_sched.core.space import Space
from gpu_sched.search.run import Run

CLOCKLESS_THREADS = 2


def default_threads(run: Run[Space]) -> int:
    """How many searches the host runs side by side."""
    if not run.timed:  # then no result may depend on the threads
        return CLOCKLESS_THREADS
    return run.backend.lanes if isinstance(run.backend, CpuBackend) else usable_cores()


class HostThreads:
    def __init__(self, backend: Backend) -> None:
        self._backend, self.cpu = backend, backend if isinstance(backend, CpuBackend) else CpuBackend()

    def run(self, routine: Callable[..., None] | str, rows: int, *args: object) -> None:
        """Its compilation is not timed, whatever the run's backend. Name one whose import would load numba."""
        name = routine if isinstance(routine, str) else f"{routine.__module__}.{routine.__name__}"
        untimed = self._backend.preparation_seconds - self.cpu.preparation_seconds
        self.cpu.launch(name, rows, *args)
        self.cpu.synchronise()
        self._backend.preparation_seconds = untimed + self.cpu.preparation_seconds
