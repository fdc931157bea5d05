"""Several populations that evolve apart, and pass their best members round a ring after each epoch."""

import pickle
import uuid
from concurrent.futures import wait
from contextlib import closing
from dataclasses import replace
from math import ceil, inf
from typing import Any

import numpy as np

from gpu_sched.attempt import Attempt
from gpu_sched.backends.cpu import usable_cores
from gpu_sched.core.errors import BackendError, InputError
from gpu_sched.core.notices import Notify
from gpu_sched.core.result import Result
from gpu_sched.core.settings import Settings
from gpu_sched.core.stopping import Stop
from gpu_sched.parallel import epochs
from gpu_sched.parallel.workers import Cluster, Workers, local_workers
from gpu_sched.search.algorithm import Algorithm
from gpu_sched.search.loop import Keeper, search
from gpu_sched.search.migration import ring
from gpu_sched.search.state import State

EPOCH_GENERATIONS = 50
EPOCH_SECONDS = 1.0  # where the run follows the clock
POLL_SECONDS = 0.05
OVERDUE_SECONDS = 60  # past the time limit, which leaves a worker time to compile


class Islands(Algorithm[Settings]):
    """To the host loop they are one algorithm, whose step is an epoch and whose state is that of all islands."""

    on_host = ("states",)

    def __init__(
        self, attempt: Attempt, workers: Workers, backend: str, states: list[State] | None, notify: Notify | None
    ) -> None:
        from cloudpickle import dumps  # which also takes a user's function

        super().__init__(attempt.run, Settings())
        self.plan, self.method, self.workers, self.notify = attempt.plan, attempt.method, workers, notify
        voyage = epochs.Voyage(attempt.instance, attempt.plan, attempt.run.limits, backend, workers.threads)
        self.voyage, self.name = workers.shared(dumps(voyage)), uuid.uuid4().hex
        self.reports: list[epochs.Report] = []
        self.states: list[Any] = states or [None] * self.plan.islands
        if not states:
            self._advance(0, 0)

    def step(self) -> None:
        run, length = self.run, self.plan.epoch or EPOCH_GENERATIONS
        done, by_clock = run.generation - 1, run.timed and not self.plan.epoch
        run.generation = done
        if done and (by_clock or done % length == 0):
            self.states = [self._joined(*pair) for pair in ring(self.states)]
        last = inf if by_clock else min((done // length + 1) * length, run.limits.generations or inf)
        self._advance(last, EPOCH_SECONDS if by_clock else inf)

    def _joined(self, source: State, target: State) -> State:
        if source["algorithm"] and target["algorithm"]:
            self.method.migrate(source["algorithm"], target["algorithm"], self.plan.migrants)
        return target

    def _advance(self, last_generation: float, seconds: float) -> None:
        run = self.run
        # Islands that take turns on a worker also share its time.
        left = max(0.0, run.deadline - run.clock()) / ceil(len(self.states) / self.workers.count)
        tasks = []
        for island, state in enumerate(self.states):
            epoch = epochs.Epoch(self.name, island, state, last_generation, seconds, left)
            tasks.append(self.workers.submit(island, epochs.run_epoch, self.voyage, pickle.dumps(epoch, -1)))
        while wait(tasks, POLL_SECONDS).not_done:
            if self.states[0] and (run.interrupt.is_set() or run.clock() > run.deadline + self._patience()):
                raise Stop("interrupted" if run.interrupt.is_set() else "time-limit")
        try:
            self.reports = [pickle.loads(task.result()) for task in tasks]
        except InputError:
            raise
        except Exception as error:
            if not run.history:
                raise BackendError(f"a worker failed: {error}") from None
            if self.notify:
                self.notify(f"The workers failed ({error!r}), so this is the best schedule until then.")
            raise Stop("workers-lost") from None
        self._take_in()
        for report in self.reports:
            if report.device_error:
                raise report.device_error

    def _patience(self) -> float:
        """Kernels are compiled in the first epochs."""
        return OVERDUE_SECONDS if self.run.generation == 0 else 2 * EPOCH_SECONDS

    def _take_in(self) -> None:
        run, self.states = self.run, [report.state for report in self.reports]
        prepared = [report.preparation_seconds for report in self.reports]
        run.backend.preparation_seconds += max(*prepared, sum(prepared) / self.workers.count)
        runs = [state["run"] for state in self.states]
        run.generation = max(own["generation"] for own in runs)
        run.evaluations, run.moves = (sum(own[name] for own in runs) for name in ("evaluations", "moves"))
        for own in runs:
            run.offer(own["best_solution"][None], own["best_score"][None])
            if own["archive"] and own["archive"][0]:
                run.offer(np.array(own["archive"][0]), own["archive"][1])
            for level, bound in enumerate(own["bounds"]):
                run.raise_bound(level, bound)
        self.finished = all(state["algorithm"] and state["algorithm"].get("finished") for state in self.states)


def solve_on_islands(
    attempt: Attempt, keeper: Keeper, backend: str, threads: int | None, cluster: str | None, notify: Notify | None
) -> Result:
    """`attempt` keeps the best solution and the clock, and does the post-processing."""
    run, plan = attempt.run, attempt.plan
    if attempt.method.migrate is Algorithm.migrate:
        raise InputError(f"islands: {plan.algorithm} has no population to exchange; use auto, ga, pso, cuckoo or aco")
    with run.backend.preparing():
        cores = threads or usable_cores()
        workers = Cluster(cluster, threads) if cluster else local_workers(plan.islands, run.backend.name, cores, notify)
    built: list[Islands] = []

    def build(*_: Any) -> Islands:
        states = keeper.latest and keeper.latest["states"]
        built.append(Islands(attempt, workers, backend if cluster else run.backend.name, states, notify))
        return built[0]

    with closing(workers):
        try:
            stop = search(run, build, Settings(), keeper)
        finally:
            epochs.forget()
    result = attempt.result(stop)
    if built and built[0].reports:
        theirs = built[0].reports[0]
        parameters = theirs.state["parameters"]
        result = replace(
            result, backend=theirs.backend, parameters=parameters, population=parameters.get("population", 1)
        )
    return replace(result, islands={"count": plan.islands, "epoch": plan.epoch, "migrants": plan.migrants})
