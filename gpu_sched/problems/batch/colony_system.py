"""`acs`: the ant colony system that the batch thesis proposes, with the usual values of Dorigo and Gambardella."""

from dataclasses import dataclass
from math import prod

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import Settings, setting
from gpu_sched.core.space import Population
from gpu_sched.core.views import NOISE_SIZE, Colony
from gpu_sched.problems.batch.space import DENSITY_RULE, BatchSpace
from gpu_sched.problems.batch.views import SHARPNESS
from gpu_sched.search.algorithm import Algorithm, population_setting
from gpu_sched.search.run import Run
from gpu_sched.search.state import State


@dataclass(frozen=True)
class SystemSettings(Settings):
    population: int = population_setting(10, "ants, which set out one after another")
    beta: float = setting(2.0, "the exponent of earnings per period and share", most=100)
    exploitation: float = setting(0.9, "an ant's chance of taking the most attractive step, without a draw", most=1)
    local_decay: float = setting(0.1, "how far a step that is taken falls back to the first pheromone", most=1)
    evaporation: float = setting(0.1, "how far the best ant's steps rise to its profit in a generation", most=1)


class ColonySystem(Algorithm[BatchSpace, SystemSettings]):
    """An ant colony system. Each ant wears down its trail for the next, and only the best so far deposits."""

    on_host = ("pheromone", "elite")

    def __init__(self, run: Run[BatchSpace], settings: SystemSettings) -> None:
        super().__init__(run, settings)
        space, backend = self.space, self.backend
        (greedy,) = run.evaluate(1, lambda rows, out: space.construct(slice(DENSITY_RULE, DENSITY_RULE + 1), out))
        self._first_pheromone = max(1, -float(greedy[1])) / max(1, space.size)
        self.pheromone = np.ones(prod(space.pheromone_shape))  # in units of that
        self.elite: tuple[float, Array] | None = None  # the best ant's profit, and its steps
        self._logarithms = backend.upload(np.zeros((len(self.pheromone), 1), np.float32))
        self._noise = backend.upload(run.random.gumbel(size=NOISE_SIZE).astype(np.float32))
        self._trail = backend.empty((1, space.trail_length), np.int32)

    def restore(self, state: State) -> None:
        super().restore(state)
        self._move_towards(np.arange(len(self.pheromone)), 1, 0)

    def step(self) -> None:
        for _ in range(self.settings.population):
            profit, steps = self._send_ant()
            self._move_towards(steps, 1, self.settings.local_decay)
            if self.elite is None or profit > self.elite[0]:
                self.elite = profit, steps
        assert self.elite
        self._move_towards(self.elite[1], max(1, self.elite[0] / self._first_pheromone), self.settings.evaporation)

    def _send_ant(self) -> tuple[float, Array]:
        space, settings, seed = self.space, self.settings, self.run.next_seed()
        weights = 1.0, settings.beta / SHARPNESS, 0.0
        colony = Colony(True, self._logarithms, space.pheromone_shape[1], -np.inf, self._noise, *weights, self._trail)

        def send(rows: slice, out: Population) -> None:
            space.dispatch(slice(DENSITY_RULE, DENSITY_RULE + 1), colony, out, seed, settings.exploitation)

        (score,), (trail,) = self.run.evaluate(1, send), self.backend.download(self._trail)
        return -float(score[1]), np.unique(trail[trail >= 0])

    def _move_towards(self, cells: Array, amount: float, share: float) -> None:
        self.pheromone[cells] += share * (amount - self.pheromone[cells])
        changed = self.backend.upload(np.log(self.pheromone[cells, None]).astype(np.float32))
        self.run.copy_rows(self._logarithms, changed, cells, np.arange(len(cells)))
