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
        self.plan = start  # the rows that may yet move

    @property
    def notices(self) -> list[str]:
        """On what it has made of the start."""
        return []

    @property
    def keeps_start(self) -> bool:
        """Whether the start itself, if it is valid, keeps the freeze."""
        return True

    def relaxed(self, schedule: Schedule) -> "Freeze | None":
        """One that holds less in place, since even the start's own `schedule` does not keep this one."""
        return None

    def judged(self, whole: Verdict, rest: Verdict) -> tuple[Verdict, list[str]]:
        """From the verdicts under both instances, the one to report, and notices on the faults of the past."""
        return whole, []

    def with_extra_rows(self, schedule: list[Assignment]) -> list[Assignment]:
        """Those that the checker is not to see."""
        return schedule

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
