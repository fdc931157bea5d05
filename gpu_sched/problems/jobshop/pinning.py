"""A job shop in which the operations that have begun are pinned to their starts."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from gpu_sched.core.numbers import Number
from gpu_sched.core.schedule import Key
from gpu_sched.problems.calendars import Calendar
from gpu_sched.problems.jobshop.instance import JobShop
from gpu_sched.problems.jobshop.network import Network


@dataclass(frozen=True, kw_only=True)
class PinnedShop(JobShop):
    starts: Mapping[Key, Number]  # one past a job's last operation is its move to a merge machine
    frozen_until: Number  # nothing else starts sooner
    own_calendars: dict[str, Calendar]

    def __post_init__(self) -> None:
        """It is made from a shop that has been checked."""

    @cached_property
    def calendars(self) -> dict[str, Calendar]:
        return self.own_calendars

    def pins(self, network: Network) -> dict[int, Number]:
        """The start of each pinned node."""
        nodes = {}
        for (name, step), start in self.starts.items():
            job = network.number[name]
            node = network.first[job] + step - 1
            nodes[node if node < network.first[job + 1] else network.scored[job]] = start
        return nodes
