"""The engine's operations for a sequencing instance."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from gpu_sched.core.backend import SCRATCH_MARGIN, Backend, DeviceArray, DeviceTables
from gpu_sched.core.numbers import Array, exact, plain
from gpu_sched.core.schedule import Assignment, Schedule
from gpu_sched.core.settings import Settings
from gpu_sched.core.space import Breeding, Chains, Climate, Move, Scored
from gpu_sched.cpu_fallback.common import NEVER
from gpu_sched.cpu_fallback.sequencing.exchange import SHIFT, SWAP
from gpu_sched.cpu_fallback.sequencing.proposals import Tactics
from gpu_sched.cpu_fallback.sequencing.tour import Blend
from gpu_sched.cpu_fallback.sorting import SHORT_ROW
from gpu_sched.problems.kernel_space import KernelSpace
from gpu_sched.problems.key_order import KeyOrder
from gpu_sched.problems.sequencing import local_search
from gpu_sched.problems.sequencing.beam import MOST_JOBS, beam_by_due_date
from gpu_sched.problems.sequencing.instance import Sequencing
from gpu_sched.problems.sequencing.local_search import tour_memory
from gpu_sched.problems.sequencing.lookups import solution_of
from gpu_sched.problems.sequencing.packing import pack
from gpu_sched.problems.sequencing.rules import greedy_rules

MOVES = tuple(Move(name, kind) for kind, name in enumerate(("shift", "swap", "block-shift", "block-swap")))


class SequencingSpace(KernelSpace):
    folder = "sequencing"
    moves = MOVES

    def __init__(self, instance: Sequencing, backend: Backend, settings: Settings) -> None:
        self.instance, self.backend, self.settings = instance, backend, settings
        self.packed = pack(instance)
        shop = self.shop = self.packed.shop
        jobs, machines = shop.jobs, shop.machines
        self.width, self.columns, self.cost_type = jobs + machines, shop.levels + 1, shop.zero.dtype
        self.size, self.genome, self.units = jobs, self.width, self.packed.level_units
        self.chain_bytes = sum(np.dtype(dtype).itemsize * (size + SCRATCH_MARGIN) for size, dtype in tour_memory(shop))
        self._tours: list[DeviceArray] = []
        self._guidance: tuple[DeviceTables, ...] = ()
        self.genes = max(1, 2 * jobs if shop.parallel else jobs)
        self.capacity = backend.rows_per_chunk(shared_bytes=12 * self.width, scratch_bytes=36 * self.width)
        self._order = KeyOrder(backend, jobs, self.capacity)
        self._offer_rules(greedy_rules(self.packed))
        self._size_trails(rows=self.width, columns=jobs)
        # The instance and the rows that `workspace_of` divides up: how every kernel's arguments begin.
        self.context = (
            backend.tables(shop, self.packed.specialised),
            backend.scratch(self.capacity, 3 * jobs + machines, np.int32),
            backend.scratch(self.capacity, 2 * jobs + machines + 1, np.int64),
            backend.scratch(self.capacity, jobs + 1, self.cost_type),
        )

    def score(self, out: Scored) -> None:
        self._launch("scoring.score", out)

    def decode(self, keys: DeviceArray, out: Scored, key: int) -> None:
        if self.shop.parallel or self.shop.best_timing or self.cost_type.kind == "f":
            self._launch("decoding.decode", out, self._order.sort(keys), keys)
        elif self.size <= SHORT_ROW:
            self._launch("line.decode_short_line", out, keys)
        else:
            self._launch("line.decode_line", out, self._order.sort(keys))

    def neighbours(self, sources: DeviceArray, requests: DeviceArray, marks: DeviceArray, out: Scored) -> None:
        self._launch("neighbours.neighbours", out, sources, requests, marks)

    def neighbourhood_size(self, solution: Array, move: int) -> float:
        return {SHIFT: self.size * self.width, SWAP: self.size**2}.get(move, np.inf)

    def recombine(self, breeding: Breeding, out: Scored, key: int) -> None:
        self._launch("neighbours.recombine", out, *breeding, key)

    def anneal(self, chains: Chains, steps: int, key: int, most_accepted: int, settings: Any) -> None:
        if not self._guidance:
            self.guide(*local_search.published_guidance(self.packed, settings))
        self.walk(chains, steps, key, most_accepted)

    def improve(self, chains: Chains, steps: int, key: int, strictness: float) -> None:
        self._guidance[0].record["violation"] = strictness * self._violation_price
        self.walk(chains, steps, key, steps)

    def climate(self, start: Array, level: int, pause: Callable[[], None]) -> Climate:
        self.guide(local_search.blend_for(self.packed, level), self._tactics)
        out = Scored(self.backend.upload(start[None]), self.allocate_scores(1))
        self.score(out)
        return local_search.climate_for(self.packed, level, float(self.backend.download(out.scores)[0, level + 1]))

    def openings(self, pause: Callable[[], None]) -> Iterator[Array]:
        shop = self.shop
        if shop.parallel and 0 < shop.jobs <= MOST_JOBS and (shop.has_tardiness or shop.has_deadline):
            yield beam_by_due_date(shop, pause)

    def typical_cost(self, solution: Array) -> float:
        return local_search.typical_change(self.packed, 0)

    def guide(self, blend: Blend, tactics: Tactics) -> None:
        """Set how `walk` prices and draws its moves."""
        self._violation_price = blend.violation
        self._guidance = tuple(self.backend.tables(tables, self.packed.specialised) for tables in (blend, tactics))

    def walk(self, chains: Chains, steps: int, key: int, most_accepted: int) -> DeviceArray:
        """Returns the sum of the prices of each chain's moves."""
        rows = len(chains.best)
        if not self._tours or len(self._tours[0]) < rows:
            self._tours.clear()  # the device need not hold both
            self._tours = [self.backend.scratch(rows, size, dtype) for size, dtype in tour_memory(self.shop)]
            self._tours.append(self.backend.empty((rows, 1), np.float64))
        self._launch_chains("walk.walk", chains, steps, key, most_accepted, *self._guidance, *self._tours)
        return self._tours[-1]

    @cached_property
    def _tactics(self) -> Tactics:
        return local_search.tactics_for(self.packed)

    def schedule(self, solution: Array) -> list[Assignment]:
        order, ends = solution.tolist(), self.ends(solution).tolist()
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

    def adopt(self, schedule: Schedule) -> Array:
        """A job with no place, or none that it may have, goes to its quickest machine: by its due date, or last."""
        shop, instance = self.shop, self.instance
        duration, rows = np.asarray(shop.duration), {row.job: (index, row) for index, row in enumerate(schedule)}
        machine_of = np.where(duration < 0, NEVER, duration).argmin(axis=0)
        start = (np.asarray(shop.wanted_by) - np.asarray(shop.shortest)) / self.packed.ticks_per_unit
        numbers, placed, listed = (
            {name: k for k, name in enumerate(instance.machines)},
            np.zeros(shop.jobs, bool),
            np.zeros(shop.jobs),
        )
        for job, (index, row) in ((k, rows[job.id]) for k, job in enumerate(instance.jobs) if job.id in rows):
            machine = numbers.get(row.machine or "", machine_of[job])
            machine_of[job] = machine if duration[machine, job] >= 0 else machine_of[job]
            start[job], listed[job], placed[job] = row.start, index, True
        takes_time = duration[machine_of, np.arange(shop.jobs)] > 0
        orders = np.lexsort((listed, takes_time, start, ~placed)), np.lexsort((listed, takes_time, start))
        return np.array([solution_of(order, machine_of, shop.machines) for order in orders])

    def ends(self, solution: Array) -> Array:
        """When the job at each position ends, in ticks."""
        ends = self.backend.empty(self.shop.jobs, np.int64)
        self.backend.launch("sequencing.scoring.timetable", 1, *self.context, self.backend.upload(solution), ends)
        return self.backend.download(ends)
