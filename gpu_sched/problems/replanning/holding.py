"""Lets work that is ahead of an old plan wait for its old start, where that harms nothing."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

from gpu_sched.core.numbers import Exact, exact, plain
from gpu_sched.core.schedule import Assignment, Key, Schedule
from gpu_sched.problems.calendars import Calendar
from gpu_sched.problems.replanning.pieces import Pieces, in_order


def held(
    schedule: Schedule,
    plan: Schedule,
    pieces: Pieces,
    calendars: Mapping[str, Calendar],
    latest_ends: Mapping[Key, Exact],
) -> list[Assignment]:
    """The machines keep their orders, in which `schedule` lists them. No piece ends after its latest end."""
    rows, planned = {row.key: row for row in schedule}, {row.key: row for row in plan}
    wanted = {key: exact(old.start) for key, old in planned.items() if key in rows and old.machine == rows[key].machine}
    if all(start <= exact(rows[key].start) for key, start in wanted.items()):
        return list(schedule)
    calendar = {key: calendars[row.machine or ""] for key, row in rows.items()}
    setup = {key: calendar[key].work_between(exact(row.begins), exact(row.start)) for key, row in rows.items()}
    work = {key: calendar[key].work_between(exact(row.start), exact(row.end)) for key, row in rows.items()}
    before = {row.key: last.key for last, row in pairwise(schedule) if last.machine == row.machine}
    order = [row.key for row in in_order(pieces, schedule)]

    def fits(key: Key, start: Exact) -> bool:
        return not calendar[key].interruption(start, calendar[key].end_of(start, work[key]), pieces[key].pausable)

    ends_by, starts_by = defaultdict[Key, list[Exact]](list), dict[Key, Exact]()
    for key in reversed(order):
        start, end = exact(rows[key].start), min([latest_ends[key], *ends_by[key]])
        latest = calendar[key].latest_start(start, work[key], end) if end > exact(rows[key].end) else start
        choices = wanted[key] if start <= wanted.get(key, -1) <= latest else latest, start
        starts_by[key] = latest = next((time for time in choices if fits(key, time)), start)
        if key in before:
            ends_by[before[key]].append(calendar[key].latest_start(exact(rows[key].begins), setup[key], latest))
        for other, wait in pieces[key].after:
            ends_by[other].append(latest - exact(wait))

    ends = {key: exact(row.end) for key, row in rows.items()}
    for key in order:
        row, own = rows[key], calendar[key]
        ready = [exact(row.start), *(ends[other] + exact(wait) for other, wait in pieces[key].after)]
        ready += [own.end_of(ends[before[key]], setup[key])] if key in before else []
        start = own.resumes(max(ready)) if work[key] else max(ready)
        start = starts_by[key] if starts_by[key] == wanted.get(key) or not fits(key, start) else start
        if start > exact(row.start):
            ends[key], begins = own.end_of(start, work[key]), own.latest_start(exact(row.begins), setup[key], start)
            leaves = None if row.leaves is None else plain(ends[key])
            rows[key] = replace(row, setup_start=plain(begins), start=plain(start), end=plain(ends[key]), leaves=leaves)
    return list(rows.values())
