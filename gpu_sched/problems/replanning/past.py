"""Settles what has happened by the time of a freeze, from an old plan whose times may since have been corrected."""

from collections.abc import Container
from dataclasses import replace
from itertools import pairwise
from typing import Protocol

from gpu_sched.core.errors import InputError
from gpu_sched.core.numbers import Exact, Number, exact, plain
from gpu_sched.core.phrases import Clock
from gpu_sched.core.schedule import Assignment, Key, Schedule
from gpu_sched.problems.calendars import ALWAYS_WORKING, Calendar
from gpu_sched.problems.replanning.pieces import Pieces, in_order, rows_by_key
from gpu_sched.problems.setups import Setups, changeover


class Plannable(Protocol):
    @property
    def setups_on(self) -> dict[str, Setups]: ...

    @property
    def calendars(self) -> dict[str, Calendar]: ...


class Past:
    """A row without a `state` has begun if the plan says so and nothing can be seen to have held it up.

    One of which only the setup has begun keeps its start, unless that is known to be `delayed`.
    """

    def __init__(
        self, instance: Plannable, pieces: Pieces, plan: Schedule, now: Number, delayed: Container[Key] = ()
    ) -> None:
        self._calendars, self._pieces, self.now, self._delayed = instance.calendars, pieces, exact(now), delayed
        self._setups_on, rows = instance.setups_on, rows_by_key(pieces, plan)
        self._clock = Clock.of(instance)
        self.begun: dict[Key, Assignment] = {}  # in the order of their starts, with their ends
        self.pushed: list[Key] = []  # which were to have begun
        self.last: dict[str, Assignment] = {}  # on each machine, of the rows with a family, which may be gone
        self.notices: list[str] = []
        self._holders: dict[str | None, Key] = {}
        self._held_up: set[Key | str | None] = set()  # pieces and machines
        ordered = list(in_order(pieces, rows.values()))
        by_machine = pairwise(sorted(ordered, key=lambda row: row.machine or ""))
        self._next = {row.key: after for row, after in by_machine if row.machine == after.machine}
        for row in ordered:
            if row.state in ("started", "done") or row.begins < now:
                self._settle(row)
        self.open = [row for row in ordered if row.key in pieces and row.key not in self.begun]
        self.has_lost_rows = any(row.key not in pieces and row.begins < now for row in ordered)

    def end_of(self, key: Key) -> Exact:
        return exact(self.begun[key].end)

    def next_after(self, row: Assignment) -> Assignment | None:
        """On its machine, in the old plan."""
        return self._next.get(row.key)

    def is_prepared(self, key: Key) -> bool:
        """Whether only its setup has begun."""
        return self.begun[key].start >= self.now and self.begun[key].state is None

    def _settle(self, row: Assignment) -> None:
        piece = self._pieces.get(row.key)
        if piece is None:
            if row.state != "planned" and row.machine and (row.state or row.start < self.now):
                self.last[row.machine] = row
            return
        if row.machine is None:
            raise InputError(f"{name_of(row)} has begun, but the start does not say on which machine")
        end = self._end(row)
        is_cut_off = row.machine not in self._calendars and end > self.now
        if row.state == "planned" or is_cut_off or (row.state is None and self._is_held_up(row, end)):
            self.pushed.append(row.key)
            self._held_up |= {row.key, row.machine}
            return
        for key in (self._holders.get(row.machine), *(key for key, _ in piece.after)):
            if row.state and key in self.begun and self.end_of(key) > self.now:  # so that one has ended after all
                self.begun[key] = replace(
                    self.begun[key], end=max(min(row.start, plain(self.now)), self.begun[key].start)
                )
        self.begun[row.key] = row = replace(row, end=plain(end))
        if (holder := self._holders.get(row.machine)) is None or end >= self.end_of(holder):
            self._holders[row.machine] = row.key
        if piece.family:
            self.last[row.machine or ""] = row

    def _end(self, row: Assignment) -> Exact:
        """One that is sooner than its duration allows counts only if it has passed, and is not just the old plan's."""
        start, duration = exact(row.start), self._pieces[row.key].duration_on(row.machine or "")
        if duration is None and row.end is None:
            raise InputError(
                f"{name_of(row)} has begun on machine {row.machine!r}, which has no duration for it; give its end"
            )
        given = max(start, exact(row.end or 0)) if row.end is not None else start
        needed = self._calendars.get(row.machine or "", ALWAYS_WORKING).end_of(start, exact(duration or 0))
        if row.state == "done" and row.end is not None:
            return given
        if row.end is None or given > self.now or row.state == "started" or given >= needed:
            return max(given, needed)
        following = self._next.get(row.key)
        is_as_planned = (
            following and following.begins == row.end and (needed >= self.now or following.start >= self.now)
        )
        if is_as_planned and following and following.state in (None, "planned"):
            delay = self._clock.length(needed - given)
            self.notices.append(f"{name_of(row)} now takes longer than planned, so its end is put off by {delay}")
            return needed
        return given

    def _is_held_up(self, row: Assignment, end: Exact) -> bool:
        piece, start, begins = self._pieces[row.key], exact(row.start), exact(row.begins)
        waits = [(self._holders.get(row.machine), begins), *((key, start - exact(wait)) for key, wait in piece.after)]
        late = [self.end_of(key) for key, wanted_by in waits if key in self.begun and self.end_of(key) > wanted_by]
        if (late and max(end, *late) >= self.now) or self._held_up & {row.machine, *(key for key, _ in piece.after)}:
            return True
        if start < self.now:
            return any(key[0] == row.job and key not in self.begun for key, _ in piece.after)
        calendar = self._calendars[row.machine or ""]
        is_interrupted = calendar.interruption(start, end, piece.pausable) or calendar.work_between(
            begins, start
        ) < self._setup_before(row)
        return bool(is_interrupted or row.start < piece.release or row.key in self._delayed)

    def _setup_before(self, row: Assignment) -> Exact:
        """Nothing after a job that is gone, since the plan knows best."""
        last, family = self.last.get(row.machine or ""), self._pieces[row.key].family
        table = self._setups_on.get(row.machine or "")
        if not table or family not in table.position or (last and last.key not in self._pieces):
            return 0
        before = last and self._pieces[last.key].family
        return changeover(table, before, family or "")[0] if before is None or before in table.position else 0


def name_of(row: Assignment) -> str:
    return f"job {row.job!r}" + (f" operation {row.operation}" if row.operation else "")
