"""`bnb`: the job shop thesis's two branch and bounds, and a stronger one on the same tree."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import cycle

import numpy as np

from gpu_sched.core import validation as valid
from gpu_sched.core.settings import setting
from gpu_sched.core.stopping import Limits
from gpu_sched.exact.method import ExactMethod, ExactSettings, exhausted, refusal, require_memory
from gpu_sched.problems.jobshop.exact import graphs
from gpu_sched.problems.jobshop.exact.disjunctions import Disjunctions
from gpu_sched.problems.jobshop.exact.propagation import Graph
from gpu_sched.problems.jobshop.exact.searchers import (
    NEVER_REORDERS,
    REORDERINGS,
    Searchers,
    can_count,
    node_bytes,
    probes_per_launch,
    slots_for,
)
from gpu_sched.problems.jobshop.exact.tree import Policy
from gpu_sched.problems.jobshop.instance import require_classic
from gpu_sched.problems.jobshop.search.greedy import Construction, ConstructionSettings
from gpu_sched.problems.jobshop.search.published import EVALUATIONS, ShopColony, ShopColonySettings
from gpu_sched.problems.jobshop.space import JobShopSpace
from gpu_sched.search.algorithm import population_setting
from gpu_sched.search.host_threads import default_threads
from gpu_sched.search.run import Run

REORDERING_PER_PAIR = 147 / 1051.6


@dataclass(frozen=True)
class BranchSettings(ExactSettings):
    warm: bool = setting(True, "start from a heuristic run; without, the preset's is BnB and not BnB-UB")
    population: int = population_setting(0, "searchers; 0 for one to each thread", thesis=1, least=0)
    variant: str = setting(
        "conflicts",
        "branch on overlaps within narrowing time windows, or as either of the thesis's searches does",
        choices=("conflicts", "buffered", "blocking"),
    )
    candidates: int = setting(
        3, "`conflicts`: the overlaps probed at a node", least=1, most=10**6, only={"variant": "conflicts"}
    )
    selects_every: int = setting(
        0, "immediate selection at multiples of so many fixed pairs; 0 for 15 or 6", most=10**9
    )
    passes: int = setting(1, "of immediate selection; 0 until nothing changes", most=10**6)
    implications: bool = setting(
        True,
        "list beforehand the orders that deadlock together; not under `buffered`",
        only={"variant": "conflicts blocking"},
    )
    order: str = setting(
        "sum",
        "`blocking`: how ranks sort the pairs",
        choices=("sum", "max-min"),
        only={"variant": "conflicts blocking"},
    )
    join: str = setting(
        "min",
        "`blocking`: what two jobs' ranks make",
        choices=tuple(graphs.JOINS),
        only={"variant": "conflicts blocking"},
    )
    machine_weight: float = setting(
        0.99, "`blocking`: the machine's rank against the jobs'", most=1, only={"variant": "conflicts blocking"}
    )
    reorder: str = setting(
        "score", f"the stack's orders in rotation, such as score+gradient, of {', '.join(REORDERINGS)}; or none"
    )
    reorder_after: int = setting(0, "branchings without news; 0 suits the size", most=10**9)
    megabytes: int = setting(64, "for open nodes, beyond what a depth-first search needs")


class BranchAndBound(ExactMethod[JobShopSpace, BranchSettings]):
    """Branch and bound on the order of each two operations. A generation is a fixed number of probes."""

    has_found = False  # a schedule of its own

    @classmethod
    def published(cls, settings: BranchSettings, run: Run[JobShopSpace]) -> Mapping[str, object]:
        if run.space.data.blocking:
            return {"variant": "blocking", "reorder": "score+gradient"}
        return {"variant": "buffered", "reorder": "none"}

    @classmethod
    def fit(cls, settings: BranchSettings, given: Collection[str], run: Run[JobShopSpace]) -> BranchSettings:
        settings = super().fit(settings, given, run)
        return replace(settings, population=settings.population or default_threads(run))

    def __init__(self, run: Run[JobShopSpace], settings: BranchSettings) -> None:
        super().__init__(run, settings)
        require_classic(self.space.instance, "bnb", "'cp' or 'auto'")
        require_memory("bnb", self.space.packed.options.pairs**2)
        self.graph, self.data = Disjunctions(self.space.packed), self.space.data
        names = [] if settings.reorder == "none" else settings.reorder.split("+")
        self.reorderings = cycle([valid.choice(name, REORDERINGS) for name in names] or [""])
        if not can_count(self.graph):
            raise refusal("bnb", "cannot count so many steps of time", "'cp' or 'auto'")
        policy = policy_for(self.graph, settings)
        require_memory("bnb", settings.population * policy.slots * node_bytes(self.graph))
        self.warm_up()
        self.searchers = Searchers(run, self.graph, graph_for(self.graph, settings), policy, settings.population)
        self.searchers.start_at_root(0)

    def warm_up(self) -> None:
        """The thesis starts from its ant colony's schedule with buffers, and from TS+LO without."""
        if not (self.run.preset and self.settings.warm):
            super().warm_up()
            return
        if self.data.blocking:
            self.run_helper(Construction, ConstructionSettings("topological-search"), Limits(stall=1))
        else:  # on a space of its own, since the colony replaces the greedy rules
            colony = ShopColonySettings.resolve({}, self.run.preset)
            space = JobShopSpace(self.space.instance, self.backend, self.space.settings)
            self.run_helper(ShopColony, colony, Limits(generations=EVALUATIONS // colony.population), space)

    def step(self) -> None:
        self.has_found |= advance_proof(self.searchers, self.reorderings, self.settings.warm or self.has_found)


def advance_proof(searchers: Searchers, reorderings: Iterator[str], beats_best: bool = True) -> bool:
    """One launch on the whole tree. Returns whether it found a schedule."""
    run = searchers.run
    found = searchers.explore(run.best_score if beats_best and not run.best_score[0] else None, searchers.probes)
    for _, solution in found:
        run.offer(*run.score(solution[None]))
    if not searchers.heights.any():
        exhausted(run)
        return bool(found)
    for row in searchers.due_for_reordering():
        searchers.reorder(row, next(reorderings))
    searchers.share_nodes()
    run.raise_bound(0, min(searchers.least_bound(), np.inf if run.best_score[0] else run.best_score[1].item()))
    return bool(found)


def graph_for(graph: Disjunctions, settings: BranchSettings) -> Graph:
    order = "buffered" if settings.variant == "buffered" else settings.order
    pairs = graphs.ordered_pairs(graph, order, settings.join, settings.machine_weight)
    implies = settings.implications and settings.variant != "buffered"
    return graphs.pack_graph(graph, pairs, settings.variant == "conflicts", implies)


def policy_for(graph: Disjunctions, settings: BranchSettings) -> Policy:
    fitting = 1 + round(REORDERING_PER_PAIR * graph.count) if settings.variant != "conflicts" else 200
    return Policy(
        slots=slots_for(graph, settings.population, settings.megabytes),
        published=settings.variant != "conflicts",
        selects_every=settings.selects_every or (15 if settings.variant == "buffered" else 6),
        passes=settings.passes or 10**6,
        selects_children=settings.variant == "blocking",
        reorders_after=NEVER_REORDERS if settings.reorder == "none" else settings.reorder_after or fitting,
        candidates=settings.candidates,
        most_probes=4 * probes_per_launch(graph),
    )
