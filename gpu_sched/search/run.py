"""One run: its clock, its random numbers, its counters and the best solution that it has seen."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, replace
from functools import cached_property, partial
from math import prod
from typing import Any, Generic, TypeVar

import numpy as np

from gpu_sched.core.backend import DeviceArray
from gpu_sched.core.errors import InputError
from gpu_sched.core.numbers import Array, Exact, Number, exact, plain
from gpu_sched.core.result import Progress
from gpu_sched.core.space import P, Population, Space
from gpu_sched.core.stopping import Interrupt, Limits, Stop
from gpu_sched.search.archive import Archive
from gpu_sched.search.clock import Clock
from gpu_sched.search.device_ranking import BestFinder
from gpu_sched.search.ranking import best_row
from gpu_sched.search.state import State, Stateful

Callback = Callable[[Progress], bool | None]
Q = TypeVar("Q", bound=Space)
Fill = Callable[[slice, Population], None]

# The clock is read between chunks, and a display driver kills a launch that takes seconds.
CHUNK_SECONDS = 0.05
FASTEST_CHUNK_GROWTH = 8
CALLBACK_SECONDS = 0.25
# Timing, checking and writing out the final schedule, in plain Python.
HOST_BYTES_PER_MEMBER = 200
USABLE_MEMORY = 0.8
GENERATION_STRIDE = 0x9E3779B97F4A7C15


class Run(Stateful, Generic[P]):
    on_host = ("generation", "evaluations", "moves", "best_solution", "best_score", "bounds")

    def __init__(
        self,
        space: P,
        seed: int,
        limits: Limits,
        clock: Clock,
        callback: Callback | None = None,
        preset: str | None = None,
    ) -> None:
        self.space, self.backend = space, space.backend
        self.seed, self.limits, self.clock, self.preset = seed, limits, clock, preset
        self.generation = self.evaluations = self.moves = 0
        self.interrupt = Interrupt()
        self.archive: Archive | None = None
        # No feasible score is lower at a level, among those that are best at the levels before.
        self.bounds = self._no_bounds()
        self.is_infeasible = False  # proved so
        self.result_fields: dict[str, Any] = {}  # which only the search knows
        self.derived: dict[str, Any] = {}  # parameters that it has worked out
        # Whether the search may adapt to the clock. With a count of generations it stays repeatable.
        self.timed = limits.time_limit is not None and limits.generations is None
        self.best_solution: Array = np.zeros(0, np.int32)
        self.best_score: Array = np.zeros(0)
        self.history: list[Progress] = []
        self.offsets: Sequence[Exact] = [0] * len(space.units)  # what a frozen part adds to each level
        seconds = np.inf if limits.time_limit is None else limits.time_limit
        self.deadline = clock.earlier + seconds - space.closing_seconds * space.size
        self.grace = 0.0  # how long a generation may go on once the run is due to stop
        self._bits = np.random.PCG64DXSM(seed)
        self.random = np.random.Generator(self._bits)
        self._first_state = self._bits.state
        self._generation_seeds = int(self._bits.jumped().random_raw())
        self._callback, self._called_at, self._callback_said_stop = callback, 0.0, False
        self._overdue_since = np.inf
        self._chunk = space.allocate(space.capacity)
        self._best_finder = BestFinder(self.backend, space.columns, space.cost_type)
        self._chunk_rows: dict[str, int] = {}

    def beside(self, space: Q, limits: Limits | None = None, seed: int | None = None) -> "Run[Q]":
        """A run on another space, such as a simpler form of the instance, that ends when this one must."""
        limits = limits or Limits(self.limits.time_limit)
        other = Run(space, self.seed if seed is None else seed, limits, self.clock, preset=self.preset)
        other.deadline, other.interrupt = self.deadline, self.interrupt
        return other

    def take_effort_of(self, other: "Run[Any]") -> None:
        self.evaluations, self.moves = self.evaluations + other.evaluations, self.moves + other.moves
        other.evaluations = other.moves = 0

    def take_over(self, other: "Run[Any]") -> None:
        """The effort and the best solution of a run beside it, whose scores are like its own."""
        self.take_effort_of(other)
        if other.history:
            self.offer(other.best_solution[None], other.best_score[None])

    def next_seed(self) -> int:
        """A fresh seed for a kernel's random numbers, which depends on the run's own and the generation alone."""
        return self._bits.random_raw() >> 2

    def seed_of(self, generation: int) -> int:
        """One more seed for each generation, which is known before that begins."""
        return (self._generation_seeds + generation * GENERATION_STRIDE) % (1 << 62)

    def room_for(self, bytes_each: int) -> int:
        return int(USABLE_MEMORY * self.backend.free_bytes()) // (bytes_each + HOST_BYTES_PER_MEMBER)

    def reserve(self, population: int, bytes_each: int) -> None:
        """Refuse a population that does not fit, before any of it is allocated."""
        if population > (fits := self.room_for(bytes_each)):
            device = self.backend.describe()
            raise InputError(
                f"population: {population:,} is too large for the memory of {device}; at most {fits:,} fits"
            )

    def chunks(self, count: int, work: str) -> Iterator[slice]:
        """Cut `count` rows into ranges that take a short while each. No result depends on the cuts."""
        first = 0
        while first < count:
            self.stop_if_due()
            size = min(self._chunk_rows.get(work, self.backend.lanes), self.space.capacity)
            rows, started = slice(first, min(count, first + size)), self.clock()
            yield rows
            fitting = (rows.stop - first) * CHUNK_SECONDS / max(self.clock() - started, 1e-9)
            self._chunk_rows[work] = max(self.backend.lanes, int(min(fitting, FASTEST_CHUNK_GROWTH * size)))
            first = rows.stop

    def evaluate(self, count: int, fill: Fill, into: Population | None = None, noticed: bool = True) -> Array:
        """The scores of `count` solutions, which `fill` makes chunk by chunk with row-wise launches.

        The solutions are dropped, the best so far aside, unless they are made `into` some arrays.
        Partial solutions must not be `noticed`.
        """
        scores = np.empty((count, self.space.columns), self.space.cost_type)
        for rows, out in self._launched(count, fill, *((None, None) if into is None else into)):
            scores[rows] = self.backend.download(out.scores)
            self.evaluations += len(out)
            if noticed:
                self._keep_best(scores[rows], partial(self._solution_of, out))
        return scores

    def evaluate_on_device(
        self,
        scores: DeviceArray,
        fill: Fill,
        solutions: DeviceArray | None = None,
        meanwhile: Callable[[], None] | None = None,
    ) -> list[float]:
        """As `evaluate`, but only the best of the `scores` is returned. `meanwhile` is called as the device works."""
        best = [np.inf]
        for rows, out in self._launched(len(scores), fill, solutions, scores):
            self._best_finder.begin(out.scores)
            if meanwhile and rows.stop == len(scores):
                meanwhile()
            score = self._best_finder.score()
            self.evaluations += len(out)
            if self.archive:
                self.archive.defer(self.backend.download(out.scores), partial(self._solution_of, out))
            if self._is_record(score):
                best_solution = self._solution_of(out, self._best_finder.row())
                self._take_best(best_solution, np.array(score, self.space.cost_type))
            best = min(best, score)
        return best

    def score(self, solutions: Array) -> tuple[Array, Array]:
        """Solutions made on the host, as scoring leaves them, and their scores. The run takes no notice of them."""
        self.evaluations += len(solutions)
        return self.space.scored(solutions)

    def offer(self, solutions: Array, scores: Array) -> None:
        """Take notice of scored solutions on the host. It needs no device, which may have failed."""
        self._keep_best(scores, lambda row: solutions[row].copy())

    def spread(self, solution: Array, score: Array, over: Population) -> None:
        """Make every row of `over` this solution."""
        rows = np.arange(len(over))
        for target, values in zip(over, (solution, score), strict=True):
            self.copy_rows(target, self.backend.upload(values[None]), rows, np.zeros_like(rows))

    def copy_rows(self, target: DeviceArray, source: DeviceArray, written: Array, read: Array) -> None:
        """`target[written] = source[read]` on the device."""
        if not len(written):
            return
        pairs = self.backend.upload(np.array([written, read], np.int32).T)
        for rows in self.chunks(len(written), "copy_rows"):
            self.backend.launch("rows.copy_rows", rows.stop - rows.start, target, source, source.shape[1], pairs[rows])

    def copy_population(self, target: Population, source: Population, written: Array, read: Array) -> None:
        self.copy_rows(target.solutions, source.solutions, written, read)
        self.copy_rows(target.scores, source.scores, written, read)

    def scatter_rows(self, target: DeviceArray, source: DeviceArray, written: DeviceArray) -> None:
        """`target[written] = source`, where the device has chosen the rows."""
        self.backend.launch("rows.scatter_rows", len(source), target, source, source.shape[1], written)

    def gather_rows(self, target: DeviceArray, source: DeviceArray, read: DeviceArray) -> None:
        self.backend.launch("rows.gather_rows", len(target), target, source, prod(source.shape[1:]), read)

    def end_generation(self) -> str | None:
        """Report it, and return the stopping rule that is met, if any."""
        progress, limits = self.progress(), self.limits
        if self.archive:
            self.archive.prune()
        sign = 1 if self.space.units[0] > 0 else -1
        rules = {
            "callback": self._callback_said_stop or self._call_back(progress),
            "optimal": self.is_optimal,
            "infeasible": self.is_infeasible,
            "target": limits.target is not None
            and progress.feasible
            and sign * progress.objective[0] <= sign * limits.target,
            "generations": limits.generations is not None and self.generation >= limits.generations,
            "stall": limits.stall is not None and self.generation - self.history[-1].generation >= limits.stall,
            "interrupted": self.interrupt.is_set(),
            "time-limit": self.clock() >= self.deadline,
        }
        return next((rule for rule, met in rules.items() if met), None)

    def begin_generation(self) -> None:
        self.generation += 1
        self.reseed(self.generation)

    def reseed(self, generation: int) -> None:
        """Each generation has its own stretch of the stream. Jumping there is cheaper than seeding anew."""
        self._bits.state = self._first_state
        self._bits.advance(generation * GENERATION_STRIDE)

    @property
    def is_optimal(self) -> bool:
        return self.open_level == len(self.bounds)

    @property
    def open_level(self) -> int:
        """The first level at which the best solution is not known to be optimal."""
        violation, *levels = self.best_score.tolist()
        solved = [not violation and cost <= bound for cost, bound in zip(levels, self.bounds, strict=False)]
        return [*solved, False].index(False)

    def raise_bound(self, level: int, bound: float) -> None:
        self.bounds[level] = max(self.bounds[level], bound)
        self._drop_what_is_refuted()

    def _no_bounds(self) -> list[float]:
        return [-np.inf] + [0] * (len(self.space.units) - 1)

    def _drop_what_is_refuted(self) -> None:
        """A solver can be wrong, and a scored solution cannot."""
        if self.best_score.size and not self.best_score[0]:
            self.is_infeasible = False
            if self.best_score[1 : 1 + len(self.bounds)].tolist() < self.bounds:
                self.bounds = self._no_bounds()

    def objective(self, score: Array) -> list[Number]:
        levels = zip(self.space.objective(score), self.offsets, strict=False)
        return [plain(exact(level) + offset) for level, offset in levels]

    def progress(self) -> Progress:
        objective = self.history[-1].objective if self.history else []
        return Progress(self.clock(), self.generation, self.evaluations, objective, not self.best_score[0])

    def _launched(
        self, count: int, fill: Fill, solutions: DeviceArray | None, scores: DeviceArray | None
    ) -> Iterator[tuple[slice, Population]]:
        """Each chunk once it is launched, in the given arrays or else in the run's own."""
        for rows in self.chunks(count, fill.__qualname__):
            if self.archive:  # which has yet to read the chunk before
                self._chunk, self._chunk_before = self._chunk_before, self._chunk
            own = self._chunk.rows(slice(rows.stop - rows.start))
            out = Population(
                own.solutions if solutions is None else solutions[rows], own.scores if scores is None else scores[rows]
            )
            with self.backend.rowwise():
                fill(rows, out)
            if self.archive:
                self.archive.catch_up()
            yield rows, out

    @cached_property
    def _chunk_before(self) -> Population:
        return self.space.allocate(self.space.capacity)

    def _solution_of(self, out: Population, row: int) -> Array:
        return self.backend.download(out.solutions[row : row + 1])[0]

    def _keep_best(self, scores: Array, solution_at: Callable[[int], Array]) -> None:
        if self.archive:
            self.archive.offer(scores, solution_at)
        row = best_row(scores)
        if self._is_record(scores[row].tolist()):
            self._take_best(solution_at(row), scores[row].copy())

    def _is_record(self, score: list[float]) -> bool:
        return not self.history or score < self.best_score.tolist()

    def _take_best(self, solution: Array, score: Array) -> None:
        self.best_solution, self.best_score = solution, score
        self._drop_what_is_refuted()
        if self.history and self.history[-1].generation == self.generation:
            self.history.pop()
        objective = self.objective(self.best_score)
        self.history.append(
            Progress(self.clock(), self.generation, self.evaluations, objective, not self.best_score[0])
        )

    def stop_if_due(self) -> None:
        if not self.history:  # even the shortest run returns a schedule
            return
        now, requested = self.clock(), self.requested_stop
        if requested or now >= self.deadline:
            self._overdue_since = min(self._overdue_since, now)
            if now >= self._overdue_since + self.grace:
                raise Stop(requested or "time-limit")

    @property
    def requested_stop(self) -> str | None:
        return "interrupted" if self.interrupt.is_set() else "callback" if self._callback_said_stop else None

    def poll_for_stop(self) -> str | None:
        """While a solver works, whose one call may be the whole run, the callback is asked now and then."""
        if self.history and not self.requested_stop and self.clock() >= self._called_at + CALLBACK_SECONDS:
            last_ended = max(0, self.generation - 1)
            self._callback_said_stop = self._call_back(replace(self.progress(), generation=last_ended))
        return self.requested_stop

    def _call_back(self, progress: Progress) -> bool:
        self._called_at = progress.seconds
        return bool(self._callback and self._callback(progress))

    def state(self) -> State:
        archive = [self.archive.solutions, self.archive.scores] if self.archive else None
        history = [asdict(entry) for entry in self.history]
        return super().state() | {"history": history, "archive": archive, "seconds": self.clock()}

    def restore(self, state: State) -> None:
        found, bounds = (self.best_solution[None], self.best_score[None]), self.bounds
        super().restore(state)
        self.history = [Progress(**entry) for entry in state["history"]]
        if self.archive:
            self.archive.restore(*state["archive"])
        # An exact method begins anew, and may have done better than before.
        self.bounds = [max(pair) for pair in zip(bounds, self.bounds, strict=True)]
        if found[1].size and found[1][0].tolist() < self.best_score.tolist():
            self.offer(*found)
