"""The engine's operations for a job shop instance."""

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from gpu_sched.core.backend import Backend, DeviceArray, DeviceTables
from gpu_sched.core.numbers import Array, plain
from gpu_sched.core.schedule import Assignment, Schedule
from gpu_sched.core.settings import Settings
from gpu_sched.core.space import Ants, Breeding, Chains, Climate, Move, Scored
from gpu_sched.cpu_fallback.jobshop.blocks import Routes
from gpu_sched.cpu_fallback.jobshop.dispatch import Rule
from gpu_sched.problems.jobshop.freezing import PinnedShop
from gpu_sched.problems.jobshop.instance import JobShop
from gpu_sched.problems.jobshop.packing import pack
from gpu_sched.problems.jobshop.rules import greedy_rules, softplus_table
from gpu_sched.problems.kernel_space import KernelSpace
from gpu_sched.problems.key_order import KeyOrder

MOVES = tuple(Move(name, kind) for kind, name in enumerate(("critical-shift", "shift", "reinsert")))
LENIENCY = 0.03  # `auto` prices misses this much lower than the blend does, so that it can pass through them
MOST_BANS = 1 << 22


class JobShopSpace(KernelSpace):
    folder = "jobshop"
    moves = MOVES

    def __init__(self, instance: JobShop, backend: Backend, settings: Settings) -> None:
        self.instance, self.backend, self.settings = instance, backend, settings
        self.packed = pack(instance)
        floor = self.floor = self.packed.floor
        self.size = self.width = self.genome = floor.operations
        self.genes, self.units = max(1, floor.operations), self.packed.units
        self.columns, self.cost_type = floor.columns, floor.zero.dtype
        self.capacity = backend.rows_per_chunk(12 * self.width, 4 * floor.scratch_ints + 8 * floor.scratch_times)
        self._order = KeyOrder(backend, floor.operations, self.capacity)
        self._offer_rules(greedy_rules(floor))
        self._size_trails(rows=floor.operations + 1, columns=floor.busiest if floor.blocking else floor.jobs)
        # Makespan alone, in a plain shop with buffers, has a search of its own.
        has_kinks, is_pinned = np.asarray(floor.kink_at).size, isinstance(instance, PinnedShop)
        is_plain = not (floor.blocking or floor.has_precedence or instance.maintenance or has_kinks or is_pinned)
        bans = floor.operations * floor.busiest
        self.has_tabu_search = is_plain and floor.counts_makespan and floor.columns == 2 and 0 < bans <= MOST_BANS
        self.chain_bytes = 4 * bans * self.has_tabu_search
        self._bans = backend.empty((0, bans), np.int32)
        self._times = backend.scratch(self.capacity, floor.scratch_times, np.int64)
        self.context = (
            backend.tables(floor, specialised=False),
            backend.scratch(self.capacity, floor.scratch_ints, np.int32),
            self._times,
            backend.scratch(self.capacity, floor.columns, self.cost_type),
        )

    def score(self, out: Scored) -> None:
        self._launch("scoring.score", out)

    def decode(self, keys: DeviceArray, out: Scored, key: int) -> None:
        self._launch("decoding.decode", out, self._order.sort(keys))

    def dispatch(self, rules: slice, ants: Ants | None, out: Scored, key: int) -> None:
        if not self.floor.blocking:
            super().dispatch(rules, ants, out, key)
        elif ants is None:
            self._launch("neighbours.thread_jobs", out, rules.start)
        else:
            self._launch("published.forage", out, ants.colony, ants.faintest, self._trail_columns, ants.trails, key)

    def follow(self, rule: Rule) -> None:
        """Make this the only rule of a shop with buffers."""
        self._offer_rules(np.array([rule]))

    def complete(
        self, partial: DeviceArray, placed: int, positions: DeviceArray, rest: int, passes: int, out: Scored, key: int
    ) -> None:
        """See the kernel of this name."""
        self._launch("published.complete", out, self._no_ants.colony, partial, placed, positions, rest, passes, key)

    def neighbours(self, sources: DeviceArray, requests: DeviceArray, marks: DeviceArray, out: Scored) -> None:
        self._launch("neighbours.neighbours", out, sources, requests, marks)

    def neighbourhood_size(self, solution: Array, move: int) -> float:
        return np.inf

    def recombine(self, breeding: Breeding, out: Scored, key: int) -> None:
        self._launch("scoring.relink_paths", out, breeding.members, breeding.parents, key)

    def anneal(self, chains: Chains, steps: int, key: int, most_accepted: int, settings: Any) -> None:
        self._launch_chains("published.anneal", chains, steps, key, most_accepted, self._no_ants.colony)

    def improve(self, chains: Chains, steps: int, key: int, strictness: float) -> None:
        if not self.has_tabu_search:
            reinsertion = round(2**16 * (0.7 if self.floor.blocking else 0.15))
            self._launch_chains("neighbours.improve", chains, steps, key, LENIENCY * strictness, reinsertion)
            return
        if len(self._bans) < len(chains.best):
            self._bans = self.backend.empty((len(chains.best), self._bans.shape[1]), np.int32)
        self._launch_chains("blocks.tabu_walk", chains, steps, key, self._routes, self._bans)

    def climate(self, start: Array, level: int, pause: Callable[[], None]) -> Climate:
        packed, size = self.packed, max(1, self.size)
        bound = self.floor.makespan_weight[level + 1] * self._shortest_makespan()
        if self.has_tabu_search:  # a tabu search has no temperature
            return Climate(
                1, 1, max(500, size**2 // 5), fewest_cycles=6, steps=1 + 10**6 // size, crosses=True, bound=bound
            )
        hot = packed.typical * (1.5 if self.floor.blocking else 0.5)
        cold = max(hot / 10_000, min(hot, packed.finest) / (5 if self.floor.blocking else 20))
        cycle = max(1000, size**2 // (3 if self.floor.blocking else 1))
        return Climate(hot, cold, cycle, fewest_cycles=10, steps=1 + 10**5 // size, crosses=True, bound=bound)

    def typical_cost(self, solution: Array) -> float:
        return self.packed.typical

    def schedule(self, solution: Array) -> list[Assignment]:
        network, starts, rows = self.packed.network, self.starts(solution).tolist(), []
        durations = np.asarray(self.floor.duration).tolist()
        for operation in solution.tolist():
            job, end = network.job_of[operation], starts[operation] + durations[operation]
            leaves = max([end, *(starts[node] for node in network.exits[operation])])
            start, end, leaves = (
                plain(Fraction(t, self.packed.ticks_per_unit)) for t in (starts[operation], end, leaves)
            )
            rows.append(
                Assignment(
                    job=self.instance.all_jobs[job].id,
                    operation=operation - network.first[job] + 1,
                    machine=self.instance.machines[network.machine_of[operation]],
                    setup_start=start,
                    start=start,
                    end=end,
                    leaves=leaves,
                )
            )
        return rows

    def adopt(self, schedule: Schedule) -> Array:
        """The orders as they are, with new jobs last; and the same decoded, which repairs a deadlock."""
        network, duration = self.packed.network, np.asarray(self.floor.duration)[: self.size]
        start, leaves, listed = np.full((3, self.size), np.inf)
        for index, row in enumerate(schedule):
            job = network.number.get(row.job)
            if job is not None and 0 < (row.operation or 1) <= len(self.instance.all_jobs[job].operations):
                operation = network.first[job] + (row.operation or 1) - 1
                start[operation], listed[operation] = row.start, index
                leaves[operation] = row.start + duration[operation] if row.leaves is None else row.leaves
        order = np.lexsort((np.argsort(np.asarray(self.floor.grouped)), listed, leaves, start))
        keys, decoded = np.zeros((1, self.genes), np.float32), self.allocate(1)
        keys[0, order] = 1 - (np.arange(self.size) + 0.5) / max(1, self.size)
        self.decode(self.backend.upload(keys), decoded, 0)
        as_given = order[np.argsort(np.asarray(self.floor.machine_of)[order], kind="stable")]
        return np.array([self.backend.download(decoded.solutions)[0], as_given], np.int32)

    def starts(self, solution: Array) -> Array:
        """Of every node, in ticks."""
        self.score(Scored(self.backend.upload(solution[None]), self.allocate_scores(1)))
        return self.backend.download(self._times[:1])[0, : self.floor.nodes]

    def _shortest_makespan(self) -> int:
        """No job is quicker than its work, and no machine than its load with the least wait before and after."""
        floor = self.floor
        first = np.asarray(floor.first_operation)
        count = first[floor.real_jobs]
        duration, remaining, job, machine = (
            np.asarray(a)[:count] for a in (floor.duration, floor.remaining, floor.job_of, floor.machine_of)
        )
        finish = (np.asarray(floor.release)[first[job]] + remaining[first[job]]).astype(np.int64)
        bounds = [finish.max(initial=0)]
        for own in (machine == number for number in np.unique(machine)):
            bounds.append((finish - remaining)[own].min() + duration[own].sum() + (remaining - duration)[own].min())
        return int(max(bounds))

    @cached_property
    def _dispatch_tables(self) -> tuple[object, ...]:
        return (self.backend.upload(softplus_table()),)

    @cached_property
    def _routes(self) -> DeviceTables:
        floor, operations = self.floor, np.arange(self.size, dtype=np.int32)
        first, machine = np.asarray(floor.first_operation), np.asarray(floor.machine_of)
        previous, following, seat = operations - 1, operations + 1, np.empty_like(operations)
        previous[first[:-1]] = following[first[1:] - 1] = floor.nodes
        seat[np.argsort(machine, kind="stable")] = operations - np.asarray(floor.machine_from)[np.sort(machine)]
        tenure = 3 + floor.jobs // (2 * floor.machines)
        return self.backend.tables(Routes(previous, following, seat, tenure, 6), specialised=False)
