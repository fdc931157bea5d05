"""A batch instance in which each job that has begun has one option left, and a bonus that makes it worth keeping."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from math import ceil

import numpy as np

from gpu_sched.core.numbers import Number
from gpu_sched.core.schedule import Assignment, Schedule
from gpu_sched.problems.batch.checker import check
from gpu_sched.problems.batch.instance import Batch, BatchJob, Mode
from gpu_sched.problems.freezing import Freeze, require_sound


@dataclass(frozen=True, kw_only=True)
class PinnedBatch(Batch):
    pins: Mapping[str, int | None]  # the machine of each job that has begun


class FrozenBatch(Freeze):
    def __init__(self, instance: Batch, start: Schedule, time: Number) -> None:
        self.frozen = {row.job: row for row in start if row.job in instance.position and row.begins < time}
        require_sound(check(instance, list(self.frozen.values())))
        self.periods, self.time = np.arange(instance.horizon), time
        costs = [float(table.cost.max(initial=0)) for table in instance.setups if table.cost is not None]
        stakes = (job.weight * (max(np.abs(m.profit).max() for m in job.modes) + sum(costs)) for job in instance.jobs)
        self.bonus = 1 + ceil(2 * sum(stakes) + len(self.frozen) * sum(costs))
        given = {entry.name: getattr(instance, entry.name) for entry in fields(instance)}
        given["jobs"] = [self._restated(job) for job in instance.jobs]
        pins = {job: instance.machine_of(row) for job, row in self.frozen.items()}
        super().__init__(instance, PinnedBatch(**given, pins=pins), start)

    def in_original(self, schedule: Schedule) -> list[Assignment] | None:
        return list(schedule) if self.frozen.keys() <= {row.job for row in schedule} else None

    def _restated(self, job: BatchJob) -> BatchJob:
        too_long, row = len(self.periods) + 1, self.frozen.get(job.id)
        if row is None:
            modes = [replace(m, duration=np.where(self.periods < self.time, too_long, m.duration)) for m in job.modes]
            return replace(job, modes=modes)
        mode = next(mode for mode in job.modes if row.share in (mode.share, None))
        durations = np.where(self.periods == row.begins, mode.duration, too_long)
        # All frozen jobs together pay the same setups whatever follows, so their own profits no longer matter.
        return replace(job, modes=[Mode(mode.share, durations, self.bonus)], weight=1)
