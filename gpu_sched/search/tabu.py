"""Tabu search with independent chains, a list for each kind of move, and aspiration."""

from dataclasses import dataclass

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import Settings, setting
from gpu_sched.core.space import MoveSpace, Population
from gpu_sched.search.algorithm import Algorithm, population_setting
from gpu_sched.search.migration import replace_worst
from gpu_sched.search.neighbourhoods import move_kinds, moves_setting, requests_for, starting_points, visit
from gpu_sched.search.random_keys import warm_setting
from gpu_sched.search.ranking import better, grades
from gpu_sched.search.run import Run
from gpu_sched.search.state import State

LONGEST_LIST = 200
SINGLE_KIND_SHARE = 0.25
BRIEF_STEPS = 10
UNFIT = np.iinfo(np.int64).max


@dataclass(frozen=True)
class TabuSettings(Settings):
    population: int = population_setting(16, "chains", thesis=6)
    neighbours: int = setting(256, "neighbours that a chain samples in a step", thesis=75, least=1, most=1 << 20)
    tenure: float = setting(0.2, "the length of each list, per job", most=10)
    expiry: float = setting(0.4, "steps beyond that length after which an entry expires, per job", most=100)
    moves: str = moves_setting()
    mixed: bool = setting(True, "sample all kinds of move in most steps, not one kind", thesis=False)
    warm: bool = warm_setting()


class TabuChains:
    """They move the solutions in `current`, and keep each chain's best in `bests` if that is given."""

    def __init__(
        self,
        run: Run[MoveSpace],
        rules: TabuSettings,
        current: Population,
        scores: Array,
        bests: Population | None = None,
    ) -> None:
        self.run, self.space, self._rules, self.now = run, run.space, rules, 0
        self.current, self.best_scores, self._bests = current, scores, bests
        self.moves, length = move_kinds(run, rules.moves), list_length(rules, run.space.size)
        self.lifetime = length + round(rules.expiry * run.space.size)
        shape = (len(current), len(self.space.moves), length)
        self.entries, self.entered = np.zeros(shape, np.int64), np.full(shape, -1)
        self.arrivals = self.space.allocate(len(current))

    def advance(self, now: int) -> None:
        """Each chain tries the kinds of move in an order of its own, until one gives it somewhere to go."""
        self.now, waiting = now, np.arange(len(self.current))
        orders = self.run.random.permuted(np.tile(self.moves, (len(waiting), 1)), axis=1)
        for kinds in orders.T:
            if len(waiting):
                waiting = waiting[~self._move(waiting, kinds[waiting])]

    def _move(self, chains: Array, kinds: Array) -> Array:
        """Returns which of the chains moved."""
        samples, each = self._rules.neighbours, np.arange(len(chains))
        drawn = kinds.repeat(samples)
        if self._rules.mixed:
            # A step confined to one kind now and then forces a move that the best of all kinds would never be.
            mixes = (self.run.random.random(len(chains)) >= SINGLE_KIND_SHARE).repeat(samples)
            drawn = np.where(mixes, self.run.random.choice(self.moves, len(drawn)), drawn)
        requests = requests_for(self.run, chains.repeat(samples), drawn)
        scores, marks = visit(self.run, self.current.solutions, requests)
        grade = np.where(marks[:, 0] == 0, UNFIT, grades(scores)).reshape(-1, samples)
        is_tabu: Array = self._is_tabu(requests, marks[:, 0]).reshape(-1, samples)
        best_tabu = each * samples + np.where(is_tabu, grade, UNFIT).argmin(axis=1)
        best_free = each * samples + np.where(is_tabu, UNFIT, grade).argmin(axis=1)
        usable, is_tabu = grade.ravel() != UNFIT, is_tabu.ravel()
        aspires = (usable & is_tabu)[best_tabu] & better(scores[best_tabu], self.best_scores[chains])
        steps = ~aspires & (usable & ~is_tabu)[best_free]
        self._enter(requests[best_free[steps]], marks[best_free[steps], 1])
        chosen, moved = np.where(aspires, best_tabu, best_free)[aspires | steps], chains[aspires | steps]
        visit(self.run, self.current.solutions, requests[chosen], self.arrivals)
        self.run.copy_rows(self.current.solutions, self.arrivals.solutions, moved, np.arange(len(moved)))
        record = better(scores[chosen], self.best_scores[moved])
        self.best_scores[moved[record]] = scores[chosen[record]]
        if self._bests:
            self.run.copy_population(self._bests, self.arrivals, moved[record], np.flatnonzero(record))
        return aspires | steps

    def _is_tabu(self, requests: Array, marks: Array) -> Array:
        """All lists are searched as one, with each entry keyed by its chain and its kind."""
        chains, kinds, _ = self.entries.shape
        alive = self.entered >= max(0, self.now - self.lifetime)
        listed = np.sort((self.entries + np.arange(chains * kinds).reshape(chains, kinds, 1))[alive])
        wanted = marks + requests[:, 0] * kinds + requests[:, 1]
        return np.append(listed, 0)[np.searchsorted(listed, wanted)] == wanted

    def _enter(self, requests: Array, marks: Array) -> None:
        chains, lists = requests[:, 0], np.array([move.reversed_by for move in self.space.moves])[requests[:, 1]]
        oldest = self.entered[chains, lists].argmin(axis=1)
        self.entries[chains, lists, oldest] = marks
        self.entered[chains, lists, oldest] = self.now


class Tabu(Algorithm[MoveSpace, TabuSettings], TabuChains):
    """Tabu search on sampled neighbourhoods."""

    on_host, on_device = ("entries", "entered", "best_scores"), ("current.solutions",)

    def __init__(self, run: Run[MoveSpace], settings: TabuSettings) -> None:
        Algorithm.__init__(self, run, settings)
        list_bytes = 16 * len(self.space.moves) * list_length(settings, self.space.size)
        run.reserve(settings.population, 8 * self.space.width + 200 * settings.neighbours + list_bytes)
        TabuChains.__init__(self, run, settings, *starting_points(run, settings.population, settings.warm))

    def step(self) -> None:
        self.advance(self.run.generation)

    @staticmethod
    def migrate(source: State, target: State, count: int) -> None:
        replace_worst(source, target, count, "best_scores", "current.solutions")


def list_length(rules: TabuSettings, jobs: int) -> int:
    return int(np.clip(round(rules.tenure * jobs), 1, LONGEST_LIST))


def search_briefly(run: Run[MoveSpace], current: Population, bests: Population, steps: int) -> Array:
    """The thesis's tabu search, inside another algorithm. `bests` begin as `current`. Returns their scores."""
    chains = TabuChains(run, TabuSettings.resolve({}, "thesis"), current, run.backend.download(bests.scores), bests)
    for step in range(steps):
        chains.advance(step)
    return chains.best_scores
