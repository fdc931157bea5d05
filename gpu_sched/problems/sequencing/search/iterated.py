"""`ils`: the plant's heuristic of the earliness thesis."""

from dataclasses import dataclass, replace

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import Settings, setting
from gpu_sched.problems.sequencing.search.constructions import append_semi_greedily
from gpu_sched.problems.sequencing.search.editor import Editor
from gpu_sched.problems.sequencing.space import SequencingSpace
from gpu_sched.search.algorithm import Algorithm
from gpu_sched.search.neighbourhoods import first_schedule
from gpu_sched.search.random_keys import warm_setting
from gpu_sched.search.run import Run


@dataclass(frozen=True)
class IteratedSettings(Settings):
    rotation: float = setting(
        0.0, "the chance, once a job, of rotating three jobs; 0 for two rotations", thesis=0.3, most=1
    )
    keep_best: bool = setting(True, "perturb the best schedule, not the latest", thesis=False)
    left_shifted: bool = setting(False, "under `best` timing, search as if it were `earliest`", thesis=True)
    warm: bool = warm_setting()


class Iterated(Algorithm[SequencingSpace, IteratedSettings]):
    """Iterated local search. A generation is one descent, by insertions and then by swaps."""

    on_host = ("editor.solution", "editor.score", "search.best_solution", "search.best_score", "search.evaluations")

    def __init__(self, run: Run[SequencingSpace], settings: IteratedSettings) -> None:
        super().__init__(run, settings)
        first_schedule(run, settings.warm)
        self.search = run
        if settings.left_shifted and run.space.data.best_timing:
            self.search = run.beside(
                SequencingSpace(replace(run.space.instance, timing="earliest"), run.backend, Settings())
            )
        self.editor = Editor(self.search, run.best_solution)

    def step(self) -> None:
        try:
            if self.run.generation > 1:
                self._perturb()
            elif not self.settings.warm:
                append_semi_greedily(self.editor, self.run.random)
            self.editor.descend()
        finally:
            if self.search is not self.run:
                self.run.take_effort_of(self.search)
                self.run.offer(*self.run.score(self.search.best_solution[None]))

    def _perturb(self) -> None:
        random, jobs = self.run.random, self.space.size
        solution: Array = (self.search.best_solution if self.settings.keep_best else self.editor.solution).copy()
        machine_at = np.searchsorted(solution[jobs:], np.arange(jobs), side="right")
        duration = self.editor.space.data.duration
        rotations = random.binomial(jobs, self.settings.rotation) if self.settings.rotation else 2
        for _ in range(rotations):
            positions = random.choice(jobs, min(3, jobs), replace=False)
            rotated = np.roll(solution[positions], 1)
            if (duration[machine_at[positions], rotated] >= 0).all():
                solution[positions] = rotated
        self.editor.reset(solution)
