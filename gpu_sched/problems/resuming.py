"""Cuts the work of a kernel into short launches. A display driver kills one that takes seconds."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from gpu_sched.core.backend import Backend
from gpu_sched.core.views import FINISHED, Budget
from gpu_sched.search.clock import Clock

FASTEST_GROWTH = 4
MOST_EFFORT = 1 << 30

B = TypeVar("B", bound=Budget)


class Resumer:
    """Finds the effort that fits a launch by measuring, from one step upwards."""

    def __init__(self, backend: Backend) -> None:
        self._backend, self._clock = backend, Clock(backend)
        # Of all the rows that a team runs in turn, by the kernel and about how many those are.
        self._efforts: dict[tuple[str, int], float] = {}

    def finish(self, kernel: str, rows: int, budget: B, launch: Callable[[B], None]) -> None:
        """Launch until no row is paused."""
        backend, kind = self._backend, (kernel, self._turns(rows).bit_length())
        paused_at, resumes = backend.empty(rows, np.int32), False
        while rows:
            fitting, turns, started = self._efforts.get(kind, 0), self._turns(rows), self._clock()
            effort = int(np.clip(fitting / turns, 1, MOST_EFFORT))
            launch(replace(budget, effort=effort, resumes=resumes, paused_at=paused_at))
            rows, resumes = int(np.count_nonzero(backend.download(paused_at) != FINISHED)), True
            growth = min(FASTEST_GROWTH, backend.launch_seconds / max(1e-9, self._clock() - started))
            # Only the rows that have paused are known to have spent all their effort.
            known = effort * growth * self._turns(rows)
            self._efforts[kind] = effort * growth * turns if growth < 1 else max(fitting, known)
            if rows:
                backend.on_pause()

    def _turns(self, rows: int) -> int:
        return -(-rows // self._backend.teams)
