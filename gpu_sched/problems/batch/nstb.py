"""NSTB, the non-identical start time batch algorithm: staggers starts within windows and fills the gaps.

The host makes every choice, and the `score` kernel judges each set of alternatives in one launch. A window is
the time from one batch's first start to the next one's. Windows never shift; they only merge.
"""

from bisect import insort
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.problems.batch.space import BatchSpace
from gpu_sched.problems.batch.views import NONE
from gpu_sched.search.run import Run

MODE, START, END = 0, 2, 3
INSERTION_CANDIDATES = 4
FIRST_CHOICE = 0.75
TINY = 1e-9


@dataclass
class WindowedSchedule:
    parts: Array  # [mode, batch, start or end; job]
    profit: float
    openings: Array  # when each window begins
    horizon: int
    fully_merged: bool = False

    @property
    def chosen(self) -> Array:
        return np.flatnonzero(self.parts[MODE] != NONE)

    @property
    def closings(self) -> Array:
        """A machine's last window closes with its last job."""
        ends = np.zeros(len(self.openings), int)
        np.maximum.at(ends, self.window_of(self.chosen), self.parts[END, self.chosen])
        return np.where(self.has_next, np.roll(self.openings, -1), ends)

    @property
    def has_next(self) -> Array:
        """Whether each window is followed by one on its machine."""
        return np.append(np.diff(self.openings // self.horizon) == 0, False)

    def window_of(self, jobs: Array) -> Array:
        return np.searchsorted(self.openings, self.parts[START, jobs], side="right") - 1


def merged_pairs(candidates: Sequence[int], profits: Sequence[float]) -> list[int]:
    """Each window that joins the next: the most profitable pair first, which strikes out its neighbours."""
    taken: list[int] = []
    for _, window in sorted(zip(np.negative(profits), candidates, strict=True)):
        if window - 1 not in taken and window + 1 not in taken:
            taken.append(window)
    return sorted(taken)


class Nstb:
    def __init__(self, run: Run[BatchSpace], solutions: Sequence[Array], scores: Sequence[Array]) -> None:
        self.run, self.space, self.settings = run, run.space, run.space.settings
        self.schedules: list[WindowedSchedule] = []  # by falling profit; none ever leaves
        self._seen: set[int] = set()
        for solution, score in zip(solutions, scores, strict=True):
            parts = self.space.parts(solution)
            if (parts[MODE] != NONE).any():
                self._admit(WindowedSchedule(parts, -score[1], _natural_openings(parts), self.space.data.horizon))

    def iterate(self) -> None:
        for procedure in (self._single, None, self._single, self._multiple, self._single, self._insert):
            if procedure is None:
                for schedule in self._in_focus():
                    self._merge(schedule)
                continue
            for _ in range(self.settings.nstb_tries if self.schedules else 0):
                self.run.stop_if_due()
                schedules = self._in_focus()
                procedure(schedules[self.run.random.integers(len(schedules))])

    def _single(self, schedule: WindowedSchedule) -> None:
        """Move one job of a shared window to any start in it."""
        if (window := self._shared_window(schedule)) is not None:
            job = self.run.random.choice(schedule.chosen[schedule.window_of(schedule.chosen) == window])
            self._choose(schedule, self._placings(schedule.parts, [job], [schedule.parts[MODE, job]], schedule, window))

    def _merge(self, schedule: WindowedSchedule) -> None:
        """Join neighbouring windows that both have space."""
        if schedule.fully_merged:
            return
        self.run.stop_if_due()
        jobs, has_space = schedule.chosen, self._unused(schedule) > 0
        earned = np.bincount(
            schedule.window_of(jobs), self.space.data.profit[schedule.parts[MODE, jobs], schedule.parts[START, jobs]]
        )
        candidates = np.flatnonzero(has_space[:-1] & has_space[1:] & schedule.has_next[:-1])
        pairs = merged_pairs(candidates.tolist(), (earned[candidates] + earned[candidates + 1]).tolist())
        schedule.openings, schedule.fully_merged = np.delete(schedule.openings, np.array(pairs, int) + 1), not pairs

    def _multiple(self, schedule: WindowedSchedule) -> None:
        """Empty a shared window and refill it from the left, choosing among the jobs that can start by profit."""
        if (window := self._shared_window(schedule)) is None:
            return
        windows, modes = schedule.window_of(schedule.chosen), schedule.parts[MODE]
        waiting, later = schedule.chosen[windows == window], schedule.chosen[windows > window]
        parts, now, closing = schedule.parts.copy(), schedule.openings[window], schedule.closings[window]
        parts[MODE, np.append(waiting, later)] = NONE
        while len(waiting):
            if now >= closing:
                return
            options, scores = self._score(self._at(parts, waiting, modes[waiting], np.full(len(waiting), now)))
            can = np.flatnonzero((scores[:, 0] == 0) & (options[:, END].max(axis=1) <= closing))
            if len(can):
                choice = can[self._roulette(self._fitness(modes[waiting[can]], slice(now, now + 1)))]
                parts, waiting = options[choice], np.delete(waiting, choice)
            else:
                now += 1
        parts[:, later] = schedule.parts[:, later]
        self._choose(schedule, parts[None])

    def _insert(self, schedule: WindowedSchedule) -> None:
        """Put one of a few rejected jobs, most often the most profitable, into a window with space."""
        random, space, first_mode = self.run.random, self._unused(schedule), self.space.data.mode_from
        narrow = np.add.reduceat(self.space.data.share < self.space.data.capacity, first_mode[:-1], dtype=int)
        choices = np.diff(first_mode) if self.settings.nstb_any_job else narrow
        rejected = np.flatnonzero((schedule.parts[MODE] == NONE) & (choices > 0))
        if not len(rejected) or not (space > 0).any():
            return
        window = self._roulette(space)
        jobs = random.permutation(rejected)[:INSERTION_CANDIDATES]
        modes = first_mode[jobs] + random.integers(choices[jobs])
        fitness = self._fitness(modes, slice(schedule.openings[window], schedule.closings[window]))
        choice = np.argsort(-fitness, kind="stable")[min(random.geometric(FIRST_CHOICE), len(jobs)) - 1]
        self._choose(schedule, self._placings(schedule.parts, [jobs[choice]], [modes[choice]], schedule, window))

    def _fitness(self, modes: Array, periods: slice) -> Array:
        """Of each among these, by its mean profit and, where that has a weight, its mean duration."""
        data, weight = self.space.data, self.settings.duration_weight
        profit, duration = (table[modes, periods].mean(axis=1) for table in (data.profit, data.duration))
        if not weight:
            return profit
        saving = (duration.max() - duration) / (np.ptp(duration) + TINY)
        return (1 - weight) * profit / max(profit.max(), TINY) + weight * saving

    def _choose(self, schedule: WindowedSchedule, options: Array) -> None:
        """Admit one of the admissible options, by roulette on profit."""
        options, scores = self._score(options)
        starts, chosen = options[:, START], options[:, MODE] != NONE
        window = np.searchsorted(schedule.openings, starts, side="right") - 1
        inside = (options[:, END] <= schedule.closings[window]).all(axis=1)
        opened = np.zeros((len(options), len(schedule.openings)), bool)
        option, job = np.nonzero(chosen & (starts == schedule.openings[window]))
        opened[option, window[option, job]] = True
        admissible = np.flatnonzero((scores[:, 0] == 0) & inside & opened.all(axis=1))
        if len(admissible):
            choice = admissible[self._roulette(-scores[admissible, 1])]
            if self._admit(
                replace(schedule, parts=options[choice].copy(), profit=-scores[choice, 1], fully_merged=False)
            ):
                self.run.offer(options[choice].reshape(1, -1), scores[choice : choice + 1])

    def _admit(self, schedule: WindowedSchedule) -> bool:
        fingerprint = hash(tuple(schedule.parts[[MODE, START]].ravel().tolist()))
        if fingerprint in self._seen:
            return False
        self._seen.add(fingerprint)
        insort(self.schedules, schedule, key=lambda entry: -entry.profit)
        return True

    def _in_focus(self) -> list[WindowedSchedule]:
        return self.schedules[: self.settings.nstb_focus] if self.settings.nstb_focus else self.schedules

    def _shared_window(self, schedule: WindowedSchedule) -> int | None:
        shared = np.flatnonzero(np.bincount(schedule.window_of(schedule.chosen)) > 1)
        return int(self.run.random.choice(shared)) if len(shared) else None

    def _unused(self, schedule: WindowedSchedule) -> Array:
        """What is unused of each window, in shares times periods."""
        jobs = schedule.chosen
        used = (schedule.parts[END, jobs] - schedule.parts[START, jobs]) * self.space.data.share[
            schedule.parts[MODE, jobs]
        ].astype(int)
        return (schedule.closings - schedule.openings) * self.space.data.capacity - np.bincount(
            schedule.window_of(jobs), used
        )

    def _placings(
        self, parts: Array, job: list[int], mode: list[int], schedule: WindowedSchedule, window: int
    ) -> Array:
        starts = np.arange(schedule.openings[window], schedule.closings[window])
        return self._at(parts, np.repeat(job, len(starts)), np.repeat(mode, len(starts)), starts)

    def _at(self, parts: Array, jobs: Array, modes: Array, starts: Array) -> Array:
        """Copies of `parts`, each with one job in a mode at a start."""
        options, each = np.tile(parts, (len(jobs), 1, 1)), np.arange(len(jobs))
        options[each, MODE, jobs], options[each, START, jobs] = modes, starts
        return options

    def _score(self, options: Array) -> tuple[Array, Array]:
        solutions, scores = self.run.score(options.reshape(len(options), -1))
        return solutions.reshape(options.shape), scores

    def _roulette(self, weights: Array) -> int:
        wheel = np.maximum(weights, 0).cumsum() if (weights > 0).any() else np.arange(1, len(weights) + 1)
        return int(np.searchsorted(wheel, self.run.random.random() * wheel[-1], side="right"))


def _natural_openings(parts: Array) -> Array:
    """The starts at which no job is running. Those of a batch sequence are its batches."""
    jobs = np.flatnonzero(parts[MODE] != NONE)
    jobs = jobs[np.argsort(parts[START, jobs], kind="stable")]
    busy_until = np.append(0, np.maximum.accumulate(parts[END, jobs])[:-1])
    return parts[START, jobs][parts[START, jobs] >= busy_until]
