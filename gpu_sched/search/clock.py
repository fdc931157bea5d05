"""The time that counts against a limit."""

import time

from gpu_sched.core.backend import Backend


class Clock:
    """Seconds of search, `earlier` ones too, less those that the backend has spent on preparing kernels."""

    def __init__(self, backend: Backend, earlier: float = 0) -> None:
        self._backend, self.earlier = backend, earlier
        self.set(earlier)

    def set(self, seconds: float) -> None:
        self._zero = time.perf_counter() - self._backend.preparation_seconds - seconds

    def __call__(self) -> float:
        return time.perf_counter() - self._backend.preparation_seconds - self._zero
