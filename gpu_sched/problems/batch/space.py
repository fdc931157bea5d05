"""The engine's operations for a batch instance."""

from collections.abc import Callable
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from gpu_sched.core.backend import Backend, DeviceArray
from gpu_sched.core.numbers import Array
from gpu_sched.core.schedule import Assignment, Schedule
from gpu_sched.core.space import Breeding, Chains, Climate, Move, Scored
from gpu_sched.cpu_fallback.batch import moves
from gpu_sched.cpu_fallback.batch.plant import NONE, PARTS, SCORE_WIDTH
from gpu_sched.problems.batch.instance import Batch
from gpu_sched.problems.batch.market import find_prices, market_of
from gpu_sched.problems.batch.packing import pack
from gpu_sched.problems.batch.settings import BatchSettings
from gpu_sched.problems.kernel_space import KernelSpace
from gpu_sched.problems.key_order import KeyOrder

MOVES = (
    Move("swap-batches", moves.SWAP_BATCHES),
    Move("replace-batch", moves.INSERT_BATCH),
    Move("shift-batch", moves.SHIFT_BATCH),
    Move("insert-batch", moves.REPLACE_BATCH),
    Move("swap-jobs", moves.SWAP_JOBS),
    Move("replace-job", moves.INSERT_JOB),
    Move("shift-job", moves.SHIFT_JOB),
    Move("insert-job", moves.REPLACE_JOB),
)
RULES = np.array(list(product((0.7, 0, 0.35, 1), (1, 0, 3), (0, 0.3))))
MODES_SEEN_BY_RULES = 2e7


class BatchSpace(KernelSpace):
    folder = "batch"
    settings: BatchSettings

    def __init__(self, instance: Batch, backend: Backend, settings: BatchSettings) -> None:
        self.instance, self.backend, self.settings = instance, backend, settings
        plant, unit = pack(instance)
        self.plant, self.units, jobs = plant, [-unit], plant.jobs
        self.size, self.width, self.genome = jobs, PARTS * jobs, 2 * jobs
        self.columns, self.cost_type = SCORE_WIDTH, plant.zero.dtype
        self.genes = max(1, jobs if settings.decodes else 2 * jobs)
        self.moves = MOVES if plant.lanes > 1 else MOVES[: moves.SWAP_JOBS]
        self.capacity = backend.rows_per_chunk(32 * jobs, 4 * plant.scratch_ints + 8 * plant.scratch_costs)
        self._order = KeyOrder(backend, jobs, self.capacity)
        self.share, self.duration, self.profit = map(np.asarray, (plant.share, plant.duration, plant.profit))
        self.mode_from = np.asarray(plant.mode_from)
        self._offer_rules(RULES[: max(2, int(MODES_SEEN_BY_RULES / (1 + jobs * len(self.share))))])
        self._size_trails(rows=2 * (jobs + 1), columns=len(self.share))
        # One build serves every instance: nothing here is worth compiling away.
        self._tables = backend.tables(plant, specialised=False)
        self.context = (
            self._tables,
            backend.scratch(self.capacity, plant.scratch_ints, np.int32),
            backend.scratch(self.capacity, plant.scratch_costs, self.cost_type),
        )

    def score(self, out: Scored) -> None:
        self._launch("timed.score", out)

    def decode(self, keys: DeviceArray, out: Scored, key: int) -> None:
        self._launch(
            "decoding.decode", out, self._order.sort(keys), keys, self.settings.decodes, self.settings.widen, key
        )

    def neighbours(self, sources: DeviceArray, requests: DeviceArray, marks: DeviceArray, out: Scored) -> None:
        settings = self.settings
        self._launch("neighbours.neighbours", out, sources, requests, marks, settings.widen, settings.fewest_batches)

    def neighbourhood_size(self, solution: Array, move: int) -> float:
        """Moves that draw modes or a new batch have no end of numbers."""
        batches = int(self.parts(solution)[1].max(initial=NONE)) + 1
        return batches * (batches - 1) if move in (moves.SWAP_BATCHES, moves.SHIFT_BATCH) else np.inf

    def recombine(self, breeding: Breeding, out: Scored, key: int) -> None:
        self._launch("crossover.recombine", out, *breeding, key, self.settings.widen)

    def genomes_of(self, solutions: Scored) -> DeviceArray:
        genomes = self.backend.empty((len(solutions), self.genome), np.int32)
        self._launch("encoding.write_genomes", solutions, genomes)
        return genomes

    def anneal(self, chains: Chains, steps: int, key: int, most_accepted: int, settings: Any) -> None:
        self._launch_chains(
            "neighbours.anneal", chains, steps, key, most_accepted, len(self.moves), self.settings.widen
        )

    def improve(self, chains: Chains, steps: int, key: int, strictness: float) -> None:
        self._launch_chains("rebuild.improve", chains, steps, key, self._market)

    def climate(self, start: Array, level: int, pause: Callable[[], None]) -> Climate:
        prices = find_prices(self.plant, self._tables, self.backend, pause)
        typical = self.typical_cost(start)
        self._market = self.backend.tables(market_of(self.plant, prices, typical), specialised=False)
        bound = np.floor(prices.bound * (1 + 1e-12)) if self.cost_type.kind == "i" else prices.bound
        cycle = max(1000, 20 * self.size**2)
        return Climate(typical / 10, typical / 200, cycle, fewest_cycles=10, steps=2000, crosses=False, bound=-bound)

    def typical_cost(self, solution: Array) -> float:
        mode, _, start, _ = self.parts(solution)
        movable = np.append(np.count_nonzero(self.duration, axis=1) > 1, False)[mode]  # unlike a frozen job
        earned = np.abs(self.profit[mode[movable], start[movable]])
        return float(earned.mean() if earned.any() else np.abs(self.profit).max(initial=1))

    def schedule(self, solution: Array) -> list[Assignment]:
        mode, _, start, end = self.parts(solution)
        jobs = np.flatnonzero(mode != NONE)
        jobs = jobs[np.argsort(start[jobs], kind="stable")]
        mode, start, end = mode[jobs], start[jobs], end[jobs]
        columns = jobs, self.share[mode], start, end - self.duration[mode, start], end
        return [
            Assignment(job=self.instance.jobs[job].id, share=share, setup_start=setup_start, start=start, end=end)
            for job, share, setup_start, start, end in np.column_stack(columns).tolist()
        ]

    def adopt(self, schedule: Schedule) -> Array:
        solution = np.zeros(self.width, np.int32)
        mode, batch, start, _ = self.parts(solution)
        mode[:] = batch[:] = NONE
        for row in schedule:
            job, begin = self.instance.position.get(row.job), row.begins
            if job is not None and 0 <= begin < self.plant.horizon:
                own = np.arange(*self.mode_from[job : job + 2])
                mode[job], start[job] = own[np.abs(self.share[own] - (row.share or 0)).argmin()], begin
        out = Scored(self.backend.upload(solution[None]), self.allocate_scores(1))
        self.score(out)  # which rejects the jobs that do not fit
        return self.backend.download(out.solutions)

    def parts(self, solution: Array) -> Array:
        """Each job's mode, batch, start and end, as views."""
        return solution.reshape(PARTS, self.size)

    @cached_property
    def _dispatch_tables(self) -> tuple[object, ...]:
        area = np.maximum(self.duration, 1) * self.share[:, None]
        density = np.log(np.maximum(self.profit, 1e-9) / area, dtype=np.float32)
        best = np.maximum.reduceat(density.max(axis=1), self.mode_from[:-1]).astype(float)
        return self.backend.upload(density.T), self.backend.upload(best)
