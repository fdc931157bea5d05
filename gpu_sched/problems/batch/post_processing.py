"""What surrounds every batch search: its archive before, and NSTB after."""

from contextlib import suppress
from itertools import count
from typing import Any

import numpy as np

from gpu_sched.core.numbers import exact, plain
from gpu_sched.core.result import TradeOff
from gpu_sched.core.stopping import Stop
from gpu_sched.problems.batch.checker import check
from gpu_sched.problems.batch.nstb import MODE, Nstb
from gpu_sched.problems.batch.space import BatchSpace
from gpu_sched.problems.batch.views import NONE
from gpu_sched.problems.freezing import Freeze
from gpu_sched.problems.post_processing import PostProcessor
from gpu_sched.search.archive import Archive
from gpu_sched.search.run import CLOSING_SECONDS_PER_JOB, Run


class BatchPostProcessor(PostProcessor[BatchSpace]):
    def __init__(self, run: Run[BatchSpace], freeze: Freeze) -> None:
        super().__init__(run, freeze)
        settings = self.space.settings
        self.archive = run.archive = Archive(run.backend, settings.archive_size, settings.archive_ties)
        self.gain: dict[str, Any] | None = None
        # An entry of the archive holds half the jobs, on average, and must be checked too.
        entries = min(settings.archive_size, 4 * self.space.size)
        self.deadline = run.deadline = run.deadline - CLOSING_SECONDS_PER_JOB * entries * self.space.size / 3
        if settings.nstb and run.limits.time_limit is not None:
            run.deadline -= settings.nstb_share * run.limits.time_limit

    def improve(self, stop: str) -> None:
        self.archive.prune()
        if self.space.settings.nstb:
            self._run_nstb(until_the_limit=stop == "time-limit")
        self._thin_out_the_best()

    def fields(self) -> dict[str, Any]:
        self.archive.prune()
        instance, trade_offs = self.space.instance, []
        for solution, score in zip(self.archive.solutions, self.archive.scores, strict=True):
            schedule = self.space.schedule(solution)
            verdict = self.confirmed(check(instance, schedule), score)
            if self.freeze.in_original(schedule) is None:
                continue
            verdict = check(self.freeze.original, schedule) if self.freeze.is_active else verdict
            trade_offs.append(TradeOff(verdict.objective[0], int(score[2]), schedule))
        modes = self.space.parts(self.run.best_solution)[MODE]
        rejected = [job.id for job, mode in zip(instance.jobs, modes, strict=True) if mode == NONE]
        return {"rejected": rejected, "archive": trade_offs, "nstb": self.gain}

    def _run_nstb(self, until_the_limit: bool) -> None:
        run, iterations = self.run, 0
        (before,), run.deadline = run.objective(run.best_score), self.deadline
        run.reseed(run.generation + 1)
        nstb = Nstb(run, self.archive.solutions, self.archive.scores)
        with suppress(Stop):
            for _ in count() if until_the_limit and nstb.schedules else range(self.space.settings.nstb_iterations):
                nstb.iterate()
                self.archive.prune()
                iterations += 1
        (after,) = run.objective(run.best_score)
        self.gain = {"before": before, "gain": plain(exact(after) - exact(before)), "iterations": iterations}

    def _thin_out_the_best(self) -> None:
        """Offer the best schedule less its poorest jobs, since a search for profit alone sees few short ones."""
        parts = self.space.parts(self.run.best_solution)
        mode, _, start, end = parts
        jobs = np.flatnonzero((mode != NONE) & (start > 0))
        jobs = jobs[np.argsort(self.space.data.profit[mode[jobs], start[jobs]] / (end - start)[jobs], kind="stable")]
        cuts = np.unique(np.linspace(0, len(jobs), self.archive.size, dtype=int))
        options = np.tile(parts, (len(cuts), 1, 1))
        for option, cut in zip(options, cuts, strict=True):
            option[MODE, jobs[:cut]] = NONE
        solutions, scores = self.run.score(options.reshape(len(cuts), parts.size))
        scores[:, 0] = 0  # scoring has rejected any job whose setup no longer fits
        self.run.offer(solutions, scores)
