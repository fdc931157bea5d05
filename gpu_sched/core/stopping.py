"""When a search ends."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from threading import Event

from gpu_sched.core import validation as valid
from gpu_sched.core.numbers import Number

DEFAULT_SECONDS = 10


@dataclass(frozen=True)
class Limits:
    """Stopping rules. The first one met ends the search."""

    time_limit: Number | None = None
    generations: int | None = None
    stall: int | None = None
    target: Number | None = None

    def __post_init__(self) -> None:
        valid.store(self, "time_limit", valid.optional, valid.seconds)
        valid.store(self, "generations", valid.optional, valid.whole)
        valid.store(self, "stall", valid.optional, valid.whole, least=1)
        valid.store(self, "target", valid.optional, valid.finite)
        if all(rule is None for rule in vars(self).values()):
            object.__setattr__(self, "time_limit", DEFAULT_SECONDS)


class Interrupt(Event):
    """Set by a signal, or by way of the caller's event, which a signal leaves alone."""

    cancel: Event | None = None

    def is_set(self) -> bool:
        return super().is_set() or bool(self.cancel and self.cancel.is_set())


class Stop(Exception):
    """Unwinds a search from wherever it is when a rule is met."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


class Interrupted(KeyboardInterrupt):
    """The wait for a compiler or a worker was cut short. Unlike after a `Stop`, a launch may never have run."""


_heeded = ContextVar[Event | None]("heeded", default=None)


@contextmanager
def heeding(interrupt: Event | None) -> Iterator[None]:
    """Let it cut short the compilations of this thread."""
    token = _heeded.set(interrupt)
    try:
        yield
    finally:
        _heeded.reset(token)


def raise_if_interrupted() -> None:
    if (interrupt := _heeded.get()) and interrupt.is_set():
        raise Interrupted
