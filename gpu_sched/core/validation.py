"""Checks for the fields of instances and schedules. Each returns the value in its stored form."""

import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from gpu_sched.core.errors import InputError, located, unknown
from gpu_sched.core.limits import MAX_DECIMALS, MAX_LEVELS, MAX_MAGNITUDE
from gpu_sched.core.numbers import Array, Number
from gpu_sched.core.values import native, short_decimal, without_noise

T = TypeVar("T")
Objective = Sequence[Mapping[str, Number]]
_TRUTH = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


def store(record: object, name: str, check: Callable[..., Any], *args: Any, **options: Any) -> None:
    """Replace a field of a frozen dataclass by its checked form; errors name the field."""
    try:
        object.__setattr__(record, name, check(getattr(record, name), *args, **options))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def are_plain(texts: Iterable[Any], numbers: Iterable[Any]) -> bool:
    """Whether each is None or passes any check unchanged. It spares a million records their checks one by one."""
    for value in texts:
        if value is not None and not (type(value) is str and value and value.isascii()):
            return False
    for value in numbers:
        if value is not None and not (type(value) is int and 0 <= value <= MAX_MAGNITUDE):
            return False
    return True


def optional(value: Any, check: Callable[..., T], *args: Any, **options: Any) -> T | None:
    return None if value is None else check(value, *args, **options)


def wrong(expected: str, value: Any) -> InputError:
    shown = repr(value)
    return InputError(f"expected {expected}, got {shown if len(shown) <= 40 else shown[:37] + '...'}")


def finite(value: Any) -> Number:
    if type(value) is int:
        return value
    if type(value) is not float and isinstance(value := native(value), date | timedelta):
        raise InputError(f"expected a number, got {value}; count it in the instance's unit of time")
    if isinstance(value, bool) or not isinstance(value, Real | Decimal) or not math.isfinite(value):
        raise wrong("a number", value)
    if isinstance(value, int):
        return int(value)
    as_float = float(value)
    return int(as_float) if as_float.is_integer() else as_float


def number(value: Any, signed: bool = False, places: int | None = MAX_DECIMALS) -> Number:
    """`places` is 0 for a whole number, and None for any float."""
    value = finite(value)
    if abs(value) > MAX_MAGNITUDE:
        raise wrong(f"a number no larger than {MAX_MAGNITUDE:.0e}", value)
    if isinstance(value, float) and places is not None:
        value = finite(short_decimal(value) if places else without_noise(value))
        if not places and isinstance(value, float):
            raise wrong("a whole number", value)
    if value < 0 and not signed:
        raise InputError(f"must not be negative, got {value}")
    return value


def durations(value: Any) -> Number | dict[str, Number]:
    """One for any machine, or a map from the machines that may do the work."""
    if not isinstance(value, Mapping):
        return number(value)
    if not value:
        raise InputError("names no machine that may run the job")
    by_machine = dict(value)
    for machine, duration in by_machine.items():
        try:
            by_machine[text(machine)] = number(duration)
        except InputError as error:
            raise InputError(f"{machine!r}: {error}") from None
    return by_machine


def truth(value: Any) -> bool:
    """It may also be text, as typed on a command line or in a cell."""
    if str(value).lower() not in _TRUTH:
        raise wrong("true or false", value)
    return _TRUTH[str(value).lower()]


def seconds(value: Any) -> Number:
    return number(value.total_seconds() if isinstance(value := native(value), timedelta) else value, places=None)


def path(value: Any) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"expected the name of a file, got an object of the type {type(value).__name__}")
    return Path(value)


def weight(value: Any) -> Number:
    """Weights may have any number of decimals: costs fall back on floats where ints would overflow."""
    return number(value, places=None)


def whole(value: Any, least: int = 0, most: int = MAX_MAGNITUDE) -> int:
    value = finite(value)
    if not isinstance(value, int) or value < least:
        raise wrong(f"a whole number of at least {least}", value)
    if value > most:
        raise wrong(f"at most {most:,}", value)
    return value


def text(value: Any) -> str:
    if not isinstance(value, str) or not value:
        raise wrong("text that is not empty", value)
    if not value.isascii() and any("\ud800" <= letter <= "\udfff" for letter in value):
        raise wrong("valid Unicode", value)
    return str(value)


def choice(value: Any, options: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise unknown("value", value, options)
    return value


def listed(value: Any, most: int | None = None) -> tuple[Any, ...]:
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        raise wrong("a list", value)
    items = tuple(value)
    if most is not None and len(items) > most:
        raise InputError(f"{len(items):,} entries are past the limit of {most:,}")
    return items


def records(value: Any, kind: type[T], most: int | None = None) -> tuple[T, ...]:
    items = listed(value, most)
    for item in items:
        if not isinstance(item, kind):
            raise wrong(f"a list of {kind.__name__}", item)
    return items


def names(value: Any, most: int | None = None) -> tuple[str, ...]:
    """A list of distinct ids."""
    ids = tuple(text(item) for item in listed(value, most))
    first_seen: dict[str, int] = {}
    for index, name in enumerate(ids):
        if first_seen.setdefault(name, index) != index:
            raise InputError(f"duplicate id {name!r}, at [{first_seen[name]}] and [{index}]")
    return ids


def vector(value: Any, length: int, per: str, signed: bool = False, places: int | None = MAX_DECIMALS) -> Array:
    """A list of one number per `per`, as an array."""
    items = value if isinstance(value, np.ndarray) and value.ndim else listed(value)
    if len(items) != length:
        raise InputError(f"expected {length} entries, one per {per}, got {len(items)}")
    array = np.asarray(items) if isinstance(items, np.ndarray) or set(map(type, items)) <= {int} else None
    if array is not None and array.ndim == 1 and _plain_integers(array, signed):
        return array.astype(np.int64)
    checked: list[Number] = []
    try:
        for item in items:
            checked.append(number(item, signed, places))
    except InputError as error:
        raise InputError(f"entry [{len(checked)}]: {error}") from None
    return np.array(checked) if checked else np.zeros(0, np.int64)


def matrix(value: Any, size: int, per: str, places: int | None = MAX_DECIMALS) -> Array:
    """A square table with a row and a column per `per`, as an array."""
    if isinstance(value, np.ndarray) and value.shape == (size, size) and _plain_integers(value, False):
        return value.astype(np.int64)
    rows = listed(value)
    if len(rows) != size:
        raise InputError(f"expected {size} rows, one per {per}, got {len(rows)}")
    checked = []
    for index, row in enumerate(rows):
        with located(f"row [{index}]"):
            checked.append(vector(row, size, per, places=places))
    return np.array(checked) if checked else np.zeros((0, 0), np.int64)


def _plain_integers(array: Array, signed: bool) -> bool:
    if array.dtype.kind not in "iu" or not array.size:
        return False
    return int(array.min()) >= (-MAX_MAGNITUDE if signed else 0) and int(array.max()) <= MAX_MAGNITUDE


def objective(value: Any, terms: Sequence[str]) -> Objective:
    levels = listed(value, MAX_LEVELS)
    if not levels:
        raise InputError("needs at least one level")
    checked = []
    for index, level in enumerate(levels):
        with located(f"level [{index}]"):
            if not isinstance(level, Mapping) or not level:
                raise wrong('terms with weights, such as {"makespan": 1}', level)
            weights = {}
            for term, factor in level.items():
                if term not in terms:
                    raise unknown("term", term, terms)
                with located(term):
                    weights[term] = weight(factor)
            checked.append(weights)
    return tuple(checked)
