"""What the checkers share: a list of broken rules, and the rules and terms that hold in several problems."""

from collections.abc import Container, Iterable, Iterator
from typing import Any

from gpu_sched.core.numbers import Exact, exact, plain
from gpu_sched.core.phrases import Clock
from gpu_sched.core.schedule import Assignment, Schedule, Violation
from gpu_sched.problems.calendars import ALWAYS_WORKING, Calendar


class Violations(list[Violation]):
    def __init__(self, instance: Any = None) -> None:
        """Its messages tell times `at` and of a `length` as the instance's planner would."""
        clock = Clock.of(instance)
        self.at, self.length = clock.at, clock.length

    def add(self, rule: str, jobs: Iterable[str], message: str, amount: Exact | None = None) -> None:
        self.append(Violation(rule, tuple(jobs), message, None if amount is None else plain(amount)))

    def known_rows(self, schedule: Schedule, jobs: Container[str]) -> Iterator[Assignment]:
        """The first row of each job of the instance."""
        seen = set()
        for row in schedule:
            if row.job not in jobs:
                self.add("unknown-job", [row.job], f"job {row.job!r} is not in the instance")
            elif row.job in seen:
                self.add("duplicate", [row.job], f"job {row.job!r} is scheduled more than once")
            else:
                seen.add(row.job)
                yield row

    def unknown_machine(self, row: Assignment) -> None:
        where = "no machine" if row.machine is None else f"machine {row.machine!r}, which is not in the instance"
        self.add("unknown-machine", [row.job], f"job {row.job!r} is on {where}")

    def end_of(
        self, row: Assignment, duration: Exact, calendar: Calendar = ALWAYS_WORKING, pausable: bool = True
    ) -> Exact:
        """When a row ends, which must be when its `duration` has been worked."""
        start = exact(row.start)
        end = done = calendar.end_of(start, duration)
        if row.end is not None and (end := exact(row.end)) != done:
            given = calendar.work_between(start, end)
            cause = (
                f"is given {self.length(given)}"
                if given != duration
                else f"is done at {self.at(done)}, not {self.at(end)}"
            )
            self.add(
                "duration",
                [row.job],
                f"job {row.job!r} takes {self.length(duration)}, but {cause}",
                max(end - done, done - end),
            )
        if interruption := calendar.interruption(start, done, pausable):
            self.add("break", [row.job], f"job {row.job!r} {interruption}")
        return end

    def check_release(self, job: str, start: Exact, release: Exact) -> None:
        if start < release:
            message = f"job {job!r} starts at {self.at(start)}, before its release at {self.at(release)}"
            self.add("release", [job], message, release - start)

    def check_deadline(self, job: str, end: Exact, deadline: Exact) -> None:
        if end > deadline:
            message = f"job {job!r} ends {self.length(end - deadline)} after its deadline of {self.at(deadline)}"
            self.add("deadline", [job], message, end - deadline)


def add_job_terms(terms: dict[str, Exact], job: Any, end: Exact) -> None:
    """Those that sequencing and job shops have in common."""
    terms["flow_time"] += exact(job.tardiness_weight) * (end - exact(job.release))
    if job.due is not None and (late := end - exact(job.due)) > 0:
        terms["max_tardiness"] = max(terms["max_tardiness"], late)
        terms["late_jobs"] += 1
