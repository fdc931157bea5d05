"""`dd`: a depth-first search through the orders of one machine, bounded by a relaxed decision diagram."""

from dataclasses import dataclass
from math import ceil, inf, isfinite
from typing import NamedTuple

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import setting
from gpu_sched.exact.constraint import ConstraintModel, require_constraint
from gpu_sched.exact.method import exhausted, refusal, require_memory, require_no_breaks
from gpu_sched.problems.sequencing.exact.circuits import Circuits
from gpu_sched.problems.sequencing.exact.diagram import NO_ARC, ROUNDING, Diagram
from gpu_sched.problems.sequencing.exact.scope import Scope, arcs_of
from gpu_sched.problems.sequencing.exact.start import SequencingMethod, StartSettings
from gpu_sched.problems.sequencing.lookups import date_costs, latest_end
from gpu_sched.problems.sequencing.space import SequencingSpace
from gpu_sched.problems.sequencing.views import GAP, MAKESPAN
from gpu_sched.search.run import Run

WIDTH = 1000
WORK_FOR_A_DIAGRAM = 2e7  # its width times the cube of the jobs
WORK_PER_STEP = 1 << 18  # prefixes times the square of the jobs
BYTES_PER_ARC = 50
ROUNDS = 2  # of refining and filtering


@dataclass(frozen=True)
class DiagramSettings(StartSettings):
    width: int = setting(0, "the most nodes of a layer; 0 suits the size", thesis=WIDTH, most=10**7)
    timing: bool = setting(True, "time each prefix exactly, and not only whole orders", thesis=False)
    orders_by: str = setting(
        "algorithm",
        "what times a whole order: the timing algorithm, as in MDD_timing, or CP-SAT's search, as in MDD",
        choices=("algorithm", "solver"),
        only={"timing": False},
        strict=True,
    )


class Prefixes(NamedTuple):
    """Beginnings of orders, all of one length, a row each."""

    order: Array
    node: Array
    end: Array  # of the last job, at the earliest
    cost: Array  # at the least
    bound: Array

    def rows(self, rows: Array | slice) -> "Prefixes":
        return Prefixes(*(column[rows] for column in self))


class DiagramSearch(SequencingMethod[DiagramSettings]):
    """Branch and bound over a decision diagram. A generation extends one batch of prefixes."""

    def __init__(self, run: Run[SequencingSpace], settings: DiagramSettings) -> None:
        super().__init__(run, settings)
        data = self.data = self.space.data
        require_no_breaks("dd", data.has_breaks)
        if data.parallel:
            raise refusal("dd", "is for one machine", "'cp' or 'mip'")
        if settings.orders_by == "solver":
            require_constraint(self.space)
        width = settings.width or int(np.clip(WORK_FOR_A_DIAGRAM / max(1, data.jobs) ** 3, 1, WIDTH))
        require_memory("dd", BYTES_PER_ARC * (width + 1) * data.jobs**2 + 8 * data.jobs**3 / 2)
        self.warm_up()
        self.stack: list[Prefixes] = []
        if not data.jobs or run.is_optimal:
            return
        # A prefix's makespan and gap can pass those of the whole order.
        self.times_prefixes = settings.timing and not data.weights[0, [MAKESPAN, GAP]].any()
        self.diagram = Diagram(data, latest_end(data), run.stop_if_due)
        for refined in range(ROUNDS + 1):
            if refined:
                self.diagram.refine(width)
            self.diagram.filter(self._cutoff())
            self._report(self.diagram.bound())
        zero = np.zeros(1)
        self.stack.append(Prefixes(np.zeros((1, 0), np.int32), np.zeros(1, np.int32), zero, zero, zero))

    def step(self) -> None:
        if self.stack:
            prefixes = self.stack.pop()
            self._push(self._extended(prefixes.rows(prefixes.bound <= self._cutoff())))
        if self.stack:
            self._report(min(prefixes.bound[0] for prefixes in self.stack))
        else:
            exhausted(self.run)

    def _cutoff(self) -> float:
        """The greatest first level of a schedule that may be better than the best."""
        violation, best = self.run.best_score[:2].tolist()
        must_gain = self.data.levels == 1 and isinstance(best, int)
        return np.finfo(float).max if violation else best - must_gain

    def _report(self, bound: float) -> None:
        run = self.run
        bound = min(bound, inf if run.best_score[0] else run.best_score[1].item())
        if isfinite(bound):
            run.raise_bound(0, ceil(bound) if self.space.cost_type.kind == "i" else float(bound))

    def _extended(self, prefixes: Prefixes) -> Prefixes:
        diagram, (count, layer) = self.diagram, prefixes.order.shape
        unplaced = np.ones((count, diagram.count), bool)
        unplaced[np.arange(count)[:, None], prefixes.order] = False
        row, job = np.nonzero(unplaced & (diagram.heads[layer][prefixes.node] != NO_ARC))
        before, tail = prefixes.order[row, -1] if layer else -1, prefixes.node[row]
        end = np.maximum(prefixes.end[row] + diagram.lead[before, job], diagram.released[job])
        latest = end if not self.data.best_timing else diagram.latest_end[layer][tail, job]
        cost = prefixes.cost[row] + diagram.change_cost[before, job] + diagram.own_cost(layer, job, end, latest)
        node, unplaced = diagram.heads[layer][tail, job], unplaced[row]
        unplaced[np.arange(len(row)), job] = False
        # The diagram has merged this prefix with quicker ones, so its own clock may bound the rest better.
        soonest = np.maximum(end[:, None] + np.minimum(diagram.lead.min(axis=0), diagram.latest + 1), diagram.released)
        lateness = (date_costs(self.data, 0, diagram.jobs, soonest, inf) * unplaced).sum(axis=1)
        bound = ROUNDING * (cost + np.maximum(diagram.onward_cost(layer, node, job), lateness))
        children = Prefixes(np.column_stack([prefixes.order[row], job]).astype(np.int32), node, end, cost, bound)
        on_time = (end <= diagram.latest[job]) & ((soonest <= diagram.latest) | ~unplaced).all(axis=1)
        kept = on_time & (bound <= self._cutoff())
        return self._timed(children.rows(kept), unplaced[kept])

    def _timed(self, prefixes: Prefixes, unplaced: Array) -> Prefixes:
        """The kernels score the jobs that are placed."""
        count, length = prefixes.order.shape
        is_whole = length == self.data.jobs
        if not count or not (is_whole or self.times_prefixes):
            return prefixes
        waiting = np.nonzero(unplaced)[1].reshape(count, -1)
        solutions = np.column_stack([prefixes.order, waiting, np.full(count, length)]).astype(np.int32)
        if is_whole and self.settings.orders_by == "solver":
            for solution, bound in zip(solutions, prefixes.bound, strict=True):
                if bound <= self._cutoff() and self._solver_may_gain(solution):
                    self.run.offer(*self.run.score(solution[None]))
            return prefixes.rows(slice(0))
        solutions, scores = self.run.score(solutions)
        if is_whole:
            self.run.offer(solutions, scores)
            return prefixes.rows(slice(0))
        rise = np.maximum(0, ROUNDING * (scores[:, 1] - prefixes.cost))
        timed = prefixes._replace(cost=prefixes.cost + rise, bound=prefixes.bound + rise)
        return timed.rows((scores[:, 0] == 0) & (timed.bound <= self._cutoff()))

    def _solver_may_gain(self, solution: Array) -> bool:
        """Unless it proves that no timing of this order is better than the best."""
        order = Circuits(ConstraintModel(self.run), self.data, Scope(np.array(sorted(arcs_of(self.data, solution)))))
        cost = order.cost(0)
        if not self.run.best_score[0]:
            order.model.cap(cost, self._cutoff())
        outcome = order.model.minimise(cost, inf)
        return outcome.found or not (outcome.complete and order.model.is_in_range)

    def _push(self, prefixes: Prefixes) -> None:
        """In batches, the one with the lowest bounds on top."""
        order, size = np.argsort(prefixes.bound, kind="stable"), max(1, WORK_PER_STEP // self.data.jobs**2)
        self.stack += [prefixes.rows(order[first : first + size]) for first in range(0, len(order), size)][::-1]
