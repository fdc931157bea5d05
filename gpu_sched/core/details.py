"""What a planner's file says of its jobs beyond the problem, such as their customers. Outputs show it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import located
from gpu_sched.core.schedule import Assignment

Details = dict[str, dict[str, Any]]  # by title and job: text or a number, or a list of one for each operation


@dataclass(frozen=True, kw_only=True)
class Detailed:
    details: Details | None = field(default=None, compare=False, repr=False)

    def check_details(self) -> None:
        valid.store(self, "details", valid.optional, _checked)

    def details_of(self, row: Assignment) -> dict[str, Any]:
        own = {title: by_job.get(row.job, "") for title, by_job in (self.details or {}).items()}
        step = row.key[1] - 1
        return {title: [*each[step:], ""][0] if isinstance(each, list) else each for title, each in own.items()}


def _checked(details: Any) -> Details | None:
    if not isinstance(details, Mapping) or not all(isinstance(each, Mapping) for each in details.values()):
        raise valid.wrong("for each title, a map from jobs to what is shown under it", details)
    checked = {}
    for title, by_job in details.items():
        with located(repr(title)):
            checked[valid.text(title)] = {
                valid.text(job): [*map(_value, each)] if isinstance(each, list | tuple) else _value(each)
                for job, each in by_job.items()
            }
    return checked or None


def _value(value: Any) -> Any:
    return value and valid.text(value) if isinstance(value, str) else valid.finite(value)
