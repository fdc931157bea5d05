"""The project's own JSON files: instances, results and bare schedules."""

import json
from dataclasses import fields, replace
from typing import Any, cast

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import InputError, located
from gpu_sched.core.records import as_data, build, build_record
from gpu_sched.core.result import Result
from gpu_sched.core.schedule import Assignment
from gpu_sched.core.time_axis import Dated, TimeAxis
from gpu_sched.problems.catalogue import FILE_KINDS, PROBLEMS, FileInstance

FORMAT = 1


def parse_instance(text: str) -> FileInstance:
    data = _parse(text)
    if not isinstance(data, dict):
        raise valid.wrong("an object with the keys 'format' and 'kind'", data)
    if "schedule" in data and "kind" not in data:
        raise InputError("holds a schedule, where an instance is expected")
    for key in ("format", "kind"):
        if key not in data:
            raise InputError(f"the key {key!r} is missing")
    check_format(data.pop("format"))
    with located("kind"):
        kind = valid.choice(data.pop("kind"), FILE_KINDS)
    return cast(FileInstance, build_record(PROBLEMS[kind].instance, data))


def parse_schedule(text: str, axis: TimeAxis | None = None) -> list[Assignment]:
    """The rows of a result, of an object with just a `schedule`, or of a bare list.

    A result with a time axis of its own is counted anew in `axis`: an edit can move a spreadsheet's origin.
    """
    data, own, families = _parse(text), None, None
    if isinstance(data, dict):
        check_format(data.get("format", FORMAT))
        if "schedule" not in data:
            raise InputError("the key 'schedule' is missing")
        families = data.get("families")
        data, own = data["schedule"], TimeAxis.of(Dated(**{key.name: data.get(key.name) for key in fields(Dated)}))
    rows = build(list[Assignment], data, "schedule")
    rows = [_with_family(row, families) for row in rows] if families else rows
    if not own or not axis or own == axis or own.has_dates != axis.has_dates:
        return rows
    return [row.retimed(lambda time: axis.time_of(own.moment(time))) for row in rows]


def instance_text(instance: FileInstance) -> str:
    return _laid_out({"format": FORMAT, "kind": instance.kind, **as_data(instance)}) + "\n"


def result_text(result: Result) -> str:
    """The rows keep the keys that they have always had, so their families stand apart."""
    data, families = as_data(result, keep=("bound", "gap", "moves")), dict[str, dict[int, str]]()
    for row in (row for row in data["schedule"] if "family" in row):
        families.setdefault(row["job"], {})[row.get("operation", 1)] = row.pop("family")
    by_job = {job: [own.get(number + 1) for number in range(max(own))] for job, own in families.items()}
    return _laid_out({"format": FORMAT, **data, **({"families": by_job} if by_job else {})}) + "\n"


def _with_family(row: Assignment, families: Any) -> Assignment:
    with located("families"):
        if not isinstance(families, dict):
            raise valid.wrong("for each job, a list with the family of each operation", families)
        own = valid.listed(families.get(row.job, ()))[row.key[1] - 1 :]
        return replace(row, family=own[0]) if own and not row.family else row


def check_format(version: Any, newest: int = FORMAT) -> int:
    with located("format"):
        if valid.whole(version, least=1) > newest:
            raise InputError(f"version {version} is newer than this release reads; upgrade gpu-sched")
    return version


def _parse(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("is nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("holds a number with thousands of digits") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        with located(f"the keys of the object with {pairs[0][0]!r}: {pairs[0][1]!r:.40}"):
            valid.names(key or " " for key, _ in pairs)
    return record


def _laid_out(value: Any, indent: str = "") -> str:
    """JSON with a line for each job, schedule row or table row."""
    inner = indent + " "
    if isinstance(value, list) and value and isinstance(value[0], list | dict):
        lines = (inner + _laid_out(item, inner) for item in value)
        return "[\n" + ",\n".join(lines) + f"\n{indent}]"
    if isinstance(value, dict) and any(_is_table(item) for item in value.values()):
        lines = (f"{inner}{json.dumps(key)}: {_laid_out(item, inner)}" for key, item in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    return json.dumps(value, ensure_ascii=False)


def _is_table(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], list | dict)
