"""A job shop in which the operations that have begun are pinned to their starts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace

from gpu_sched.core.errors import InputError
from gpu_sched.core.numbers import Number
from gpu_sched.core.schedule import Assignment, Schedule
from gpu_sched.problems.freezing import Freeze
from gpu_sched.problems.jobshop.instance import JobShop
from gpu_sched.problems.jobshop.jobs import ShopJob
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
        frozen = [row for row in start if row.begins < time and (row.operation or 1) <= lengths.get(row.job, 0)]
        self.rows = {(row.job, row.operation or 1): row for row in frozen}
        given = {entry.name: getattr(instance, entry.name) for entry in fields(instance)}
        if instance.flexible:
            last_rows = (row for row in frozen if (row.operation or 1) == lengths[row.job])
            gone = {row.job for row in last_rows if row.leaves is not None and row.leaves < time and instance.blocking}
            # A part that has moved on holds the machine of its merge.
            reserving = {job.id for job in instance.jobs if job.link == "merge" and gone.intersection(job.after)}
            held = {
                (row.job, 1): row for row in start if row.job in reserving and (row.operation or 1) == 1
            } | self.rows
            given["jobs"] = [_on_machines(job, held) for job in instance.jobs]
        super().__init__(instance, PinnedShop(**given, frozen=frozen, frozen_until=time), start)

    def in_original(self, schedule: Schedule) -> list[Assignment] | None:
        stays = all(self.rows.get((row.job, row.operation or 1), row).start == row.start for row in schedule)
        return list(schedule) if stays else None


def _on_machines(job: ShopJob, rows: Mapping[tuple[str, int], Assignment]) -> ShopJob:
    """The operations of these rows have no choice left."""
    operations = list(job.operations)
    for index, operation in enumerate(job.operations):
        if operation.machine is None and (row := rows.get((job.id, index + 1))):
            if row.machine is None or row.machine not in operation.durations:
                raise InputError(f"job {job.id!r} operation {index + 1} has begun, but on none of its machines")
            operations[index] = replace(operation, machine=row.machine, duration=operation.durations[row.machine])
    return replace(job, operations=operations)
