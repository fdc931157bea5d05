"""A job shop from the time of a freeze on.

Every operation that has started is pinned to time 0 and lasts until its true end, or not at all if that is past. So
the past is consistent whatever happened in it, and all costs differ from the true ones by a constant. Under
`same_order` a job's operations are pinned to its rank instead, so that it keeps its place.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import fields, replace

from gpu_sched.core.errors import InputError
from gpu_sched.core.numbers import Exact, Number, exact, plain
from gpu_sched.core.schedule import Assignment, Key, Schedule
from gpu_sched.problems.jobshop.amending import as_it_happened, with_breakdowns
from gpu_sched.problems.jobshop.instance import JobShop, is_flow_shop
from gpu_sched.problems.jobshop.jobs import Maintenance, Operation, ShopJob
from gpu_sched.problems.jobshop.pinning import PinnedShop
from gpu_sched.problems.replanning.freeze import PastFreeze
from gpu_sched.problems.replanning.memory import family_on, memories, remembering
from gpu_sched.problems.replanning.past import Past
from gpu_sched.problems.replanning.pieces import Piece, rows_by_key
from gpu_sched.problems.setups import Setups


def pieces_of(instance: JobShop) -> dict[Key, Piece]:
    lengths, pieces = {job.id: len(job.operations) for job in instance.jobs}, {}
    for job in instance.all_jobs:
        after: list[tuple[Key, Number]] = [((other, lengths[other]), 0) for other in job.after]
        for step, operation in enumerate(job.operations, 1):
            family = job.family_of(operation) if job.id in lengths else None
            pieces[job.id, step] = Piece(
                operation.durations.get, operation.machine, family, operation.pausable, job.release, after
            )
            after = [((job.id, step), operation.wait)]
    return pieces


class FrozenShop(PastFreeze):
    def __init__(self, instance: JobShop, start: Schedule, time: Number, delayed: frozenset[Key] = frozenset()) -> None:
        """What is `delayed` cannot keep a start that lies ahead."""
        self._asked, self._delayed, pieces = (instance, start, time), delayed, pieces_of(instance)
        self._rows = rows_by_key(pieces, start)
        instance, self._breakdowns = with_breakdowns(instance, self._rows, time)
        pieces = pieces_of(instance) if self._breakdowns else pieces
        past = self.past = Past(
            instance,
            pieces,
            [row for row in self._rows.values() if row.job not in {each.job for each in self._breakdowns}],
            time,
            delayed,
        )
        shop = self.original = as_it_happened(instance, past)
        self._started = {key for key in past.begun if not past.is_prepared(key)}
        self._ranks = defaultdict(int, self._ranked() if is_flow_shop(shop) else {})
        self.ahead = max(self._ranks.values(), default=0)
        self.ahead = 0 if past.now > self.ahead else self.ahead + 1  # so that the pins are past
        self._moves, self._lengths = dict(self._merge_moves()), {job.id: len(job.operations) for job in shop.jobs}
        # A part that has moved on holds the machine of its merge, which is set up for that.
        self._reserved = {
            (job.id, 1): self._rows[job.id, 1]
            for job in shop.jobs
            if job.link == "merge" and any((part, self._lengths[part] + 1) in self._moves for part in job.after)
        }
        past.last |= {row.machine or "": row for key, row in self._reserved.items() if key not in past.begun}
        self._memories = memories(shop, pieces, past)
        starts = {key: self.shifted(row.start) for key, row in past.begun.items()}
        starts |= {key: self._ranks[key[0]] for key in self._started}
        starts |= {key: 0 if time < past.now else self.shifted(time) for key, time in self._moves.items()}
        given = {entry.name: getattr(shop, entry.name) for entry in fields(shop)}
        given |= {
            "jobs": [*map(self._job, shop.jobs)],
            "maintenance": [*map(self._stop, shop.maintenance)],
            "setups": [*self._tables()],
        }
        calendars, plan = self.restated_calendars(shop.calendars), self.open_plan()
        restated = PinnedShop(**given, starts=starts, frozen_until=self.shifted(time), own_calendars=calendars)
        begun = sorted(past.begun.values(), key=lambda row: (row.key not in self._started, self._ranks[row.job]))
        first = self.in_past_order([row for row in begun if row.key in self._started])
        super().__init__(shop, restated, [*first, *(row.retimed(self.shifted) for row in begun[len(first) :]), *plan])
        self.plan = plan

    def relaxed(self, schedule: Schedule) -> "FrozenShop | None":
        delayed = self._delayed | (self._off_their_pins(schedule) - self._started)
        return FrozenShop(*self._asked, delayed) if delayed > self._delayed else None

    def _ranked(self) -> dict[str, int]:
        """The jobs that have started, the furthest ahead first, and after them the maintenance that is running."""
        past, stops = self.past, {stop.id for stop in self.original.maintenance}
        latest = {
            job: (job in stops, -step, past.begun[job, step].start, past.end_of((job, step)))
            for job, step in sorted(self._started)
            if job not in stops or past.end_of((job, step)) > past.now
        }
        return {job: rank for rank, job in enumerate(sorted(latest, key=latest.__getitem__))}

    def _off_their_pins(self, schedule: Schedule) -> set[Key]:
        starts = {row.key: row.start for row in schedule}
        starts |= {move: row.leaves or 0 for row in schedule if (move := (row.job, row.key[1] + 1)) in self._moves}
        return {key for key, pin in self.instance.starts.items() if starts[key] != pin}

    def absorbs_breaks(self, row: Assignment) -> bool:
        return row.key in self._started

    def in_original(self, schedule: Schedule) -> list[Assignment] | None:
        if self._off_their_pins(schedule):
            return None
        rows = {
            row.key: self._as_it_was(row) if row.key in self.past.begun else self.unshifted(row) for row in schedule
        }
        for key, row in self._reserved.items():
            if key not in self.past.begun and row.begins < row.start:  # which was done before the first part came
                rows[key] = replace(rows[key], setup_start=row.begins)
        jobs = {job.id: job for job in self.original.jobs}
        for (name, step), row in rows.items():
            if self.original.setups and name in jobs:
                rows[name, step] = replace(row, family=jobs[name].operations[step - 1].family or jobs[name].family)
        place = {machine: number for number, machine in enumerate(self.original.machines)}
        order = {key: number for number, key in enumerate(self.past.begun)}
        return sorted(rows.values(), key=lambda row: (place[row.machine or ""], order.get(row.key, len(order))))

    def with_extra_rows(self, schedule: list[Assignment]) -> list[Assignment]:
        return [*schedule, *self._breakdowns]

    def _as_it_was(self, restated: Assignment) -> Assignment:
        (job, step), row, shop = restated.key, self.past.begun[restated.key], self.original
        successors = [
            (job, step + 1),
            *((other.id, 1) for other in shop.takers[job] if other.link == "split" and step == self._lengths[job]),
        ]
        times = [self.past.begun[key].start for key in successors if key in self.past.begun] + [
            self._moves.get((job, step + 1), row.end)
        ]
        is_held = (restated.leaves or 0) > self._ranks[job]
        leaves = self.unshifted(restated).leaves if is_held else max(row.end, *times)  # type: ignore[type-var]
        return replace(
            row, operation=step, setup_start=row.begins, leaves=leaves if shop.blocking else row.end, state=None
        )

    def _merge_moves(self) -> Iterator[tuple[Key, Number]]:
        """When each part moved to the machine of its merge, or will since that has begun."""
        shop, past = self.original, self.past
        lengths = {job.id: len(job.operations) for job in shop.jobs}
        for job in (job for job in shop.jobs if job.link == "merge" and shop.blocking and (job.id, 1) in self._rows):
            merged = past.begun.get((job.id, 1))
            for key in ((part, lengths[part]) for part in job.after):
                leaves = self._rows[key].leaves if key in self._rows else None
                if merged and merged.key in self._started and key in past.begun:
                    yield (
                        (key[0], key[1] + 1),
                        min(
                            merged.start if leaves is None else leaves,
                            plain(past.now - 1) if merged.state else merged.start,
                        ),
                    )
                elif (
                    leaves is not None
                    and (key[0], key[1] + 1) not in self._delayed
                    and (merged or (key in past.begun and leaves < past.now))
                ):
                    yield (key[0], key[1] + 1), leaves

    def _job(self, job: ShopJob) -> ShopJob:
        past, first, last = self.past, (job.id, 1), (job.id, len(job.operations))
        operations = [self._operation(job, step, operation) for step, operation in enumerate(job.operations, 1)]
        due, deadline, move = self.shifted(job.due), self.shifted(job.deadline), (job.id, last[1] + 1)
        if last in self._started and (move in self._moves or not self.original.merges(job)):
            deadline, completed = None, exact(self._moves[move]) if move in self._moves else past.end_of(last)
            if job.due is not None and (completed < past.now if move in self._moves else completed <= past.now):
                due = plain(exact(job.due) - completed + self._ranks[job.id])  # so that it is as late as it was
        after = [
            other for other in job.after if first not in self._started or (other, self._lengths[other]) in past.begun
        ]
        if after != list(job.after) and job.link and self.original.blocking:
            raise InputError(f"job {job.id!r} has begun, but not all the jobs that it comes from have")
        release = 0 if first in past.begun else self.shifted(job.release)
        return replace(
            job,
            operations=operations,
            release=release,
            due=due,
            deadline=deadline,
            after=after,
            link=job.link if after else None,
        )

    def _operation(self, job: ShopJob, step: int, operation: Operation) -> Operation:
        key = job.id, step
        if (row := self.past.begun.get(key) or self._reserved.get(key)) is None:
            return operation
        machine = row.machine or ""
        family = family_on(machine) if machine in self._memories else operation.family
        operation = replace(operation, machine=machine, duration=operation.durations[machine], family=family)
        if key not in self._started:
            return operation
        if step > 1 and (job.id, step - 1) not in self._started:
            raise InputError(f"job {job.id!r} operation {step} has begun, but operation {step - 1} has not")
        length, ready = self._length(key), self.past.end_of(key) + self.ahead + exact(operation.wait)
        ends = self._ranks[job.id] + length
        wait = 0 if (job.id, step + 1) in self._started or not operation.wait else max(0, ready - ends)
        return replace(operation, duration=plain(length), wait=plain(wait), pausable=True)

    def _length(self, key: Key) -> Exact:
        end = self.past.end_of(key)
        return end + self.ahead - self._ranks[key[0]] if end > self.past.now else 0

    def _stop(self, stop: Maintenance) -> Maintenance:
        if (stop.id, 1) in self._started:
            pin = self._ranks[stop.id]
            return replace(stop, duration=plain(self._length((stop.id, 1))), earliest_start=pin, latest_start=pin)
        return replace(
            stop, earliest_start=self.shifted(stop.earliest_start), latest_start=self.shifted(stop.latest_start)
        )

    def _tables(self) -> Iterator[Setups]:
        """A machine all of whose past is gone has the changeovers from that as its `first`."""
        shop, rows = self.original, [*self.past.begun.values(), *self._reserved.values()]
        used = {row.machine for row in rows if row.job in self._lengths}
        for table in shop.setups:
            machines = shop.machines if table.machines is None else table.machines
            own = {machine: self._memories[machine] for machine in machines if machine in self._memories}
            yield from (
                replace(table, first=memory.time, machines=[machine])
                for machine, memory in own.items()
                if machine not in used
            )
            others = [machine for machine in machines if machine in used or machine not in own]
            yield replace(
                remembering(table, {m: memory for m, memory in own.items() if m in used}, time_into=0), machines=others
            )
