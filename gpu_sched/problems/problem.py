"""All that the rest of the package knows of a problem. Each has one in the `problem.py` of its folder."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any, ClassVar, Protocol

from gpu_sched.core.numbers import Number
from gpu_sched.core.schedule import Assignment, Schedule, Verdict
from gpu_sched.core.settings import Settings
from gpu_sched.problems.freezing import Freeze


class Instance(Protocol):
    kind: ClassVar[str]


@dataclass(frozen=True, kw_only=True)
class Problem:
    """Text such as "space:BatchSpace" names something in `package`. It is loaded on use, for a quick start."""

    package: str
    instance: type[Instance]
    covers: Callable[[Any], bool] = lambda instance: True  # otherwise a later problem with its `instance` does
    check: Callable[[Any, Schedule], Verdict]
    space: str  # built from an instance, a backend and the `settings`
    settings: type[Settings] = Settings  # those that every algorithm takes on it
    algorithms: Mapping[str, str] = field(default_factory=dict)  # its own, and its own forms of the general ones
    defaults: Mapping[str, object] = field(default_factory=dict)  # where it wants other values of their parameters
    # Given an algorithm's name: the preset's values of `settings` that depend on it or on the instance,
    published: Callable[[str, Any], Mapping[str, object]] = lambda algorithm, instance: {}
    # and, with the values of all parameters, those of `settings` that do nothing, and why.
    idle: Callable[[str, Mapping[str, Any]], dict[str, str]] = lambda algorithm, values: {}
    post_processor: str | None = None
    freeze: Callable[[Any, Schedule, Number], Freeze] | None = None
    completed: Callable[[Any, Schedule], Iterable[Assignment]] = lambda instance, rows: rows  # with all their fields
    maximises: bool = False
    has_cuda: Callable[[Any], bool] = lambda instance: True
    gpu_pays: str | None = None  # given an instance and an algorithm's name, whether a GPU may beat the CPU on them
    recipes: Mapping[str, Any] = field(default_factory=dict)  # of its generators
    readers: Mapping[str, str] = field(default_factory=dict)  # of benchmark files, by format
    sheets: str | None = None  # the module that reads and writes its spreadsheets; without it, it has no files
    own_sheet: str | None = None  # a sheet that only its workbooks have

    def load(self, name: str) -> Any:
        return resolve_name(name if name.startswith("gpu_sched.") else f"{self.package}.{name}")

    @property
    def name(self) -> str:
        return self.package.rpartition(".")[2]
