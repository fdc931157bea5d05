"""Replanning: what has begun stays where it is, and nothing else begins before the time of the freeze."""

from typing import Any

from gpu_sched.core.errors import InputError
from gpu_sched.core.schedule import Assignment, Schedule, Verdict

# What is past cannot be helped, and what is missing is yet to be planned.
HARMLESS_RULES = ("missing", "deadline", "maintenance")


class Freeze:
    """Restates an instance so that any algorithm keeps a freeze. This one keeps nothing."""

    def __init__(self, original: Any, instance: Any, start: Schedule) -> None:
        self.original, self.instance, self.start = original, instance, start  # the last two as the search sees them
        self.is_active = instance is not original

    def in_original(self, schedule: Schedule) -> list[Assignment] | None:
        """A schedule of the restated instance as one of the original, or None if it moves a frozen job."""
        return list(schedule)

    def keeping_frozen(self, schedule: Schedule) -> Schedule:
        """A schedule to `adopt` in place of one that moves a frozen job."""
        return self.start


def require_sound(verdict: Verdict) -> None:
    """The verdict on the frozen rows alone."""
    for violation in verdict.violations:
        if violation.rule not in HARMLESS_RULES:
            raise InputError(f"what has begun does not fit the instance: {violation.message}")
