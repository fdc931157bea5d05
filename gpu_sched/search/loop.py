"""The host loop."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gpu_sched.core.settings import Settings
from gpu_sched.core.stopping import Stop
from gpu_sched.search.algorithm import Algorithm
from gpu_sched.search.run import Run


def search(run: Run, algorithm: type[Algorithm[Any]], settings: Settings) -> str:
    """Run generations until a rule is met, and return which. `run` is left holding the best solution."""
    try:
        state = algorithm(run, settings)
        while not state.finished:
            run.next_generation()
            state.step()
        raise Stop("finished")
    except Stop as stop:
        return stop.reason


@contextmanager
def stopping_on_ctrl_c(run: Run) -> Iterator[None]:
    """Ctrl-C ends the search between two launches. A second one gives up on it."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) not in (
        signal.default_int_handler,
        signal.SIG_IGN,
    ):
        yield  # the signal is someone else's to handle
        return

    def interrupt(number: int, frame: object) -> None:
        if run.interrupt.is_set():
            raise KeyboardInterrupt
        run.interrupt.set()

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
