"""Named parameters with defaults, ranges and help, as algorithms and generators declare them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self, TypeVar

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import InputError, unknown
from gpu_sched.core.limits import MAX_MAGNITUDE


@dataclass(frozen=True)
class Parameter:
    default: Any
    help: str
    thesis: Any = None  # its value under the preset
    ours: bool = False  # the thesis gives no value, so that is our choice
    pure: Any = None  # its default in a population algorithm that has no local search
    only: Mapping[str, Any] = field(default_factory=dict)  # what others must be for it to act; true is any but 0
    strict: bool = False  # it is refused where it cannot act, which no release has accepted
    least: float = 0
    most: float = MAX_MAGNITUDE
    choices: tuple[str, ...] = ()

    def idleness(self, values: Mapping[str, Any]) -> str | None:
        """Why it does nothing beside these values of the others, if that is so."""
        for name, wanted in self.only.items():
            value = values[name]
            if not (bool(value) == wanted if isinstance(wanted, bool) else value in wanted.split()):
                return f"with {name}={str(value).lower()}"
        return None

    def check(self, value: Any) -> Any:
        """`value` may also be text, as typed on a command line."""
        expected = type(self.default)
        if self.choices:
            return valid.choice(value, self.choices)
        if expected is str:
            return str(value)
        if expected is bool:
            return valid.truth(value)
        number = valid.finite(_parsed(value) if isinstance(value, str) else value)
        if expected is int and not isinstance(number, int):
            raise valid.wrong("a whole number", number)
        if not self.least <= number <= self.most:
            bound = f"at least {self.least:,}" if number < self.least else f"at most {self.most:,}"
            raise InputError(f"must be {bound}, got {number}")
        return expected(number)


def setting(default: Any, help: str, **options: Any) -> Any:
    """A field of a `Settings` dataclass. The options are those of `Parameter`."""
    parameter = Parameter(default, help, **options)
    return field(default=default, metadata={"parameter": parameter})


@dataclass(frozen=True)
class Settings:
    def __post_init__(self) -> None:
        for name, parameter in self.parameters().items():
            valid.store(self, name, parameter.check)

    @classmethod
    def parameters(cls) -> dict[str, Parameter]:
        return {entry.name: entry.metadata["parameter"] for entry in fields(cls)}

    @classmethod
    def resolve(cls, given: Mapping[str, Any], preset: str | None = None) -> Self:
        """What is `given`, and for the rest the preset's values or the defaults."""
        parameters = cls.parameters()
        for name in given:
            if name not in parameters:
                raise unknown("parameter", name, parameters)
        published = {name: each.thesis for name, each in parameters.items() if preset and each.thesis is not None}
        return cls(**{**published, **given})

    def changed(self, **values: object) -> Self:
        return replace(self, **values)


def _parsed(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise valid.wrong("a number", text) from None


S = TypeVar("S", bound=Settings)
