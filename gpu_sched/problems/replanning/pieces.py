"""What replanning knows of an instance: its pieces of work, each a job of sequencing or an operation."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import groupby
from typing import NamedTuple

from gpu_sched.core.numbers import Number
from gpu_sched.core.schedule import Assignment, Key, Schedule


class Piece(NamedTuple):
    duration_on: Callable[[str], Number | None]
    only_machine: str | None
    family: str | None  # maintenance has none
    pausable: bool
    release: Number
    after: Sequence[tuple[Key, Number]] = ()  # the pieces that it follows, each with the wait in between


Pieces = Mapping[Key, Piece]


def rows_by_key(pieces: Pieces, plan: Schedule) -> dict[Key, Assignment]:
    """The last of each, with its machine where there is no choice."""
    rows = {row.key: row for row in plan}
    only = {key: pieces[key].only_machine for key, row in rows.items() if row.machine is None and key in pieces}
    return rows | {key: replace(rows[key], machine=machine) for key, machine in only.items()}


def in_order(pieces: Pieces, rows: Iterable[Assignment]) -> Iterator[Assignment]:
    """Of their starts. Those of one instant follow their jobs' order, and on a machine that of their ends or rows."""
    ordered = sorted(rows, key=lambda row: (row.start, row.end or 0))
    for _, group in groupby(ordered, key=lambda row: row.start):
        together, waits, last = {row.key: row for row in group}, TopologicalSorter[Key](), dict[str | None, Key]()
        for key, row in together.items():
            earlier = [last.get(row.machine), *(other for other, _ in (pieces[key].after if key in pieces else ()))]
            waits.add(key, *(other for other in earlier if other and other in together))
            last[row.machine] = key
        try:
            keys = list(waits.static_order())
        except CycleError:
            keys = sorted(together, key=lambda key: key[1])
        yield from map(together.__getitem__, keys)


class OldPlan(NamedTuple):
    rows: Schedule
    ahead_cost: int  # of work that is early on its machine, and so may yet be made to wait
