"""The engine's operations for a job shop instance."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from gpu_sched.core.backend import Backend, DeviceArray
from gpu_sched.core.numbers import Array, plain
from gpu_sched.core.schedule import Assignment, Schedule
from gpu_sched.core.space import AnnealingSpace, Chains, LocalSearch, LocalSearchSpace, MoveKind, MoveSpace, Population
from gpu_sched.core.views import Colony, Requests, Segment
from gpu_sched.problems.jobshop.instance import JobShop
from gpu_sched.problems.jobshop.local_search import annealing, suits_tabu_search, tabu_search
from gpu_sched.problems.jobshop.packing import pack
from gpu_sched.problems.jobshop.rules import greedy_rules, softplus_table
from gpu_sched.problems.jobshop.settings import ShopSettings
from gpu_sched.problems.jobshop.views import Rules, TabuScratch, Workspace
from gpu_sched.problems.kernel_space import FEWEST_ON_A_GPU, DispatchingSpace, pheromone_shape
from gpu_sched.problems.key_order import KeyOrder, keys_for

MOVES = tuple(MoveKind(name, kind) for kind, name in enumerate(("critical-shift", "shift", "reinsert")))


class JobShopSpace(DispatchingSpace, MoveSpace, AnnealingSpace, LocalSearchSpace):
    kernels, workspace, moves = "jobshop", Workspace, MOVES

    def __init__(self, instance: JobShop, backend: Backend, settings: ShopSettings) -> None:
        self.instance, self.settings, self.packed = instance, settings, pack(instance, settings.published_weights)
        data = self.data = self.packed.data
        self.size = self.width = self.trail_length = data.operations
        self.genes, self.units = max(1, data.operations), self.packed.units
        self.columns, self.cost_type = data.columns, data.zero.dtype
        super().__init__(data, backend, passed_bytes=12 * self.width)
        self._order = KeyOrder(backend, data.operations, self.capacity)
        self._softplus = backend.upload(softplus_table().astype(np.float32))
        self.follow(greedy_rules(data))
        self.pheromone_shape = pheromone_shape(data.operations + 1, data.busiest if data.blocking else data.jobs)
        self.has_tabu_search = suits_tabu_search(instance, data)
        self.chain_bytes = self.scratch_bytes(TabuScratch) * self.has_tabu_search

    def score(self, out: Population) -> None:
        self.launch("scoring.score", out)

    def decode(self, keys: DeviceArray, out: Population, seed: int) -> None:
        self.launch("decoding.decode", out, self._order.sort(keys))

    def dispatch(self, rules: slice, colony: Colony, out: Population, seed: int) -> None:
        if not self.data.blocking:
            self.launch_resumable("dispatch.dispatch", out, seed, Rules(self._rates[rules], self._softplus), colony)
        elif colony.has_ants:
            self.launch_resumable("published.insert_as_ants", out, seed, colony)
        else:
            self.launch_resumable("neighbours.insert_jobs", out, rules.start, rules.start)

    def follow(self, rules: Array) -> None:
        """Make these the greedy rules of a shop with buffers."""
        self._rates, self.rules = self.backend.upload(rules.astype(np.float32)), len(rules)

    def neighbours(self, requests: Requests, out: Population) -> None:
        self.launch("neighbours.neighbours", out, requests)

    def neighbourhood_size(self, solution: Array, move: int) -> float:
        return np.inf

    def anneal(self, chains: Chains, segment: Segment) -> None:
        self.launch_chains("published.anneal", chains, segment, self.no_ants)

    def typical_change(self, solution: Array) -> float:
        return self.packed.typical

    def local_search(self, sample: Array, level: int, pause: Callable[[], None]) -> LocalSearch:
        return (tabu_search if self.has_tabu_search else annealing)(self, self.packed, level)

    def schedule(self, solution: Array) -> list[Assignment]:
        network, starts, rows = self.packed.network, self.starts(solution).tolist(), []
        durations = self.data.duration.tolist()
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
        network, duration = self.packed.network, self.data.duration[: self.size]
        start, leaves, listed = np.full((3, self.size), np.inf)
        for index, row in enumerate(schedule):
            job = network.number.get(row.job)
            if job is not None and 0 < (row.operation or 1) <= len(self.instance.all_jobs[job].operations):
                operation = network.first[job] + (row.operation or 1) - 1
                start[operation], listed[operation] = row.start, index
                leaves[operation] = row.start + duration[operation] if row.leaves is None else row.leaves
        order = np.lexsort((np.argsort(self.data.grouped), listed, leaves, start))
        decoded = self.allocate(1)
        self.decode(self.backend.upload(keys_for(order, self.genes)), decoded, 0)
        as_given = order[np.argsort(self.data.machine_of[order], kind="stable")]
        return np.array([self.backend.download(decoded.solutions)[0], as_given], np.int32)

    def prepare_schedule(self) -> None:
        grouped = self.data.grouped  # an order without deadlock
        self.starts(grouped[np.argsort(self.data.machine_of[grouped], kind="stable")])

    def starts(self, solution: Array) -> Array:
        """Of every node, in ticks."""
        starts = self.backend.empty(self.data.nodes, np.int64)
        self.launch("scoring.timetable", self.upload(solution[None]), starts)
        return self.backend.download(starts)


def gpu_pays(instance: JobShop, algorithm: str) -> bool:
    """The tabu search has one thread for a chain, and `auto` lives on its depth."""
    data = pack(instance).data
    return data.operations >= 2 * FEWEST_ON_A_GPU and not (algorithm == "auto" and suits_tabu_search(instance, data))
