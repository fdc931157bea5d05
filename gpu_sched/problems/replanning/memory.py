"""Lets each machine remember the family that it was last set up for."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpu_sched.core.notices import WARNING
from gpu_sched.core.numbers import Array, exact, plain
from gpu_sched.core.schedule import Assignment
from gpu_sched.problems.replanning.past import Past, Plannable, name_of
from gpu_sched.problems.replanning.pieces import Pieces
from gpu_sched.problems.setups import Setups


class Memory(NamedTuple):
    """The changeovers from that family to each of a table's, and the time to clear the machine."""

    time: Array
    cost: Array
    last: float


def family_on(machine: str) -> str:
    """That of what a machine has done last. No user's is like it."""
    return f"\0{machine}"


def memories(instance: Plannable, pieces: Pieces, past: Past) -> dict[str, Memory]:
    """Of the machines that have setups and have been used."""
    found = {}
    for machine, row in past.last.items():
        if table := instance.setups_on.get(machine):
            family = pieces[row.key].family if row.key in pieces else row.family or row.job
            time, cost, last = _parts(table)
            if (place := table.position.get(family or "")) is not None:
                found[machine] = Memory(time[place], cost[place], last[place].item())
            else:
                found[machine] = _longest(instance, pieces, past, row, table)
    return found


def _longest(instance: Plannable, pieces: Pieces, past: Past, row: Assignment, table: Setups) -> Memory:
    """From a family that the table lacks. The old plan shows one changeover, and others are taken at their worst."""
    time, cost, last = (part.max(axis=0, initial=0).astype(float) for part in _parts(table))
    if (following := past.next_after(row)) and following.setup_start is not None:
        calendar = instance.calendars[row.machine or ""]
        planned = plain(calendar.work_between(exact(following.setup_start), exact(following.start)))
        time = np.maximum(time, planned)
        if following.key in pieces and (family := pieces[following.key].family) in table.position:
            time[table.position[family]] = planned
    past.notices.append(
        f"{WARNING}the setups of machine {row.machine!r} lack the family of its last {name_of(row)}. "
        "Its next changeover takes as long as it did in the old plan, or else as the longest"
    )
    return Memory(time, cost, float(last))


def remembering(table: Setups, own: Mapping[str, Memory], time_into: float) -> Setups:
    """With one more family for each of these machines."""
    (time, cost, last), count, more = _parts(table), len(table.families), len(own)
    time, cost = (
        np.pad(
            np.vstack([part, *(getattr(memory, name) for memory in own.values())]),
            [(0, 0), (0, more)],
            constant_values=into,
        )
        for name, part, into in (("time", time, time_into), ("cost", cost, 0))
    )
    return replace(
        table,
        families=[*table.families, *map(family_on, own)],
        time=time,
        cost=cost,
        first=np.append(np.zeros(count, int) if table.first is None else table.first, np.zeros(more, int)),
        last=[*last.tolist(), *(memory.last for memory in own.values())],
    )


def _parts(table: Setups) -> tuple[Array, Array, Array]:
    count = len(table.families)
    time, cost = (np.zeros((count, count), int) if part is None else part for part in (table.time, table.cost))
    return time, cost, np.zeros(count, int) if table.last is None else table.last
