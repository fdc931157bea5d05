"""Packs the setup tables of an instance into one array, with the families numbered alike in all."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.problems.setups import Setups


class WithSetups(Protocol):
    @property
    def machines(self) -> Sequence[str]: ...

    @property
    def setups(self) -> Sequence[Setups]: ...

    @property
    def setups_on(self) -> dict[str, Setups]: ...

    def counts(self, term: str) -> bool: ...


class PackedSetups(NamedTuple):
    """In the instance's units. The last family stands for a machine's start and end."""

    family: Array
    table_of_machine: Array
    time: Array
    cost: Array


def pack_setups(instance: WithSetups, families: Sequence[str]) -> PackedSetups:
    names = families if instance.setups else [""] * len(families)
    index = {family: number for number, family in enumerate(dict.fromkeys(names))}
    ends = len(index)
    number = {id(table): number for number, table in enumerate(instance.setups)}
    table_of_machine = np.array(
        [number.get(id(instance.setups_on.get(m)), len(number)) for m in instance.machines], int
    )
    shape = (max(len(number), table_of_machine.max(initial=0) + 1), ends + 1, ends + 1)
    given = [part for t in instance.setups for part in (t.time, t.first, t.last) if part is not None]
    priced = [t.cost for t in instance.setups if t.cost is not None and instance.counts("setup_cost")]
    time = np.zeros(shape, np.result_type(np.int64, *{part.dtype for part in given}))
    cost = np.zeros(shape if priced else (shape[0], 1, 1), np.result_type(np.int64, *{part.dtype for part in priced}))
    for slot, table in enumerate(instance.setups):
        if not table.families:
            continue
        # A family that the table lacks never runs on its machines, so any row will do for it.
        rows = np.array([table.position.get(family, 0) for family in index], np.intp)
        in_order = np.array_equal(rows, np.arange(len(table.families)))
        for target, source in ((time, table.time), (cost, table.cost if priced else None)):
            if source is not None:
                target[slot, :ends, :ends] = source if in_order else source[rows][:, rows]
        if table.first is not None:
            time[slot, ends, :ends] = table.first[rows]
        if table.last is not None:
            time[slot, :ends, ends] = table.last[rows]
    family = np.array([*(index[name] for name in names), ends], np.int32)
    return PackedSetups(family, table_of_machine, time, cost)
