"""Where tasks run: in this process, in local processes, or on a Dask cluster. A task keeps nothing that matters."""

import os
import signal
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from importlib import import_module
from multiprocessing import Pipe, current_process
from multiprocessing.connection import Connection
from threading import Thread
from typing import Any

import psutil

from gpu_sched.core.errors import FAILURES, BackendError
from gpu_sched.core.extras import from_extra
from gpu_sched.core.notices import Notify, warn
from gpu_sched.core.stopping import raise_if_interrupted
from gpu_sched.core.version import VERSION
from gpu_sched.core.waiting import in_background, wait_until
from gpu_sched.pipeline.devices import checked_gpu

CONNECTION_SECONDS = 4
MOST_TRIES = 3
WATCH_SECONDS = 0.25
ANY_GROWTH = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e18"}  # or loky takes a population or a compilation for a leak


class Workers(ABC):
    count = 1
    threads: int | None = None  # of each

    def shared(self, value: Any) -> Any:
        """What to pass to tasks in place of a value that all of them need."""
        return value

    @abstractmethod
    def submit(self, slot: int, task: Callable[..., Any], *args: Any) -> Future[Any]:
        """Tasks of one slot go to one worker where that is up to us. A task whose worker is lost is run again."""

    def call_beside_tasks(self, function: Callable[..., None], *args: Any) -> None:  # noqa: B027
        """In every worker that is busy with one. It may fail without a word."""

    def load(self, module: str) -> None:
        """Wait until each has imported what its tasks will need."""
        for loading in [self.submit(slot, _load, module) for slot in range(self.count)]:
            wait_until(loading, raise_if_interrupted)
            loading.result()

    def close(self) -> None:  # noqa: B027
        """Without waiting for any task."""


class InProcess(Workers):
    def __init__(self, threads: int | None) -> None:
        self.threads = threads

    def submit(self, slot: int, task: Callable[..., Any], *args: Any) -> Future[Any]:
        future: Future[Any] = Future()
        try:
            future.set_result(task(*args))
        except FAILURES as error:  # which must not cost the results of the tasks before
            future.set_exception(error)
        return future


class Processes(Workers):
    """They talk through pipes, and listen on no port."""

    def __init__(self, environments: list[dict[str, str]], threads: int) -> None:
        self.count, self.threads, self._environments, self._closed = len(environments), threads, environments, False
        self._pools = [self._start(worker) for worker in range(self.count)]

    def submit(self, slot: int, task: Callable[..., Any], *args: Any) -> Future[Any]:
        worker, outcome = slot % self.count, Future[Any]()

        def run(tries: int) -> None:
            pool = self._pools[worker]

            def conclude(done: Future[Any]) -> None:
                if done.cancelled():
                    outcome.cancel()
                elif not isinstance(error := done.exception(), BrokenExecutor):
                    outcome.set_exception(error) if error else outcome.set_result(done.result())
                elif tries == MOST_TRIES or self._closed:
                    outcome.set_exception(BackendError("a worker keeps dying; it may be out of memory"))
                else:
                    if self._pools[worker] is pool:
                        self._pools[worker] = self._start(worker)
                    run(tries + 1)

            try:
                pool.submit(task, *args).add_done_callback(conclude)
            except BrokenExecutor as error:  # it died while idle
                (failed := Future[Any]()).set_exception(error)
                conclude(failed)

        run(1)
        return outcome

    def call_beside_tasks(self, function: Callable[..., None], *args: Any) -> None:
        for pool in self._pools:
            with suppress(OSError):
                pool.beside.send((function, args))

    def close(self) -> None:
        self._closed = True
        for pool in self._pools:
            pool.shutdown(kill_workers=True)

    def keep(self, slots: list[int]) -> None:
        """End the other workers, while none has a task."""
        for slot in set(range(self.count)) - set(slots):
            self._pools[slot].shutdown(kill_workers=True)
        self._pools, self._environments = [self._pools[k] for k in slots], [self._environments[k] for k in slots]
        self.count = len(slots)

    def _start(self, worker: int) -> Any:
        from loky import ProcessPoolExecutor

        environment, (calls, beside) = ANY_GROWTH | self._environments[worker], Pipe(duplex=False)
        pool = ProcessPoolExecutor(1, initializer=_begin_worker, initargs=(os.getpid(), calls), env=environment)
        pool.beside = beside
        return pool


class Cluster(Workers):
    def __init__(self, address: str, threads: int | None) -> None:
        distributed, self.threads = from_extra("cluster", "distributed"), threads or 1
        try:
            self._client = distributed.Client(address, timeout=CONNECTION_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise BackendError(f"no Dask scheduler answers at {address}: {error}") from None
        try:
            self._client.wait_for_workers(1, timeout=CONNECTION_SECONDS)
            versions = set(self._client.run(_version).values())
            if versions != {VERSION}:
                raise ValueError(f"they have {', '.join(sorted(versions))}")
        except Exception as error:
            self.close()
            raise BackendError(f"the cluster at {address} needs workers with gpu-sched {VERSION}: {error}") from None
        self._executor = self._client.get_executor(pure=False)
        self.count = sum(self._client.nthreads().values())

    def shared(self, value: Any) -> Any:
        """The result of a task, which Dask makes again if it is lost. Scattered data it would not."""
        return self._client.submit(bytes, value, pure=False)

    def submit(self, slot: int, task: Callable[..., Any], *args: Any) -> Future[Any]:
        return self._executor.submit(task, *args)

    def call_beside_tasks(self, function: Callable[..., None], *args: Any) -> None:
        in_background(lambda: self._client.run(function, *args, on_error="ignore"))

    def close(self) -> None:
        with suppress(Exception):
            self._client.close(timeout=CONNECTION_SECONDS)


def local_workers(tasks: int, backend: str, threads: int, notify: Notify | None = None) -> Workers:
    """One for each GPU that works, or else as many as there are tasks and threads."""
    if current_process().daemon:  # the worker of a pool, which may have no children
        return InProcess(threads)
    if backend != "cuda":
        count = min(tasks, threads)
        return Processes([{}] * count, max(1, threads // count)) if count > 1 else InProcess(threads)
    count, visible = import_module("cupy").cuda.runtime.getDeviceCount(), os.environ.get("CUDA_VISIBLE_DEVICES")
    cards = visible.split(",")[:count] if visible else [str(card) for card in range(count)]
    if len(cards) == 1:
        return InProcess(threads)
    workers = Processes([{"CUDA_VISIBLE_DEVICES": card} for card in cards], max(1, threads // min(tasks, len(cards))))
    errors = [check.exception() for check in [workers.submit(slot, _check_gpu) for slot in range(len(cards))]]
    for card, error in zip(cards, errors, strict=True):
        if error:
            warn(notify, f"GPU {card} is left out: {error}.")
    workers.keep([slot for slot, error in enumerate(errors) if not error][:tasks])
    return workers if workers.count else InProcess(threads)


def _check_gpu() -> None:
    checked_gpu()


def _begin_worker(parent: int, calls: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=_watch, args=(parent, calls), daemon=True).start()


def _watch(parent: int, calls: Connection) -> None:
    """Make the parent's calls, and end with it: one that is killed cannot end its workers."""
    with suppress(psutil.NoSuchProcess, EOFError, OSError):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            if calls.poll(WATCH_SECONDS):
                function, args = calls.recv()
                function(*args)
    os._exit(1)


def _load(module: str) -> None:
    import_module(module)


def _version() -> str:
    return VERSION
