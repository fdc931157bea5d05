"""Takes a search's state off the device between two generations, and puts it back, perhaps in another process."""

import copy
from operator import attrgetter
from typing import Any, ClassVar

from gpu_sched.core.backend import Backend

State = dict[str, Any]  # of numbers, text, numpy arrays, and lists and dicts of those


class Stateful:
    """An object is restored by building it as the first one was built, and then setting what has changed since.

    The names below may be dotted paths. They are also keys in checkpoints, so a new name needs a migration.
    """

    on_host: ClassVar[tuple[str, ...]] = ()
    on_device: ClassVar[tuple[str, ...]] = ()
    parts: tuple[str, ...] = ()  # which have a `state` and a `restore` of their own
    backend: Backend

    def state(self) -> State:
        from_device = {name: self.backend.download(attrgetter(name)(self)) for name in self.on_device}
        parts = {name: getattr(self, name).state() for name in self.parts}
        return {name: copy.deepcopy(attrgetter(name)(self)) for name in self.on_host} | from_device | parts

    def restore(self, state: State) -> None:
        for name in self.parts:
            getattr(self, name).restore(state[name])
        for name in self.on_device:
            self.backend.write(attrgetter(name)(self), state[name])
        for name in self.on_host:
            owner, _, last = name.rpartition(".")
            setattr(attrgetter(owner)(self) if owner else self, last, copy.deepcopy(state[name]))
