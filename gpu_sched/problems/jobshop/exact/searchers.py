"""The host's side of the branch and bound: a stack of nodes for each searcher, in memory fixed beforehand.

The search runs on the CPU, whatever the backend.
"""

from collections.abc import Sequence

import numpy as np

from gpu_sched.core.layouts import Rows, Scratch
from gpu_sched.core.numbers import Array
from gpu_sched.core.views import NEVER
from gpu_sched.problems.jobshop.exact import graphs
from gpu_sched.problems.jobshop.exact.disjunctions import Disjunctions
from gpu_sched.problems.jobshop.exact.propagation import FORCED, FREE, Graph
from gpu_sched.problems.jobshop.exact.tree import (
    BRANCHINGS,
    COUNTERS,
    FOUND,
    HEIGHT,
    ORIGIN,
    PROBES,
    SPARE_SLOTS,
    Policy,
    Searcher,
    explore,
)
from gpu_sched.problems.jobshop.space import JobShopSpace
from gpu_sched.search.host_threads import HostThreads
from gpu_sched.search.run import Run
from gpu_sched.search.state import State

REORDERINGS = ("fixed", "score", "random", "gradient")
WORK_PER_LAUNCH = 2e7  # probes times the cells that each may touch
NEVER_REORDERS = 10**9


def node_bytes(graph: Disjunctions) -> int:
    return graph.count + 16 * graph.data.nodes + 100


def slots_for(graph: Disjunctions, searchers: int, megabytes: int) -> int:
    """Those of a depth-first search, and as many more as fit."""
    return graph.count + SPARE_SLOTS + 1 + (megabytes << 20) // (node_bytes(graph) * searchers)


def probes_per_launch(graph: Disjunctions) -> int:
    return max(10, int(WORK_PER_LAUNCH / (node_bytes(graph) + 20 * graph.count / max(1, graph.data.nodes))))


def can_count(graph: Disjunctions) -> bool:
    return graph.horizon << graphs.fineness_of(graph) < NEVER // 4


class Searchers:
    def __init__(self, run: Run[JobShopSpace], graph: Disjunctions, packed: Graph, policy: Policy, count: int) -> None:
        self.run, self.graph, self.data, self.policy = run, graph, graph.data, policy
        data, pairs, cost_type = graph.data, graph.count, run.space.cost_type
        self.threads = HostThreads(run.backend)
        self.probes = probes_per_launch(graph)
        self._views = [self.threads.cpu.upload_view(each) for each in (data, packed, policy)]
        self.stacks: tuple[Array, ...] = (
            np.empty((count, policy.slots, 2 * data.nodes + 1), np.int64),
            np.empty((count, policy.slots, pairs + 1), np.int8),
            np.empty((count, policy.slots, data.columns), cost_type),
        )
        self.counters, self.merits = np.zeros((count, COUNTERS), np.int64), np.ones((count, pairs))
        self.heights = self.counters[:, HEIGHT]
        self.scores = np.zeros((count, 2, data.columns), cost_type)
        lengths = pairs, pairs + 1, data.nodes + 1, data.nodes + 1
        conflicts, self._pending, *queues = (np.zeros((count, each + Scratch.MARGIN), np.int32) for each in lengths)
        self._best_starts = np.zeros((count, data.nodes), np.int64)
        stack, work = (*self.stacks, self.counters, self.merits, conflicts), (self._pending, *queues, self.scores)
        self._searchers: Rows[Searcher] = Rows(Searcher, (*stack, *work, self._best_starts))
        self._root = np.array([*graphs.root_starts(graph), *graphs.root_limits(graph), 0])

    def start_at_root(self, searcher: int, literals: Sequence[int] | Array = ()) -> None:
        """Give it the root alone, with these choices made."""
        times, orders, bounds = (stack[searcher, 0] for stack in self.stacks)
        chosen, nodes = np.array(literals, np.int32), self.data.nodes
        times[:], orders[:-1], orders[-1], bounds[:] = self._root, FREE, 0, 0
        orders[chosen >> 1] = FORCED + (chosen & 1)
        self._pending[searcher, 0], self._pending[searcher, 1 : 1 + len(chosen)] = len(chosen), chosen[::-1]
        self.heights[searcher], self.counters[searcher, BRANCHINGS] = (times[:nodes] <= times[nodes:-1]).all(), 0

    def explore(self, to_beat: Array | None, probes: int) -> list[tuple[int, Array]]:
        """One launch. Returns the searchers that found a better solution, each with its best."""
        data, counters = self.data, self.counters
        self.scores[:, 0] = [0, *[NEVER] * (data.columns - 1)] if to_beat is None else to_beat
        counters[:, [PROBES, FOUND]] = 0
        # On the clock, half the searchers stop the others by ending, so that their threads soon have new work.
        is_parallel = self.run.timed and len(counters) <= self.threads.cpu.lanes
        awaited = np.array([(len(counters) + 1) // 2 if is_parallel else len(counters)], np.int64)
        self.threads.run(explore, len(counters), *self._views, self._searchers, probes, awaited)
        self.run.moves += int(counters[:, PROBES].sum())
        return [(row, self._solution(self._best_starts[row])) for row in np.flatnonzero(counters[:, FOUND]).tolist()]

    def least_bound(self) -> float:
        """At the first level, of all open nodes."""
        open_nodes = (bounds[:height, 1] for bounds, height in zip(self.stacks[2], self.heights, strict=True))
        return np.concatenate(list(open_nodes)).min().item()

    def due_for_reordering(self) -> list[int]:
        return np.flatnonzero(self.counters[:, BRANCHINGS] >= self.policy.reorders_after).tolist()

    def reorder(self, row: int, policy: str) -> None:
        """Bring the most promising node to the top. A nearly full stack stays depth-first, and so cannot overflow."""
        height, self.counters[row, BRANCHINGS] = self.heights[row], 0
        if not height or height + self.graph.count + SPARE_SLOTS > self.policy.slots:
            return
        times, _, bounds = (stack[row, :height] for stack in self.stacks)
        fixed, rise = np.abs(times[:, -1]), (bounds - self.scores[row, 1]) @ self.data.column_weight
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

    def share_nodes(self) -> None:
        """An idle searcher takes every second node of the fullest stack."""
        heights = self.heights
        for idle in np.flatnonzero(heights == 0):
            giver = heights.argmax()
            given = heights[giver] // 2
            for stack in self.stacks:
                nodes = stack[giver, : heights[giver]].copy()
                stack[idle, :given], stack[giver, : len(nodes) - given] = nodes[1::2], nodes[::2]
            heights[idle], heights[giver] = given, heights[giver] - given

    def state(self) -> State:
        nodes = [[stack[row, :height].copy() for stack in self.stacks] for row, height in enumerate(self.heights)]
        return {
            "nodes": nodes,
            "counters": self.counters.copy(),
            "merits": self.merits.copy(),
            "scores": self.scores.copy(),
        }

    def restore(self, state: State) -> None:
        if len(state["counters"]) != len(self.counters):  # saved with other threads, so this search begins anew
            return
        self.counters[:], self.merits[:], self.scores[:] = state["counters"], state["merits"], state["scores"]
        for row, nodes in enumerate(state["nodes"]):
            for stack, saved in zip(self.stacks, nodes, strict=True):
                stack[row, : len(saved)] = saved

    def _solution(self, starts: Array) -> Array:
        ticks = starts >> graphs.fineness_of(self.graph)
        return self.graph.solution(ticks.tolist(), None if self.data.swaps else starts.tolist())
