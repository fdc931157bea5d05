"""What the freezes of sequencing and of job shops have in common."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from gpu_sched.core.numbers import Exact, Number, exact, plain
from gpu_sched.core.schedule import Assignment, Schedule, Verdict
from gpu_sched.problems.calendars import Calendar
from gpu_sched.problems.freezing import Freeze
from gpu_sched.problems.replanning.past import Past

MOST_NAMED = 5
LONG_AGO = -(10**14)


class PastFreeze(Freeze):
    """The restated instance counts time from `ahead` before the original does. It holds the past without its faults."""

    past: Past
    ahead: Exact

    def shifted(self, time: Number | None) -> Any:
        return None if time is None else plain(exact(time) + self.ahead)

    def restated_calendars(self, calendars: Mapping[str, Calendar]) -> dict[str, Calendar]:
        """Without the breaks that are past, or that work which is running already allows for."""
        now, busy_until, shared = self.past.now, dict[str | None, Exact](), dict[tuple[Calendar, Exact], Calendar]()
        for key, row in self.past.begun.items():
            end = self.past.end_of(key)
            if (
                end > now
                and self.absorbs_breaks(row)
                and calendars[row.machine or ""].work_between(now, end) < end - now
            ):
                busy_until[row.machine] = end
        sinces = {machine: (calendar, busy_until.get(machine, now)) for machine, calendar in calendars.items()}
        for calendar, since in sinces.values():
            if (calendar, since) not in shared:
                shared[calendar, since] = Calendar(calendar.stops, calendar.axis, self.ahead, since)
        return {machine: shared[own] for machine, own in sinces.items()}

    def absorbs_breaks(self, row: Assignment) -> bool:
        return True

    def open_plan(self) -> list[Assignment]:
        return [row.retimed(self.shifted) for row in self.past.open]

    def in_past_order(self, rows: Schedule) -> list[Assignment]:
        """Rows for `adopt` that come before all others."""
        return [
            Assignment(job=row.job, operation=row.operation, machine=row.machine, start=LONG_AGO + k)
            for k, row in enumerate(rows)
        ]

    def unshifted(self, row: Assignment) -> Assignment:
        return row.retimed(lambda time: plain(exact(time) - self.ahead))

    @property
    def notices(self) -> list[str]:
        pushed = dict.fromkeys(job for job, _ in self.past.pushed)
        return [
            *_first_few(self.past.notices),
            *_first_few([f"job {job!r} could not go on as planned, and is planned anew" for job in pushed]),
        ]

    @property
    def keeps_start(self) -> bool:
        return not self.past.pushed

    def judged(self, whole: Verdict, rest: Verdict) -> tuple[Verdict, list[str]]:
        rules, begun = {violation.rule for violation in rest.violations}, {job for job, _ in self.past.begun}
        at_fault = {job for violation in rest.violations for job in violation.jobs}
        own = [each for each in whole.violations if each.rule in rules and at_fault.intersection(each.jobs)]
        # Times that were given are no fault, and the checker knows nothing of jobs that are gone.
        silent = {"duration", "leaves", *(("setup", "idle") if self.past.has_lost_rows else ())}
        kept = [
            each
            for each in whole.violations
            if each not in own and each.rule not in silent and (begun.intersection(each.jobs) or each.rule == "idle")
        ]
        return replace(whole, violations=own or rest.violations), _first_few(
            [f"kept as it happened: {each.message}" for each in kept]
        )


def _first_few(notices: list[str]) -> list[str]:
    more = len(notices) - MOST_NAMED
    return notices if more <= 1 else [*notices[:MOST_NAMED], f"and {more:,} more like this"]
