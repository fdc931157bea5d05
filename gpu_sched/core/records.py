"""Converts between dataclasses and the dicts and lists that JSON holds."""

from collections.abc import Mapping, Sequence
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import InputError, located, unknown


def build(kind: Any, value: Any, place: str) -> Any:
    """`value` as a list of dataclasses if `kind` is one. Other values are left for their owner to check."""
    if get_origin(kind) not in (list, Sequence) or not is_dataclass(item_kind := get_args(kind)[0]):
        return value
    with located(place):
        # Counting comes before building, which takes far longer. A dataclass says its limit as `most`.
        items = valid.listed(value, getattr(item_kind, "most", None))
        _require_few_nested(item_kind, items)
    built = []
    for index, item in enumerate(items):
        try:
            built.append(build_record(item_kind, item))
        except InputError as error:
            name = item.get("id", item.get("job")) if isinstance(item, Mapping) else None
            raise InputError(f"{place}[{index}]{f' ({name!r})' if name else ''}: {error}") from None
    return built


def _require_few_nested(kind: Any, items: Sequence[Any]) -> None:
    """The limit of an inner list, such as a job's operations, is on those of all items together."""
    for name, hint in _keys(kind)[2]:
        if hasattr(inner := get_args(hint)[0], "most"):
            lists = (item.get(name) for item in items if isinstance(item, dict))
            if (count := sum(len(own) for own in lists if isinstance(own, list))) > inner.most:
                raise InputError(f"their {count:,} {name} are past the limit of {inner.most:,}")


def build_record(kind: Any, value: Any) -> Any:
    if isinstance(value, kind):
        return value
    if not isinstance(value, Mapping):
        raise valid.wrong("an object with keys and values", value)
    known, required, nested = _keys(kind)
    if unlisted := value.keys() - known:
        raise unknown("key", min(map(str, unlisted)), known)
    for name in required:
        if name not in value:
            raise InputError(f"the key {name!r} is missing")
    return kind(**{**value, **{name: build(hint, value[name], name) for name, hint in nested if name in value}})


def as_data(value: Any, keep: Sequence[str] = ()) -> Any:
    """`value` as dicts and lists. A field at its default is left out unless it is named in `keep`."""
    if is_dataclass(value):
        return {
            entry.name: as_data(item)
            for entry in fields(value)
            if not _is_default(item := getattr(value, entry.name), entry.default) or entry.name in keep
        }
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [as_data(item) for item in value]
    return value


def same_fields(record: Any, other: Any) -> bool:
    """Equality for a dataclass that holds arrays."""
    return type(other) is type(record) and all(
        np.array_equal(getattr(record, entry.name), getattr(other, entry.name)) for entry in fields(record)
    )


def _is_default(value: Any, default: Any) -> bool:
    return value is default or (not isinstance(value, np.ndarray) and value == default)


@cache
def _keys(kind: Any) -> tuple[list[str], list[str], list[tuple[str, Any]]]:
    """A dataclass's fields, those that it requires, and those that hold lists."""
    hints = get_type_hints(kind)
    known = [entry.name for entry in fields(kind)]
    required = [e.name for e in fields(kind) if e.default is MISSING and e.default_factory is MISSING]
    return (known, required, [(name, hints[name]) for name in known if get_origin(hints[name]) in (list, Sequence)])
