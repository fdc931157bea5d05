"""A job shop in which the operations that have begun are pinned to their starts."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

from gpu_sched.core.numbers import Number
from gpu_sched.core.schedule import Assignment, Schedule
from gpu_sched.problems.freezing import Freeze
from gpu_sched.problems.jobshop.instance import JobShop
from gpu_sched.problems.jobshop.network import Network


@dataclass(frozen=True, kw_only=True)
class PinnedShop(JobShop):
    frozen: Sequence[Assignment]
    frozen_until: Number  # no other operation starts sooner

    def pins(self, network: Network) -> dict[int, Number]:
        """The start of each pinned node."""
        starts = {}
        for row in self.frozen:
            job = network.number[row.job]
            operation = network.first[job] + (row.operation or 1) - 1
            starts[operation] = row.start
            has_moved_on = operation + 1 == network.first[job + 1] and network.scored[job] != operation
            if has_moved_on and row.leaves is not None and row.leaves < self.frozen_until:
                starts[network.scored[job]] = row.leaves
        return starts


class FrozenShop(Freeze):
    def __init__(self, instance: JobShop, start: Schedule, time: Number) -> None:
        lengths = {job.id: len(job.operations) for job in instance.all_jobs}
        frozen = [row for row in start if row.start < time and (row.operation or 1) <= lengths.get(row.job, 0)]
        self.starts = {(row.job, row.operation or 1): row.start for row in frozen}
        given = {entry.name: getattr(instance, entry.name) for entry in fields(instance)}
        super().__init__(instance, PinnedShop(**given, frozen=frozen, frozen_until=time), start)

    def in_original(self, schedule: Schedule) -> list[Assignment] | None:
        stays = all(self.starts.get((row.job, row.operation or 1), row.start) == row.start for row in schedule)
        return list(schedule) if stays else None
