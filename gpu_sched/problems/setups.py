"""Setup tables, which all kinds of instance share."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import InputError, located, unknown
from gpu_sched.core.limits import MAX_JOBS, MAX_MACHINES
from gpu_sched.core.numbers import Exact, exact
from gpu_sched.core.records import same_fields


@dataclass(frozen=True, eq=False)
class Setups:
    """What it takes to change from one family to another. A part that is left out is all zeros.

    `time` and `cost` have a row for the family before and a column for the family after. `first` and `last`
    are times before a machine's first job and after its last. Each may be lists or a numpy array.
    """

    families: Sequence[str]
    time: Any = None
    cost: Any = None
    first: Any = None
    last: Any = None
    machines: Sequence[str] | None = None

    __eq__ = same_fields

    def __post_init__(self) -> None:
        valid.store(self, "families", valid.names, MAX_JOBS)
        valid.store(self, "machines", valid.optional, valid.names, MAX_MACHINES)
        size = len(self.families)
        valid.store(self, "time", valid.optional, valid.matrix, size, "family")
        valid.store(self, "cost", valid.optional, valid.matrix, size, "family", places=None)
        for name in ("first", "last"):
            valid.store(self, name, valid.optional, valid.vector, size, "family")

    @cached_property
    def position(self) -> dict[str, int]:
        return {family: index for index, family in enumerate(self.families)}

    def entry(self, part: str, *families: str) -> Exact:
        """`entry("time", before, after)` or `entry("first", family)`, exactly."""
        values = getattr(self, part)
        return 0 if values is None else exact(values[tuple(self.position[family] for family in families)])


def tables_by_machine(setups: Sequence[Setups], machines: Sequence[str]) -> dict[str, Setups]:
    """Of those that have one."""
    tables: dict[str, Setups] = {}
    for index, table in enumerate(setups):
        with located(f"setups[{index}]: machines"):
            for machine in machines if table.machines is None else table.machines:
                if machine not in machines:
                    raise unknown("machine", machine, machines)
                if tables.setdefault(machine, table) is not table:
                    raise InputError(f"machine {machine!r} already has a table")
    return tables


def changeover(table: Setups | None, before: str | None, after: str) -> tuple[Exact, Exact]:
    """Its time and its cost. There is no family `before` a machine's first job."""
    if table is None:
        return 0, 0
    if before is None:
        return table.entry("first", after), 0
    return table.entry("time", before, after), table.entry("cost", before, after)
