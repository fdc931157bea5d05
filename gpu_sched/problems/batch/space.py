"""The engine's operations for a batch instance."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import product

import numpy as np

from gpu_sched.core.backend import Backend, DeviceArray
from gpu_sched.core.numbers import Array
from gpu_sched.core.schedule import TIMES, Assignment, Schedule
from gpu_sched.core.space import (
    AnnealingSpace,
    Chains,
    GenomeSpace,
    LocalSearch,
    LocalSearchSpace,
    MoveKind,
    MoveSpace,
    Population,
)
from gpu_sched.core.views import Breeding, Colony, Requests, Segment
from gpu_sched.problems.batch import views
from gpu_sched.problems.batch.fitness import Fitness
from gpu_sched.problems.batch.instance import Batch
from gpu_sched.problems.batch.local_search import ruin_and_recreate
from gpu_sched.problems.batch.packing import pack
from gpu_sched.problems.batch.settings import BatchSettings
from gpu_sched.problems.batch.views import NONE, PARTS, SCORE_WIDTH, ChainScratch, Rules, Workspace
from gpu_sched.problems.kernel_space import FEWEST_ON_A_GPU, DispatchingSpace, pheromone_shape
from gpu_sched.problems.key_order import KeyOrder

MOVES = (
    MoveKind("swap-batches", views.SWAP_BATCHES),
    MoveKind("replace-batch", views.INSERT_BATCH),
    MoveKind("shift-batch", views.SHIFT_BATCH),
    MoveKind("insert-batch", views.REPLACE_BATCH),
    MoveKind("swap-jobs", views.SWAP_JOBS),
    MoveKind("replace-job", views.INSERT_JOB),
    MoveKind("shift-job", views.SHIFT_JOB),
    MoveKind("insert-job", views.REPLACE_JOB),
)
RULES = np.array(list(product((0.7, 0, 0.35, 1), (1, 0, 3), (0, 0.3))))
DENSITY_RULE = RULES.tolist().index([0, 0, 0])
MODES_SEEN_BY_RULES = 2e7


class BatchSpace(DispatchingSpace, GenomeSpace, MoveSpace, AnnealingSpace, LocalSearchSpace):
    kernels, workspace = "batch", Workspace

    def __init__(
        self, instance: Batch, backend: Backend, settings: BatchSettings, fitness: Fitness | None = None
    ) -> None:
        self.instance, self.settings = instance, settings
        data, unit = pack(instance, settings)
        if fitness:
            data, unit = fitness.applied_to(data), Fraction(unit, int(fitness.scale))
        self.data, self.units, jobs = data, [-unit], data.jobs
        self.size, self.width, self.genome, self.trail_length = jobs, PARTS * jobs, 2 * jobs, jobs
        self.columns, self.cost_type = SCORE_WIDTH, data.zero.dtype
        self.genes = max(1, jobs if settings.decodes else 2 * jobs)
        self.moves = MOVES if data.most_running > 1 else MOVES[: views.SWAP_JOBS]
        super().__init__(data, backend, passed_bytes=32 * jobs)
        self._order = KeyOrder(backend, jobs, self.capacity)
        self.rules = min(len(RULES), max(2, int(MODES_SEEN_BY_RULES / (1 + jobs * len(data.share)))))
        self.pheromone_shape = pheromone_shape(2 * (jobs + 1), len(data.share))
        self.chain_bytes = self.scratch_bytes(ChainScratch)

    def score(self, out: Population) -> None:
        self.launch("timed.score", out)

    def decode(self, keys: DeviceArray, out: Population, seed: int) -> None:
        self.launch("decoding.decode", out, self._order.sort(keys), keys, seed)

    def dispatch(self, rules: slice, colony: Colony, out: Population, seed: int, exploitation: float = 0) -> None:
        own = replace(self._rules, rates=self._rules.rates[rules], exploitation=round(exploitation * 2**16))
        self.launch_resumable("dispatch.dispatch", out, seed, own, colony)

    def neighbours(self, requests: Requests, out: Population) -> None:
        self.launch("neighbours.neighbours", out, requests)

    def neighbourhood_size(self, solution: Array, move: int) -> float:
        """Moves that draw modes or a new batch have no end of numbers."""
        batches = int(self.parts(solution)[1].max(initial=NONE)) + 1
        return batches * (batches - 1) if move in (views.SWAP_BATCHES, views.SHIFT_BATCH) else np.inf

    def recombine(self, breeding: Breeding, out: Population, seed: int) -> None:
        self.launch("crossover.recombine", out, breeding, seed)

    def genomes_of(self, population: Population) -> DeviceArray:
        genomes = self.backend.empty((len(population), self.genome), np.int32)
        self.launch("encoding.write_genomes", population, genomes)
        return genomes

    def anneal(self, chains: Chains, segment: Segment) -> None:
        self.launch_chains("neighbours.anneal", chains, segment, len(self.moves))

    def local_search(self, sample: Array, level: int, pause: Callable[[], None]) -> LocalSearch:
        return ruin_and_recreate(self, self.data, self.typical_change(sample), pause)

    def typical_change(self, solution: Array) -> float:
        mode, _, start, _ = self.parts(solution)
        movable = np.append(np.count_nonzero(self.data.duration, axis=1) > 1, False)[mode]  # unlike a frozen job
        earned = np.abs(self.data.profit[mode[movable], start[movable]])
        return float(earned.mean() if earned.any() else np.abs(self.data.profit).max(initial=1))

    def schedule(self, solution: Array) -> list[Assignment]:
        mode, _, start, end = self.parts(solution)
        jobs = np.flatnonzero(mode != NONE)
        jobs = jobs[np.argsort(start[jobs], kind="stable")]
        mode, start, end = mode[jobs], start[jobs], end[jobs]
        machine = start // self.data.horizon
        names: Sequence[str | None] = self.instance.machines or [None]
        times = np.array([start, end - self.data.duration[mode, start], end]) - machine * self.data.horizon
        return [
            Assignment(
                job=self.instance.jobs[job].id, machine=names[on], share=share, **dict(zip(TIMES, own, strict=False))
            )
            for job, on, share, *own in np.column_stack([jobs, machine, self.data.share[mode], *times]).tolist()
        ]

    def search_kernels(self) -> tuple[str, ...]:
        return ("batch.recreate.improve",)

    def adopt(self, schedule: Schedule) -> Array:
        solution = np.zeros(self.width, np.int32)
        mode, batch, start, _ = self.parts(solution)
        mode[:] = batch[:] = NONE
        for row in schedule:
            job, begin = self.instance.position.get(row.job), row.begins
            if job is not None and 0 <= begin < self.data.horizon:
                own = np.arange(*self.data.mode_from[job : job + 2])
                mode[job] = own[np.abs(self.data.share[own] - (row.share or 0)).argmin()]
                start[job] = (self.instance.machine_of(row) or 0) * self.data.horizon + begin
        return self.scored(solution[None])[0]  # which rejects the jobs that do not fit

    def parts(self, solution: Array) -> Array:
        """Each job's mode, batch, start and end. They share its memory."""
        return solution.reshape(PARTS, self.size)

    @cached_property
    def _rules(self) -> Rules:
        area = np.maximum(self.data.duration, 1) * self.data.share[:, None]
        density = np.log(np.maximum(self.data.profit, 1e-9) / area, dtype=np.float32)
        best = np.maximum.reduceat(density.max(axis=1), self.data.mode_from[:-1])
        return self.backend.upload_view(Rules(RULES, density.T, best, 0))


def gpu_pays(instance: Batch, algorithm: str) -> bool:
    return len(instance.jobs) >= FEWEST_ON_A_GPU
