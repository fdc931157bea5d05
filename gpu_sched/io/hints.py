"""What a file cannot say of its instance, and the user says instead: `--index` and `--with`."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import InputError, located, unknown
from gpu_sched.core.notices import Notify
from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import Parameter
from gpu_sched.core.values import is_frame, native


class Hints:
    """A reader takes the hints that it knows. Any that is left over is an error, never ignored."""

    def __init__(self, index: int | None, options: Mapping[str, Any], notify: Notify = print) -> None:
        self._index, self.notify = index, notify
        self._options = {str(key): _as_cell(key, value) for key, value in options.items()}
        self._known: list[str] = []
        self.folder = Path()  # of the file
        self.encoding = options.get("encoding")

    def pick(self, instances: Sequence[Any] | Array) -> Any:
        index, self._index = self._index, None
        if index is None and len(instances) > 1:
            raise InputError(f"holds {len(instances)} instances; choose one with --index, from 1")
        with located("--index"):
            return instances[Parameter(1, "", least=1, most=len(instances)).check(1 if index is None else index) - 1]

    def has(self, key: str) -> bool:
        return key in self._options

    def take(self, key: str) -> Any:
        self._known.append(key)
        return self._options.pop(key, None)

    def take_all(self, prefix: str) -> dict[str, Any]:
        """By the rest of their keys."""
        return {
            key.removeprefix(prefix): self._options.pop(key) for key in list(self._options) if key.startswith(prefix)
        }

    def peek(self, key: str) -> Any:
        return self._options.get(key)

    @contextmanager
    def restored_after(self, error: type[Exception]) -> Iterator[None]:
        """Which then lets a reader begin anew."""
        options = dict(self._options)
        try:
            yield
        except error:
            self._options = options
            raise

    def whole(self, key: str) -> int | None:
        value = self.take(key)
        with located(f"--with {key}"):
            return None if value is None else Parameter(1, "", least=1).check(value)

    def require_used(self) -> None:
        if self._index not in (None, 1):
            raise InputError(f"--index {self._index}: the file holds one instance")
        with located("--with"):
            for key in self._options:
                raise unknown("key", key, self._known)


def _as_cell(key: str, value: Any) -> Any:
    """What the cell of a sheet would hold. A list of names is JSON there."""
    value = native(value)
    if isinstance(value, str) or is_frame(value) or not isinstance(value, Iterable):
        return value
    with located(f"options: {key}"):
        names = [native(name) for name in valid.listed(value)]
        if isinstance(value, Set) or not all(isinstance(name, str | int) for name in names):
            raise valid.wrong("text, a number, a date or a list of names", value)
        return json.dumps(valid.names(map(str, names)))
