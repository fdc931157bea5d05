"""The engine's operations for a sequencing instance."""

from fractions import Fraction
from itertools import pairwise

import numpy as np

from gpu_sched.core.backend import Backend, DeviceArray
from gpu_sched.core.numbers import Array, exact, plain
from gpu_sched.core.schedule import Assignment
from gpu_sched.core.settings import Settings
from gpu_sched.core.space import Scored
from gpu_sched.problems.kernel_space import KernelSpace
from gpu_sched.problems.key_order import KeyOrder, keys_for
from gpu_sched.problems.sequencing.instance import Sequencing
from gpu_sched.problems.sequencing.packing import pack
from gpu_sched.problems.sequencing.rules import greedy_rules


class SequencingSpace(KernelSpace):
    folder = "sequencing"

    def __init__(self, instance: Sequencing, backend: Backend, settings: Settings) -> None:
        self.instance, self.backend, self.settings = instance, backend, settings
        self.packed = pack(instance)
        shop = self.shop = self.packed.shop
        jobs, machines = shop.jobs, shop.machines
        self.width, self.columns, self.cost_type = jobs + machines, shop.levels + 1, shop.zero.dtype
        self.size, self.units = jobs, self.packed.level_units
        self.genes = max(1, 2 * jobs if shop.parallel else jobs)
        self.capacity = backend.rows_per_chunk(shared_bytes=12 * self.width, scratch_bytes=36 * self.width)
        self._order = KeyOrder(backend, jobs, self.capacity)
        self._offer_rules(greedy_rules(self.packed))
        self._size_trails(rows=self.width, columns=jobs)
        # The instance and the rows that `workspace_of` divides up: how every kernel's arguments begin.
        self.context = (
            backend.tables(shop, self.packed.specialised),
            backend.empty((self.capacity, 3 * jobs + machines), np.int32),
            backend.empty((self.capacity, 2 * jobs + machines + 1), np.int64),
            backend.empty((self.capacity, jobs + 1), self.cost_type),
        )

    def score(self, out: Scored) -> None:
        self._launch("scoring.score", out)

    def decode(self, keys: DeviceArray, out: Scored, key: int) -> None:
        self._launch("decoding.decode", out, *self._order.sort(keys), keys)

    def encode(self, solution: Array) -> Array:
        shop = self.shop
        order, keys = solution[: shop.jobs], np.zeros(self.genes, np.float32)
        keys[: shop.jobs] = keys_for(order[np.argsort(self._ends(solution), kind="stable")])
        if shop.parallel:
            machine_of = np.empty(shop.jobs, int)
            machine_of[order] = np.repeat(np.arange(shop.machines), np.diff(solution[shop.jobs :], prepend=0))
            options = (np.asarray(shop.duration) >= 0).cumsum(axis=0)
            option = options[machine_of, np.arange(shop.jobs)] - 0.5
            keys[shop.jobs : 2 * shop.jobs] = shop.pinned_share * option / options[-1]
        return keys

    def schedule(self, solution: Array) -> list[Assignment]:
        order, ends = solution.tolist(), self._ends(solution).tolist()
        per_unit, rows = self.packed.ticks_per_unit, []
        for machine, (begin, stop) in zip(self.instance.machines, pairwise([0, *order[self.shop.jobs :]]), strict=True):
            before = None
            for position in range(begin, stop):
                job = self.instance.jobs[order[position]]
                end = ends[position] if per_unit == 1 else Fraction(ends[position], per_unit)
                start = end - exact(job.duration_on(machine))
                setup_start = plain(start - self.instance.setup_between(machine, before, job)[0])
                rows.append(
                    Assignment(
                        job=job.id,
                        machine=machine,
                        setup_start=setup_start,
                        start=plain(start),
                        end=plain(end),
                    )
                )
                before = job
        return rows

    def _ends(self, solution: Array) -> Array:
        ends = self.backend.empty(self.shop.jobs, np.int64)
        self.backend.launch("sequencing.scoring.timetable", 1, *self.context, self.backend.upload(solution), ends)
        return self.backend.download(ends)
