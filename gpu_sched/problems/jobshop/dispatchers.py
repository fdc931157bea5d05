"""The host's side of `passes.py`: the memory of a few dispatchers, and their first priorities."""

from typing import NamedTuple

import numpy as np

from gpu_sched.core.backend import Backend
from gpu_sched.core.layouts import Rows, Scratch, fields_of
from gpu_sched.core.numbers import Array
from gpu_sched.core.views import NEVER
from gpu_sched.problems.jobshop.passes import Dispatcher, Queues, make_passes
from gpu_sched.problems.jobshop.timetables import by_machine
from gpu_sched.problems.jobshop.views import JobShopData
from gpu_sched.search.host_threads import HostThreads


class Manner(NamedTuple):
    learning: float  # how much of a pass is taken over into the priorities
    bias: float  # to short operations
    noise: float  # in mean durations


MANNERS = (Manner(0.3, 0, 0.5), Manner(1, -0.5, 0.2), Manner(0.3, 1.5, 0.2), Manner(0.6, -0.7, 0.2))


class Dispatchers:
    def __init__(self, data: JobShopData, backend: Backend, count: int) -> None:
        self._data, self._threads, operations = data, HostThreads(backend), data.operations
        self._tables = [self._threads.cpu.upload_view(view) for view in (data, _queues(data))]
        sizes = dict.fromkeys(("best", "end", "started"), operations) | {
            "manner": 3,
            "record": 2,
            "ahead": 2 * operations,
        }
        sizes |= dict.fromkeys(("queued", "priority"), len(data.options))
        lengths = (sizes.get(name, data.machines + data.jobs) + Scratch.MARGIN for name in Dispatcher._fields)
        kinds = zip(lengths, fields_of(Dispatcher), strict=True)
        self.rows = Dispatcher(*(np.zeros((count, length), field.type) for length, field in kinds))
        self.rows.ahead[:, : 2 * operations] = _first_priorities(data)

    @property
    def makespans(self) -> Array:
        """The least of each since it was given its manner."""
        return self.rows.record[:, 0]

    @property
    def passes(self) -> int:
        """Likewise."""
        return int(self.rows.record[0, 1])

    def give_manner(self, row: int, manner: Manner) -> None:
        self.rows.manner[row, :3], self.rows.record[row, :2] = manner, (NEVER, self.rows.record[row, 1] & 1)

    def make_passes(self, count: int, seed: int) -> None:
        """Only a shop without precedences may have more than one."""
        self._threads.run(make_passes, len(self.makespans), *self._tables, Rows(Dispatcher, self.rows), count, seed)

    def solution(self, row: int) -> Array:
        return by_machine(self._data, self.rows.best[row, : self._data.operations])


def _queues(data: JobShopData) -> Queues:
    room = np.bincount(data.machine_of[data.options], minlength=data.machines)
    head = np.arange(data.nodes).repeat(np.diff(data.follows_from))
    is_between_jobs = data.job_of[head] != data.job_of[data.follows]
    before, after = data.job_of[data.follows[is_between_jobs]], data.job_of[head[is_between_jobs]]
    order = np.argsort(before, kind="stable")
    return Queues(room.cumsum() - room, np.searchsorted(before[order], np.arange(data.jobs + 1)), after[order])


def _first_priorities(data: JobShopData) -> Array:
    """The work that follows in the job, and forwards also how long before the last date the job is wanted."""
    first, dates = data.first_operation[data.job_of], data.wanted_by[data.job_of]
    urgency = np.maximum(0, dates[dates < NEVER].max(initial=0) + data.remaining.max() - dates)
    after = data.remaining - data.duration[: data.operations]
    return np.append(after + urgency, data.release[first] + data.remaining[first] - data.remaining)
