"""Several populations that evolve apart, and pass their best members round a ring after each epoch."""

import pickle
import uuid
from collections.abc import Iterable
from concurrent.futures import CancelledError, Future, wait
from contextlib import closing
from math import ceil, inf
from typing import Any

import numpy as np

from gpu_sched.backends.host import usable_cores
from gpu_sched.core.errors import DeviceError, InputError, WorkerError, first_line
from gpu_sched.core.settings import Settings
from gpu_sched.core.space import Space
from gpu_sched.core.stopping import Interrupted, Stop
from gpu_sched.core.waiting import POLL_SECONDS
from gpu_sched.parallel import epochs
from gpu_sched.parallel.workers import Cluster, Workers, local_workers
from gpu_sched.pipeline.packing import Prepared
from gpu_sched.search.algorithm import Algorithm, Migrates
from gpu_sched.search.loop import Checkpointer, search
from gpu_sched.search.migration import ring
from gpu_sched.search.state import State

EPOCH_GENERATIONS = 50
EPOCH_SECONDS = 1.0  # where the run follows the clock
STOPPING_SECONDS = 0.6  # for the islands to hand over what they have found
OVERDUE_SECONDS = 60  # past the time limit, which leaves a worker time to compile


class Islands(Algorithm[Space, Settings]):
    """To the host loop they are one algorithm, whose step is an epoch and whose state is that of all islands."""

    on_host = ("states",)

    def __init__(
        self, prepared: Prepared, migration: Migrates, workers: Workers, backend: str, states: list[State] | None
    ) -> None:
        from cloudpickle import dumps  # which also takes a user's function

        super().__init__(prepared.run, Settings())
        self.spec, self.migration, self.workers = prepared.resolved.spec, migration, workers
        shared = epochs.IslandSpec(prepared.resolved.instance, self.spec, self.run.limits, backend, workers.threads)
        self.shared, self.name = workers.shared(dumps(shared)), uuid.uuid4().hex
        epochs.interrupts[self.name] = self.run.interrupt
        self.states: list[Any] = list(states) if states else [None] * self.spec.islands
        if not states:
            self._advance(0, 0)

    def step(self) -> None:
        run, length = self.run, self.spec.epoch or EPOCH_GENERATIONS
        done, by_clock = run.generation - 1, run.timed and not self.spec.epoch
        run.generation = done
        if done and (by_clock or done % length == 0):
            self.states = [self._joined(*pair) for pair in ring(self.states)]
        last = inf if by_clock else min((done // length + 1) * length, run.limits.generations or inf)
        self._advance(last, EPOCH_SECONDS if by_clock else inf)

    def _joined(self, source: State, target: State) -> State:
        if source["algorithm"] and target["algorithm"]:
            self.migration.migrate(source["algorithm"], target["algorithm"], self.spec.migrants)
        return target

    def _advance(self, last_generation: float, seconds: float) -> None:
        run = self.run
        # Islands that take turns on a worker also share its time.
        left = max(0.0, run.deadline - run.clock()) / ceil(len(self.states) / self.workers.count)
        tasks = []
        for island, state in enumerate(self.states):
            epoch = epochs.Epoch(self.name, island, state, last_generation, seconds, left)
            tasks.append(self.workers.submit(island, epochs.run_epoch, self.shared, pickle.dumps(epoch, -1)))
        while wait(tasks, POLL_SECONDS).not_done and not run.interrupt.is_set():
            if self.states[0] and run.clock() > run.deadline + self._patience():
                break
        if not all(task.done() for task in tasks):
            self.workers.call_beside_tasks(epochs.interrupt, self.name)
            self._take_in(_outcomes(wait(tasks, STOPPING_SECONDS).done))
            if not run.interrupt.is_set():
                raise Stop("time-limit")
        else:
            self._take_in(outcomes := _outcomes(tasks))
            for failure in filter(None, [*(outcome.failure for outcome in outcomes), *map(_failure, tasks)]):
                raise failure
        if run.interrupt.is_set():  # it may have cut the epoch short, which must then not be saved as whole
            raise Interrupted

    def _patience(self) -> float:
        """Kernels are compiled in the first epochs."""
        return OVERDUE_SECONDS if self.run.generation == 0 else 2 * EPOCH_SECONDS

    def _take_in(self, outcomes: list[epochs.EpochResult]) -> None:
        """Of all islands, or else of those that have answered as the run ends."""
        if not outcomes:
            return
        run = self.run
        for outcome in outcomes:
            self.states[outcome.island] = outcome.state
        compiling = [outcome.preparation_seconds for outcome in outcomes]
        run.backend.preparation_seconds += max(*compiling, sum(compiling) / self.workers.count)
        runs = [state["run"] for state in self.states if state]
        run.generation = max(own["generation"] for own in runs)
        run.evaluations, run.moves = (sum(own[name] for own in runs) for name in ("evaluations", "moves"))
        for own in runs:
            run.offer(own["best_solution"][None], own["best_score"][None])
            if own["archive"] and own["archive"][0]:
                run.offer(np.array(own["archive"][0]), own["archive"][1])
            for level, bound in enumerate(own["bounds"]):
                run.raise_bound(level, bound)
        parameters = outcomes[0].state["parameters"]
        run.result_fields["backend"] = outcomes[0].backend
        run.result_fields |= {"parameters": parameters, "population": parameters.get("population", 1)}
        self.finished = all(own and own["algorithm"] and own["algorithm"].get("finished") for own in self.states)


def _outcomes(ended: Iterable[Future[bytes]]) -> list[epochs.EpochResult]:
    return [outcome for task in ended if not _failure(task) and (outcome := pickle.loads(task.result()))]


def _failure(task: Future[bytes]) -> BaseException | None:
    error = CancelledError() if task.cancelled() else task.exception()
    if error is None or isinstance(error, InputError | DeviceError | MemoryError):
        return error
    return WorkerError(f"a worker failed ({first_line(error)})")


def search_on_islands(
    prepared: Prepared, checkpointer: Checkpointer, backend: str, threads: int | None, cluster: str | None
) -> str:
    """As `search`."""
    run, spec, migration = prepared.run, prepared.resolved.spec, prepared.resolved.algorithm
    if not isinstance(migration, Migrates):
        raise InputError(f"islands: {spec.algorithm} has no population to exchange; use auto, ga, pso, cuckoo or aco")
    if parameter := prepared.post_processor.bars_islands:
        raise InputError(f"islands: cannot be combined with {parameter}")
    with run.backend.preparing():
        name, cores = run.backend.name, threads or usable_cores()
        workers = Cluster(cluster, threads) if cluster else local_workers(spec.islands, name, cores, run.backend.notify)
    run.result_fields["islands"] = {"count": spec.islands, "epoch": spec.epoch, "migrants": spec.migrants}

    def build() -> Islands:
        states = checkpointer.latest and checkpointer.latest["states"]
        return Islands(prepared, migration, workers, backend if cluster else name, states)

    with closing(workers):
        try:
            with run.backend.preparing():
                workers.load(epochs.__name__)
            return search(run, build, checkpointer)
        finally:
            epochs.forget()
