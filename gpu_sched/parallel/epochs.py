"""One island's work between two migrations, as a task: its state goes in, and its next state comes out."""

import pickle
import threading
from dataclasses import replace
from math import inf
from typing import NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from gpu_sched.core.errors import FAILURES
from gpu_sched.core.run_spec import RunSpec
from gpu_sched.core.stopping import Interrupt, Interrupted, Limits, heeding
from gpu_sched.pipeline.devices import open_backend
from gpu_sched.pipeline.packing import prepare
from gpu_sched.pipeline.resolving import resolve
from gpu_sched.problems.problem import Instance
from gpu_sched.search.algorithm import AnyAlgorithm
from gpu_sched.search.loop import Checkpointer, search
from gpu_sched.search.state import State


class IslandSpec(NamedTuple):
    """What all tasks of a run share."""

    instance: Instance
    run: RunSpec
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


class EpochResult(NamedTuple):
    island: int
    state: State  # with the `parameters` that the island took, which can depend on its first worker
    backend: str
    preparation_seconds: float
    busy_seconds: float
    failure: Exception | None


class _Island:
    """Kept between tasks only to spare the packing and the first generation."""

    def __init__(self, spec: IslandSpec, number: int, state: State | None) -> None:
        seed = np.random.SeedSequence([spec.run.seed, number]).generate_state(1, np.uint64).item()
        own = replace(spec.run, seed=seed, islands=1, parameters=(state or {}).get("parameters", spec.run.parameters))
        backend = open_backend(spec.backend, spec.threads)
        limits = replace(spec.limits, stall=None, generations=spec.limits.generations or _endless(spec.limits))
        self.prepared = prepare(resolve(spec.instance, own), limits, backend, lambda progress: self._epoch_is_over())
        self.algorithm: AnyAlgorithm | None = None
        self.preparation_seconds = 0.0  # so far

    def advance(self, epoch: Epoch) -> EpochResult | None:
        """None if it is interrupted before it has a schedule."""
        run, states = self.prepared.run, list[State]()
        run.interrupt = interrupts.setdefault(epoch.run, run.interrupt)
        if epoch.state:
            run.clock.set(epoch.state["run"]["seconds"])
            if self.algorithm:
                run.best_score = run.best_score[:0]  # nothing but the state may count
        began = run.clock() if epoch.state else 0
        self.ends, run.deadline = (epoch.last_generation, began + epoch.seconds), began + epoch.seconds_left
        failure = None
        try:
            with heeding(run.interrupt):
                search(run, self._build, Checkpointer(epoch.state, states.append, inf))
        except Interrupted:  # which would end a Dask worker
            if not states:
                return None
        except FAILURES as error:  # it travels with what the island has found
            if not states:
                raise
            failure = error
        before, self.preparation_seconds = self.preparation_seconds, run.backend.preparation_seconds
        state = states[-1] | {"parameters": self.prepared.resolved.parameters}
        seconds = self.preparation_seconds - before, run.clock() - began
        return EpochResult(epoch.island, state, run.backend.name, *seconds, failure)

    def _build(self) -> AnyAlgorithm:
        self.algorithm = self.algorithm or self.prepared.build()
        return self.algorithm

    def _epoch_is_over(self) -> bool:
        return self.prepared.run.generation >= self.ends[0] or self.prepared.run.clock() >= self.ends[1]


def _endless(limits: Limits) -> int | None:
    """Only the whole run can stall, and an island left with no rule would get the default time limit."""
    return limits.generations if limits.time_limit is not None or limits.generations == 0 else 10**15


_islands: dict[tuple[str, int], _Island] = {}
_lock = threading.Lock()
interrupts = WeakValueDictionary[str, Interrupt]()  # of the runs that this process takes part in


def interrupt(run: str) -> None:
    if own := interrupts.get(run):
        own.set()


def run_epoch(spec: bytes, order: bytes) -> bytes:
    """All three are pickled here, so that no library looks into them."""
    epoch: Epoch = pickle.loads(order)
    with _lock:
        forget(but=epoch.run)
        island = _islands.pop((epoch.run, epoch.island), None)
    island = island if island and epoch.state else _Island(pickle.loads(spec), epoch.island, epoch.state)
    outcome = island.advance(epoch)
    _islands[epoch.run, epoch.island] = island
    return pickle.dumps(outcome, pickle.HIGHEST_PROTOCOL)


def forget(but: str = "") -> None:
    for key in [key for key in list(_islands) if key[0] != but]:
        if island := _islands.pop(key, None):
            island.prepared.run.backend.close()
