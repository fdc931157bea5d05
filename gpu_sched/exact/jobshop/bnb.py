"""`bnb`: the job shop thesis's two branch and bounds, and a stronger one on the same tree.

The search runs on the CPU, whatever the backend. Between launches the host shares the best score, hands nodes to
searchers that have none, and reorders the stacks.
"""

from dataclasses import dataclass, replace
from itertools import cycle
from typing import Any

import numpy as np

from gpu_sched.backends.cpu import CpuBackend
from gpu_sched.core import validation as valid
from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import setting
from gpu_sched.core.stopping import Limits
from gpu_sched.core.tables import Tables
from gpu_sched.cpu_fallback.common import NEVER
from gpu_sched.exact.jobshop import graphs
from gpu_sched.exact.jobshop.disjunctions import Disjunctions
from gpu_sched.exact.jobshop.propagation import FREE
from gpu_sched.exact.jobshop.tree import BRANCHINGS, COUNTERS, FOUND, HEIGHT, ORIGIN, PROBES, SPARE_SLOTS, Policy
from gpu_sched.exact.method import ExactMethod, ExactSettings, exhausted, refusal, require_memory
from gpu_sched.problems.jobshop.space import JobShopSpace
from gpu_sched.search.algorithm import population_setting
from gpu_sched.search.chains import default_chains
from gpu_sched.search.jobshop.greedy import Construction, ConstructionSettings
from gpu_sched.search.jobshop.published import ShopColony, ShopColonySettings
from gpu_sched.search.run import Run

REORDERINGS = ("fixed", "score", "random", "gradient")
REORDERING_PER_PAIR = 147 / 1051.6
WORK_PER_LAUNCH = 2e7  # probes times the cells that each may touch
COLONY_GENERATIONS = 1500


@dataclass(frozen=True)
class BranchSettings(ExactSettings):
    population: int = population_setting(0, "searchers; 0 for one to each thread", thesis=1, least=0)
    variant: str = setting(
        "conflicts",
        "branch on overlaps within narrowing time windows, or as either of the thesis's searches does",
        choices=("conflicts", "buffered", "blocking"),
    )
    candidates: int = setting(3, "`conflicts`: the overlaps probed at a node", least=1, most=10**6)
    selects_every: int = setting(
        0, "immediate selection at multiples of so many fixed pairs; 0 for 15 or 6", most=10**9
    )
    passes: int = setting(1, "of immediate selection; 0 until nothing changes", most=10**6)
    implications: bool = setting(True, "list beforehand the orders that deadlock together; not under `buffered`")
    order: str = setting("sum", "`blocking`: how ranks sort the pairs", choices=("sum", "max-min"))
    join: str = setting("min", "`blocking`: what two jobs' ranks make", choices=tuple(graphs.JOINS))
    machine_weight: float = setting(0.99, "`blocking`: the machine's rank against the jobs'", most=1)
    reorder: str = setting(
        "score", f"the stack's orders in rotation, such as score+gradient, of {', '.join(REORDERINGS)}; or none"
    )
    reorder_after: int = setting(0, "branchings without news; 0 suits the size", most=10**9)
    megabytes: int = setting(64, "for open nodes, beyond what a depth-first search needs")


class BranchAndBound(ExactMethod[BranchSettings]):
    """Branch and bound on the order of each two operations. A generation is a fixed number of probes."""

    space: JobShopSpace
    has_found = False  # a schedule of its own

    @classmethod
    def published(cls, settings: Any, run: Run) -> dict[str, Any]:
        assert isinstance(run.space, JobShopSpace)
        if run.space.floor.blocking:
            return {"variant": "blocking", "reorder": "score+gradient"}
        return {"variant": "buffered", "reorder": "none"}

    @classmethod
    def fit(cls, settings: Any, given: Any, run: Run) -> Any:
        settings = super().fit(settings, given, run)
        return replace(
            settings, population=settings.population or (default_chains(run) if run.backend.name == "cpu" else 1)
        )

    def __init__(self, run: Run, settings: BranchSettings) -> None:
        super().__init__(run, settings)
        self.graph, self.floor = Disjunctions(self.space), self.space.floor
        names = [] if settings.reorder == "none" else settings.reorder.split("+")
        self.reorderings = cycle([valid.choice(name, REORDERINGS) for name in names] or [""])
        if self.graph.horizon << graphs.fineness_of(self.graph) >= NEVER // 4:
            raise refusal("bnb", "cannot count so many steps of time", "'cp' or 'auto'")
        node_bytes = self.graph.count + 16 * self.floor.nodes + 100
        self.depth = self.graph.count + SPARE_SLOTS
        self.slots = self.depth + 1 + (settings.megabytes << 20) // (node_bytes * settings.population)
        require_memory("bnb", settings.population * self.slots * node_bytes)
        self.warm_up()
        self.cpu = run.backend if isinstance(run.backend, CpuBackend) else CpuBackend(1)
        self.probes = max(10, int(WORK_PER_LAUNCH / (node_bytes + 20 * self.graph.count / max(1, self.floor.nodes))))
        self.tables = [self.cpu.tables(tables, False) for tables in (self.floor, self._graph(), self._policy())]
        self._plant_root()

    def warm_up(self) -> None:
        """The thesis starts from its ant colony's schedule with buffers, and from TS+LO without."""
        if not (self.run.preset and self.settings.warm):
            super().warm_up()
            return
        if self.floor.blocking:
            self.run_helper(Construction, ConstructionSettings("topological-search"), Limits(stall=1))
        else:  # on a space of its own, since the colony replaces the greedy rules
            colony = ShopColonySettings.resolve({}, "jobshop", self.run.preset)
            space = JobShopSpace(self.space.instance, self.backend, self.space.settings)
            self.run_helper(ShopColony, colony, Limits(generations=COLONY_GENERATIONS), space)

    def step(self) -> None:
        run, floor, counters = self.run, self.floor, self.counters
        has_best = not run.best_score[0] and (self.settings.warm or self.has_found)
        self.scores[:, 0] = run.best_score if has_best else [0, *[NEVER] * (floor.columns - 1)]
        counters[:, [PROBES, FOUND]] = 0
        memory = *self.stacks, counters, self.merits, self.scratch, self.scores, self.best_starts
        self.cpu.launch("gpu_sched.exact.jobshop.tree:explore", len(counters), *self.tables, *memory, self.probes)
        run.moves += int(counters[:, PROBES].sum())
        for starts in self.best_starts[counters[:, FOUND] == 1]:
            self.has_found, coarse = True, starts >> graphs.fineness_of(self.graph)
            run.offer(*run.score(self.graph.solution(coarse.tolist(), None if floor.swaps else starts.tolist())[None]))
        if not counters[:, HEIGHT].any():
            exhausted(run)
            return
        for row in np.flatnonzero(counters[:, BRANCHINGS] >= self.reorder_after).tolist():
            self._reorder(row, next(self.reorderings))
        self._share_nodes()
        least = min(
            bounds[:height, 1].min()
            for bounds, height in zip(self.stacks[2], counters[:, HEIGHT], strict=True)
            if height
        )
        run.raise_bound(0, (least if run.best_score[0] else min(least, run.best_score[1])).item())

    def _graph(self) -> Tables:
        settings = self.settings
        order = "buffered" if settings.variant == "buffered" else settings.order
        pairs = graphs.ordered_pairs(self.graph, order, settings.join, settings.machine_weight)
        implies = settings.implications and settings.variant != "buffered"
        return graphs.pack_graph(self.graph, pairs, settings.variant == "conflicts", implies)

    def _policy(self) -> Policy:
        settings = self.settings
        fitting = 1 + round(REORDERING_PER_PAIR * self.graph.count) if settings.variant != "conflicts" else 200
        self.reorder_after = 10**9 if settings.reorder == "none" else settings.reorder_after or fitting
        return Policy(
            slots=self.slots,
            published=settings.variant != "conflicts",
            selects_every=settings.selects_every or (15 if settings.variant == "buffered" else 6),
            passes=settings.passes or 10**6,
            selects_children=settings.variant == "blocking",
            reorders_after=self.reorder_after,
            candidates=settings.candidates,
            most_probes=4 * self.probes,
        )

    def _plant_root(self) -> None:
        rows, floor, pairs = self.settings.population, self.floor, self.graph.count
        self.stacks = times, orders, bounds = (
            np.empty((rows, self.slots, 2 * floor.nodes + 1), np.int64),
            np.empty((rows, self.slots, pairs + 1), np.int8),
            np.empty((rows, self.slots, floor.columns), self.space.cost_type),
        )
        times[0, 0] = [*graphs.root_starts(self.graph), *graphs.root_limits(self.graph), 0]
        orders[0, 0], bounds[0, 0] = [*[FREE] * pairs, 0], 0
        self.counters = np.zeros((rows, COUNTERS), np.int64)
        self.counters[0, HEIGHT] = (times[0, 0, : floor.nodes] <= times[0, 0, floor.nodes : -1]).all()
        self.merits, self.scratch = np.ones((rows, pairs)), np.zeros((rows, 2 * (pairs + floor.nodes + 1)), np.int32)
        self.scores = np.zeros((rows, 2, floor.columns), self.space.cost_type)
        self.best_starts = np.zeros((rows, floor.nodes), np.int64)

    def _reorder(self, row: int, policy: str) -> None:
        """Bring the most promising node to the top. A nearly full stack stays depth-first, and so cannot overflow."""
        height, self.counters[row, BRANCHINGS] = self.counters[row, HEIGHT], 0
        if not height or height + self.depth > self.slots:
            return
        times, _, bounds = (stack[row, :height] for stack in self.stacks)
        fixed, blend = np.abs(times[:, -1]), np.asarray(self.floor.blend)
        rise = (bounds - self.scores[row, 1]) @ blend
        worse: dict[str, Array] = {
            "fixed": -fixed,
            "score": rise,
            "random": self.run.random.random(height),
            "gradient": rise / np.maximum(1, fixed - self.counters[row, ORIGIN]),
        }
        order = np.argsort(-worse[policy], kind="stable")
        moved = np.flatnonzero(order != np.arange(height))
        for stack in self.stacks:
            stack[row, moved] = stack[row, order[moved]]

    def _share_nodes(self) -> None:
        """An idle searcher takes every second node of the fullest stack."""
        heights = self.counters[:, HEIGHT]
        for idle in np.flatnonzero(heights == 0):
            giver = heights.argmax()
            given = heights[giver] // 2
            for stack in self.stacks:
                nodes = stack[giver, : heights[giver]].copy()
                stack[idle, :given], stack[giver, : len(nodes) - given] = nodes[1::2], nodes[::2]
            heights[idle], heights[giver] = given, heights[giver] - given
