"""What the checkers share: a list of broken rules, and the rules that hold in every problem."""

from collections.abc import Container, Iterable, Iterator

from gpu_sched.core.numbers import Exact, exact, plain
from gpu_sched.core.schedule import Assignment, Schedule, Violation


class Violations(list[Violation]):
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

    def end_of(self, row: Assignment, duration: Exact) -> Exact:
        """When a row ends, which must be `duration` after its start."""
        start = exact(row.start)
        if row.end is None:
            return start + duration
        given = exact(row.end) - start
        if given != duration:
            message = f"job {row.job!r} takes {plain(duration)}, but is given {plain(given)}"
            self.add("duration", [row.job], message, max(given - duration, duration - given))
        return start + given

    def check_release(self, job: str, start: Exact, release: Exact) -> None:
        if start < release:
            message = f"job {job!r} starts at {plain(start)}, before its release at {plain(release)}"
            self.add("release", [job], message, release - start)

    def check_deadline(self, job: str, end: Exact, deadline: Exact) -> None:
        if end > deadline:
            message = f"job {job!r} ends {plain(end - deadline)} after its deadline of {plain(deadline)}"
            self.add("deadline", [job], message, end - deadline)
