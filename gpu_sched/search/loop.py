"""The host loop."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import isfinite

from gpu_sched.core.errors import InputError
from gpu_sched.core.space import Space
from gpu_sched.core.stopping import Interrupted, Stop
from gpu_sched.search.algorithm import AnyAlgorithm
from gpu_sched.search.run import Run
from gpu_sched.search.state import State

GRACE_SECONDS = 0.3  # for a generation to end in, so that it can be saved
SAVING_SHARE = 0.05  # of a run's time, at the most


class Checkpointer:
    """Resumes a search from a saved state, and saves it between generations: now and then, and at the end."""

    def __init__(self, saved: State | None, save: Callable[[State], None] | None = None, seconds: float = 0) -> None:
        self._saved, self._save, self._seconds = saved, save, seconds
        self.latest = saved["algorithm"] if saved else None
        self._generation = saved["run"]["generation"] if saved else 0
        self._due = 0.0 if isfinite(seconds) else seconds

    def begin(self, run: Run[Space], build: Callable[[], AnyAlgorithm]) -> AnyAlgorithm:
        try:
            algorithm = build()
            if self.latest is not None:
                algorithm.restore(self.latest)
        finally:
            if self._saved:
                run.restore(self._saved["run"])
        run.grace = GRACE_SECONDS if self._save else 0
        return algorithm

    def between_generations(self, run: Run[Space], algorithm: AnyAlgorithm, last: bool) -> None:
        if self._save and (last or run.clock() >= self._due):
            started = run.clock()
            self.latest, self._generation = algorithm.state(), run.generation
            self.save(run)
            self._due = run.clock() + max(self._seconds, (run.clock() - started) / SAVING_SHARE)

    def save(self, run: Run[Space]) -> None:
        """The best solution as it is now, with the last whole generation that was taken down."""
        if self._save:
            self._save({"run": run.state() | {"generation": self._generation}, "algorithm": self.latest})


def search(run: Run[Space], build: Callable[[], AnyAlgorithm], checkpointer: Checkpointer | None = None) -> str:
    """Run generations until a rule is met, and return which. `run` is left holding the best solution."""
    checkpointer = checkpointer or Checkpointer(None)
    on_pause, run.backend.on_pause = run.backend.on_pause, run.stop_if_due
    try:
        algorithm = checkpointer.begin(run, build)
        while True:
            stop = "finished" if algorithm.finished else run.end_generation()
            checkpointer.between_generations(run, algorithm, last=stop is not None)
            if stop:
                return stop
            run.begin_generation()
            algorithm.step()
    except Stop as stopped:
        checkpointer.save(run)
        return stopped.reason
    except (Exception, Interrupted) as error:
        if run.history and not isinstance(error, InputError):
            checkpointer.save(run)
        raise
    finally:
        run.grace, run.backend.on_pause = 0, on_pause


@contextmanager
def stopping_on_signals(interrupt: threading.Event, sigterm_too: bool) -> Iterator[None]:
    """Ctrl-C ends the search between two launches. A second one gives up on it.

    A signal with a handler of the program's own is left to that.
    """

    def handle(number: int, frame: object) -> None:
        if interrupt.is_set() and number == signal.SIGINT:
            raise KeyboardInterrupt
        interrupt.set()

    replaceable = {
        signal.SIGINT: [signal.default_int_handler, signal.SIG_IGN],
        signal.SIGTERM: [signal.default_int_handler, *[signal.SIG_DFL] * sigterm_too],
    }
    previous = {}
    for number, handlers in replaceable.items():
        if threading.current_thread() is threading.main_thread() and signal.getsignal(number) in handlers:
            previous[number] = signal.signal(number, handle)
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
