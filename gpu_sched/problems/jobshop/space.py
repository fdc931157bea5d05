"""The engine's operations for a job shop instance."""

from collections.abc import Callable

import numpy as np

from gpu_sched.core.backend import Backend, DeviceArray
from gpu_sched.core.numbers import Array
from gpu_sched.core.schedule import Schedule
from gpu_sched.core.space import Chains, LocalSearch, MoveKind, Population
from gpu_sched.core.views import Colony, Requests, Segment
from gpu_sched.problems.jobshop import shop_space
from gpu_sched.problems.jobshop.dispatchers import MANNERS, Dispatchers
from gpu_sched.problems.jobshop.instance import JobShop
from gpu_sched.problems.jobshop.local_search import annealing, relocates, relocation, tabu_search
from gpu_sched.problems.jobshop.packing import pack
from gpu_sched.problems.jobshop.relocation_views import Relocating
from gpu_sched.problems.jobshop.rules import greedy_rules, merits, softplus_table
from gpu_sched.problems.jobshop.settings import ShopSettings
from gpu_sched.problems.jobshop.shop_space import ShopSpace
from gpu_sched.problems.jobshop.tabu_views import BANS, Paths
from gpu_sched.problems.jobshop.timetables import by_machine, machine_keys, placement_in
from gpu_sched.problems.jobshop.views import Rules, Workspace
from gpu_sched.problems.kernel_space import DispatchingSpace, pheromone_shape
from gpu_sched.problems.key_order import KeyOrder, keys_for
from gpu_sched.problems.replanning.pieces import OldPlan

MOVES = tuple(MoveKind(name, kind) for kind, name in enumerate(("critical-shift", "shift", "reinsert", "reassign")))
MOST_INSERTION_WORK = 10**8
MOST_BLOCKING_ON_A_GPU = 400  # operations


class JobShopSpace(ShopSpace, DispatchingSpace):
    kernels, workspace, timetable = "jobshop", Workspace, "scoring.timetable"
    related = ("flowshop",)

    def __init__(
        self, instance: JobShop, backend: Backend, settings: ShopSettings, plan: OldPlan | None = None
    ) -> None:
        packed = pack(instance, settings.published_weights, plan)
        super().__init__(packed, backend, packed.data.operations)
        self.settings, data = settings, packed.data
        self.genes, self.trail_length = max(1, (1 + data.flexible) * data.operations), data.operations
        self.tick_type = packed.tick_type(paths=3)  # an estimate of the tabu search
        self.moves = MOVES if data.flexible else MOVES[:-1]
        self._order = KeyOrder(backend, data.operations, self.capacity)
        self._tables = [backend.upload(table.astype(np.float32)) for table in (softplus_table(), merits(data))]
        self.follow(greedy_rules(data))
        rows = len(data.duration) if data.blocking and data.flexible else data.operations + 1
        self.pheromone_shape = pheromone_shape(rows, data.busiest if data.blocking else data.jobs)
        self.chain_bytes, self.bans = (self.scratch_bytes(Paths), BANS) if packed.has_tabu_search else (0, 0)
        self.chain_bytes = self.chain_bytes or relocates(data) * self.scratch_bytes(Relocating)

    def score(self, out: Population) -> None:
        self.launch("scoring.score", out)

    def decode(self, keys: DeviceArray, out: Population, seed: int) -> None:
        self.launch("decoding.decode", out, self._order.sort(keys), keys)

    def construct(self, rules: slice, out: Population) -> None:
        """The rules' kernels take quadratic time, so a large shop has simpler ones."""
        data = self.data
        if data.blocking and data.nodes * data.groups > MOST_INSERTION_WORK:
            self.backend.write(out.solutions, np.tile(by_machine(data, data.grouped), (len(out), 1)))
        elif not data.blocking and data.candidates < data.jobs:
            dispatchers = Dispatchers(data, self.backend, len(out))
            for row in range(len(out)):
                dispatchers.give_manner(row, MANNERS[(rules.start + row) % len(MANNERS)])
            dispatchers.make_passes(1, rules.start)
            self.backend.write(out.solutions, np.array([dispatchers.solution(row) for row in range(len(out))]))
        else:
            super().construct(rules, out)
            return
        self.score(out)

    def dispatch(self, rules: slice, colony: Colony, out: Population, seed: int) -> None:
        if not self.data.blocking:
            self.launch_resumable("dispatch.dispatch", out, seed, Rules(self._rates[rules], *self._tables), colony)
        elif colony.has_ants:
            self.launch_resumable("published.insert_as_ants", out, seed, colony)
        else:
            self.launch_resumable("neighbours.insert_jobs", out, rules.start, rules.start)

    def follow(self, rules: Array) -> None:
        """Make these the greedy rules of a shop with buffers."""
        self._rates, self.rules = self.backend.upload(rules.astype(np.float32)), len(rules)

    def neighbours(self, requests: Requests, out: Population) -> None:
        self.launch("neighbours.neighbours", out, requests)

    def anneal(self, chains: Chains, segment: Segment) -> None:
        self.launch_chains("published.anneal", chains, segment, self.no_ants)

    def local_search(self, sample: Array, level: int, pause: Callable[[], None]) -> LocalSearch:
        search = tabu_search if self.packed.has_tabu_search else relocation if relocates(self.data) else annealing
        return search(self, level)

    def search_kernels(self) -> tuple[str, ...]:
        annealing = "jobshop.relocating.anneal" if relocates(self.data) else "jobshop.neighbours.improve"
        return "jobshop.tabu.tabu_search" if self.packed.has_tabu_search else annealing, "jobshop.scoring.relink_paths"

    def adopt(self, schedule: Schedule) -> Array:
        """The orders as they are, with new jobs last; and the same decoded, which repairs a deadlock."""
        (order, options), decoded = placement_in(self.packed, schedule), self.allocate(1)
        as_given = by_machine(self.data, options[order])
        keys = keys_for(order, self.genes)
        if self.data.flexible:
            keys[0, self.size :] = machine_keys(self.packed, options)
        self.decode(self.backend.upload(keys), decoded, 0)
        return np.array([self.backend.download(decoded.solutions)[0], as_given], np.int32)

    def options_in(self, solution: Array) -> Array:
        return solution

    def solution_with(self, options: Array) -> Array:
        return options


def gpu_pays(instance: JobShop, algorithm: str) -> bool:
    """One thread decodes a blocking shop, times one that is cut into windows, or anneals a chain by relocation."""
    if not shop_space.gpu_pays(instance, algorithm):
        return False
    data = (packed := pack(instance)).data
    if data.blocking:
        return algorithm == "auto" and data.operations <= MOST_BLOCKING_ON_A_GPU
    if packed.has_tabu_search:
        return not packed.has_windows
    return algorithm != "auto" or not relocates(data)
