"""Calls functions in a child process, where work that cannot be interrupted can still be ended."""

import atexit
import gc
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from importlib import import_module
from threading import Lock
from typing import TypeVar

from gpu_sched.core.waiting import in_background, wait_until

T = TypeVar("T")
Process = subprocess.Popen[bytes]


class Children:
    """One for each thread that calls at once. They are kept for later calls, and end with this process."""

    def __init__(self, preloaded: str) -> None:
        self._preloaded, self.idle = preloaded, list[Process]()
        atexit.register(self._end_idle)

    def start(self) -> None:
        """Have one ready, which imports its module meanwhile."""
        with suppress(OSError):  # a call will tell
            self.idle.append(self._take())

    def call(self, poll: Callable[[], object], function: Callable[..., T], *args: object) -> T:
        """An exception from `poll` ends the child. Raises `OSError` if the child fails, in any way."""
        child = self._take()

        def exchange() -> T:
            assert child.stdin and child.stdout
            pickle.dump((function, args), child.stdin)
            child.stdin.flush()
            return pickle.load(child.stdout)

        answer = in_background(exchange)
        try:
            wait_until(answer, poll)
        finally:
            if has_answered := answer.done() and not answer.exception():
                self.idle.append(child)
            else:
                _end(child)
        if not has_answered:
            raise ChildProcessError
        return answer.result()

    def _take(self) -> Process:
        # In a fork, the children of the original count as ended, since they are not its own.
        with suppress(IndexError):
            while True:
                if (child := self.idle.pop()).poll() is None:
                    return child
        return _started(self._preloaded, is_detached=False)

    def _end_idle(self) -> None:
        while self.idle:
            _end(self.idle.pop())


class Detached:
    """A child that makes calls in turn and gives no answers. It finishes them even after this process has ended."""

    def __init__(self, preloaded: str) -> None:
        self._preloaded, self._lock = preloaded, Lock()
        self._child: Process | None = None
        atexit.register(self.release)

    def submit(self, function: Callable[..., object], *args: object) -> None:
        """The call is lost if the child fails."""
        with self._lock, suppress(OSError):
            if not self._child or self._child.poll() is not None:
                self._child = _started(self._preloaded, is_detached=True)
            assert self._child.stdin
            pickle.dump((function, args), self._child.stdin)
            self._child.stdin.flush()

    def release(self) -> None:
        """No more calls will come."""
        if self._child and self._child.stdin and not self._child.stdin.closed:
            with suppress(OSError):
                self._child.stdin.close()
            with suppress(RuntimeError):  # no thread starts while Python exits
                in_background(self._child.wait)

    def end(self) -> None:
        if self._child:
            self._child.kill()


def _started(preloaded: str, is_detached: bool) -> Process:
    """It imports from where this process does, and its own group keeps Ctrl-C for this process."""
    command = [sys.executable, "-P", "-m", __name__, preloaded, *["detached"] * is_detached]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    answers = subprocess.DEVNULL if is_detached else subprocess.PIPE
    return subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=answers, stderr=subprocess.DEVNULL, env=environment, process_group=0
    )


def _end(child: Process) -> None:
    child.kill()
    child.wait()


def _serve(preloaded: str, is_detached: bool) -> None:
    """The main thread only listens, so that the child can end with its parent even in the middle of a call."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Windows has no such groups
    gc.set_threshold(1_000_000)  # numba makes millions of objects that last
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # solvers print

    def reply(function: Callable[..., object], args: tuple[object, ...]) -> None:
        try:
            pickle.dump(function(*args), answers)
            answers.flush()
        except BaseException:
            os._exit(1)

    worker = ThreadPoolExecutor(1)
    try:
        import_module(preloaded)
        while True:
            worker.submit(reply, *pickle.load(sys.stdin.buffer))
    finally:
        worker.shutdown(wait=is_detached)
        os._exit(0)


if __name__ == "__main__":
    _serve(sys.argv[1], "detached" in sys.argv)
