"""One island's work between two migrations, as a task: its state goes in, and its next state comes out."""

import pickle
import threading
from dataclasses import replace
from math import inf
from typing import Any, NamedTuple

import numpy as np

from gpu_sched.attempt import Attempt
from gpu_sched.core.errors import DeviceError
from gpu_sched.core.plan import Plan
from gpu_sched.core.stopping import Limits
from gpu_sched.devices import open_backend
from gpu_sched.problems.catalogue import Instance
from gpu_sched.search.algorithm import Algorithm
from gpu_sched.search.loop import Keeper, search
from gpu_sched.search.state import State


class Voyage(NamedTuple):
    """What all tasks of a run share."""

    instance: Instance
    plan: Plan
    limits: Limits
    backend: str
    threads: int | None


class Epoch(NamedTuple):
    run: str  # a name that no other has
    island: int
    state: State | None
    last_generation: float
    seconds: float  # of this epoch
    seconds_left: float  # of this island's share of the whole run


class Report(NamedTuple):
    state: State  # with the `parameters` that the island took, which can depend on its first worker
    backend: str
    preparation_seconds: float
    busy_seconds: float
    device_error: DeviceError | None


class _Island:
    """Kept between tasks only to spare the packing and the first generation."""

    def __init__(self, voyage: Voyage, number: int, state: State | None) -> None:
        seed = np.random.SeedSequence([voyage.plan.seed, number]).generate_state(1, np.uint64).item()
        plan = replace(
            voyage.plan, seed=seed, islands=1, parameters=(state or {}).get("parameters", voyage.plan.parameters)
        )
        backend = open_backend(voyage.backend, voyage.threads)
        limits = replace(voyage.limits, stall=None, generations=voyage.limits.generations or _endless(voyage.limits))
        self.attempt = Attempt(voyage.instance, plan, limits, backend, lambda progress: self._epoch_is_over())
        self.algorithm: Algorithm[Any] | None = None
        self.prepared = 0.0

    def advance(self, epoch: Epoch) -> Report:
        run, states = self.attempt.run, list[State]()
        if epoch.state:
            run.clock.set(epoch.state["run"]["seconds"])
            if self.algorithm:
                run.best_score = run.best_score[:0]  # nothing but the state may count
        began = run.clock() if epoch.state else 0
        self.ends, run.deadline = (epoch.last_generation, began + epoch.seconds), began + epoch.seconds_left
        search(run, self._build, self.attempt.settings, Keeper(epoch.state, states.append, inf))
        prepared, self.prepared = run.backend.preparation_seconds - self.prepared, run.backend.preparation_seconds
        state = states[-1] | {"parameters": self.attempt.parameters}
        return Report(state, run.backend.name, prepared, run.clock() - began, run.device_error)

    def _build(self, *args: Any) -> Algorithm[Any]:
        self.algorithm = self.algorithm or self.attempt.method(*args)
        return self.algorithm

    def _epoch_is_over(self) -> bool:
        return self.attempt.run.generation >= self.ends[0] or self.attempt.run.clock() >= self.ends[1]


def _endless(limits: Limits) -> int | None:
    """Only the whole run can stall, and an island left with no rule would get the default time limit."""
    return limits.generations if limits.time_limit is not None or limits.generations == 0 else 10**15


_islands: dict[tuple[str, int], _Island] = {}
_lock = threading.Lock()


def run_epoch(voyage: bytes, order: bytes) -> bytes:
    """All three are pickled here, so that no library looks into them."""
    epoch: Epoch = pickle.loads(order)
    with _lock:
        forget(but=epoch.run)
        island = _islands.pop((epoch.run, epoch.island), None)
    island = island if island and epoch.state else _Island(pickle.loads(voyage), epoch.island, epoch.state)
    report = island.advance(epoch)
    _islands[epoch.run, epoch.island] = island
    return pickle.dumps(report, pickle.HIGHEST_PROTOCOL)


def forget(but: str = "") -> None:
    for key in [key for key in list(_islands) if key[0] != but]:
        if island := _islands.pop(key, None):
            island.attempt.run.backend.close()
