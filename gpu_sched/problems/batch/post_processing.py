"""What surrounds every batch search: its archive before, and NSTB after."""

from collections.abc import Iterable
from contextlib import suppress
from itertools import count
from typing import Any

import numpy as np

from gpu_sched.core.numbers import Array, exact, plain
from gpu_sched.core.result import TradeOff
from gpu_sched.core.settings import Settings
from gpu_sched.core.stopping import Stop
from gpu_sched.problems.batch.archives import archive_for
from gpu_sched.problems.batch.checker import check
from gpu_sched.problems.batch.fitness import spread_prices, weighted_price
from gpu_sched.problems.batch.front import WeightedSearches
from gpu_sched.problems.batch.nstb import MODE, Nstb
from gpu_sched.problems.batch.space import BatchSpace
from gpu_sched.problems.batch.views import NONE
from gpu_sched.problems.freezing import Freeze
from gpu_sched.problems.post_processing import PostProcessor
from gpu_sched.search.algorithm import AnyAlgorithm
from gpu_sched.search.run import Run


class BatchPostProcessor(PostProcessor[BatchSpace]):
    def __init__(self, run: Run[BatchSpace], freeze: Freeze) -> None:
        super().__init__(run, freeze)
        settings = self.space.settings
        self.archive = run.archive = archive_for(run.space)
        self.gain: dict[str, Any] | None = None
        self.population: list[Array] | None = None  # of NSTB
        self.bars_islands = "duration_weight" if settings.duration_weight else "front" if settings.front > 1 else None
        # An entry of the archive holds half the jobs, on average, and must be checked too.
        entries = min(settings.archive_size, 4 * self.space.size) * (1 + settings.nstb_population)
        self.deadline = run.deadline = run.deadline - self.space.closing_seconds * entries * self.space.size / 3
        if settings.nstb and run.limits.time_limit is not None:
            run.deadline -= settings.nstb_share * run.limits.time_limit

    def build(self, algorithm: type[AnyAlgorithm], settings: Settings) -> AnyAlgorithm:
        run, data, own = self.run, self.space.data, self.space.settings
        if own.front > 1:
            return WeightedSearches(run, algorithm, settings, spread_prices(data, own.front))
        if not own.duration_weight:
            return algorithm(run, settings)
        target = own.profit_target or max(1, run.objective(self._greedy_score())[0])
        run.derived["profit_target"] = float(target)
        price = weighted_price(data, own.duration_weight, float(target / -self.space.units[0]))
        return WeightedSearches(run, algorithm, settings, [price])

    def improve(self, stop: str) -> None:
        self.archive.prune()
        if self.space.settings.nstb:
            self._run_nstb(until_the_limit=stop == "time-limit")
        if self.space.settings.pad_archive:
            self._thin_out_the_best()

    def fields(self) -> dict[str, Any]:
        self.archive.prune()
        modes = self.space.parts(self.run.best_solution)[MODE]
        rejected = [job.id for job, mode in zip(self.space.instance.jobs, modes, strict=True) if mode == NONE]
        fields: dict[str, Any] = {
            "rejected": rejected,
            "archive": self._trade_offs(self.archive.solutions, self.archive.scores),
        }
        if self.population:
            fields["nstb_population"] = self._trade_offs(*self.space.scored(np.array(self.population)))
        return fields | {"nstb": self.gain}

    def _greedy_score(self) -> Array:
        return self.run.evaluate(1, self.space.construct, noticed=False)[0]

    def _trade_offs(self, solutions: Iterable[Array], scores: Array) -> list[TradeOff]:
        trade_offs = []
        for solution, score in zip(solutions, scores, strict=True):
            schedule = self.space.schedule(solution)
            verdict = self.confirmed(check(self.space.instance, schedule), score)
            if self.freeze.in_original(schedule) is not None:
                verdict = check(self.freeze.original, schedule) if self.freeze.is_active else verdict
                trade_offs.append(TradeOff(verdict.objective[0], int(score[2]), schedule))
        return trade_offs

    def _run_nstb(self, until_the_limit: bool) -> None:
        run, iterations = self.run, 0
        (before,), run.deadline = run.objective(run.best_score), self.deadline
        run.reseed(run.generation + 1)
        nstb = Nstb(run, [run.best_solution, *self.archive.solutions], [run.best_score, *self.archive.scores])
        with suppress(Stop):
            for _ in count() if until_the_limit and nstb.schedules else range(self.space.settings.nstb_iterations):
                nstb.iterate()
                self.archive.prune()
                iterations += 1
        if self.space.settings.nstb_population:
            self.population = [schedule.parts.ravel() for schedule in nstb.schedules[: self.archive.size]]
        (after,) = run.objective(run.best_score)
        self.gain = {"before": before, "gain": plain(exact(after) - exact(before)), "iterations": iterations}

    def _thin_out_the_best(self) -> None:
        """Offer the best schedule less its poorest jobs, since a search for profit alone sees few short ones."""
        parts = self.space.parts(self.run.best_solution)
        mode, _, start, end = parts
        jobs = np.flatnonzero((mode != NONE) & (start % self.space.data.horizon > 0))
        jobs = jobs[np.argsort(self.space.data.profit[mode[jobs], start[jobs]] / (end - start)[jobs], kind="stable")]
        cuts = np.unique(np.linspace(0, len(jobs), self.archive.size, dtype=int))
        options = np.tile(parts, (len(cuts), 1, 1))
        for option, cut in zip(options, cuts, strict=True):
            option[MODE, jobs[:cut]] = NONE
        solutions, scores = self.run.score(options.reshape(len(cuts), parts.size))
        scores[:, 0] = 0  # scoring has rejected any job whose setup no longer fits
        self.run.offer(solutions, scores)
