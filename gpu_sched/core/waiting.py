"""Waits for work that cannot be interrupted, on a thread that stays free for signals and can give up."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from threading import Thread
from typing import TypeVar

POLL_SECONDS = 0.02

T = TypeVar("T")


def in_background(work: Callable[[], T]) -> Future[T]:
    """Unlike an executor's thread, this one does not keep the program from ending."""
    future = Future[T]()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    Thread(target=run, daemon=True).start()
    return future


def wait_until(future: Future[T], gives_up: Callable[[], object]) -> bool:
    """Whether it is done."""
    while not wait([future], POLL_SECONDS).done and not gives_up():
        pass
    return future.done()
