"""Runs the chains of local search, for `anneal`, `auto` and the offspring of population algorithms."""

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.space import Advance, Chains, LocalSearchSpace, Population, Space
from gpu_sched.core.stopping import Stop
from gpu_sched.core.views import DECAYS, DECAYS_PER_HALVING, EXPONENTIALS, NEVER, WHOLE_SCHEDULE, Segment
from gpu_sched.search.migration import replace_worst
from gpu_sched.search.ranking import best_first, grades
from gpu_sched.search.run import Run
from gpu_sched.search.state import State, Stateful

# Without a time limit a result may not depend on the threads, so neither may a default population.
CHAINS_ON_A_CLOCKLESS_CPU = 4
QUANTILES = -np.log((np.arange(EXPONENTIALS) + 0.5) / EXPONENTIALS).astype(np.float32)
DECAYED = (0.5 ** (np.arange(DECAYS) / DECAYS_PER_HALVING)).astype(np.float32)


def default_chains(run: Run[Space], per_thread: int = 1) -> int:
    """One for each team of the device: a few on a CPU, hundreds on a GPU."""
    if run.backend.name == "cpu" and not run.timed:
        return CHAINS_ON_A_CLOCKLESS_CPU
    affordable = run.backend.free_bytes() // (4 * (1 + ChainSet.bytes_each(run.space)))
    wanted = run.backend.teams * (per_thread if run.backend.name == "cpu" else 1)
    return max(1, min(wanted, run.space.capacity, affordable))


class ChainSet(Stateful):
    on_host = ("best_scores",)
    on_device = ("all.best.solutions", "all.best.scores", "all.current.solutions", "all.current.scores", "all.bans")

    def __init__(self, run: Run[Space], count: int) -> None:
        self.run, self.backend, space, backend = run, run.backend, run.space, run.backend
        run.reserve(count, self.bytes_each(space))
        counts, coolings, changes = (backend.empty((count, n), t) for n, t in ((3, np.int64), (2, float), (1, float)))
        windows = backend.upload(np.tile(np.array([0, WHOLE_SCHEDULE], np.int32), (count, 1)))
        bans = backend.upload(np.zeros((count, max(1, space.bans)), np.int64))
        self.all = Chains(space.allocate(count), space.allocate(count), counts, coolings, windows, changes, bans)
        self.active = self.all
        self._tables = backend.upload(QUANTILES), backend.upload(DECAYED)
        self._all_awaited = backend.upload(np.array([NEVER]))
        self.best_scores = np.tile(run.best_score, (count, 1))

    @staticmethod
    def bytes_each(space: Space) -> int:
        return 12 * space.width + 8 * space.bans + (space.chain_bytes if isinstance(space, LocalSearchSpace) else 0)

    def state(self) -> State:
        return super().state() | {"active": len(self)}

    def restore(self, state: State) -> None:
        super().restore({"all.bans": np.zeros(self.all.bans.shape)} | state)  # which older checkpoints lack
        self.activate(state["active"])

    @staticmethod
    def migrate(source: State, target: State, count: int) -> None:
        replace_worst(source, target, count, "all.current.scores", "all.current.solutions")

    def activate(self, count: int) -> None:
        """Go on with up to so many chains. The others wait where they are."""
        self.active = self.all.rows(slice(count))

    @property
    def turns(self) -> int:
        """How many chains a team of the device runs one after another."""
        return -(-len(self) // self.run.backend.teams)

    def go_to(self, solution: Array, score: Array) -> None:
        self.run.spread(solution, score, self.all.current)
        self.forget_bests()

    def forget_bests(self) -> None:
        rows = np.arange(len(self))
        self.run.copy_population(self.active.best, self.active.current, rows, rows)

    def forget_bans(self) -> None:
        if self.run.space.bans:
            self.backend.write(self.active.bans, np.zeros(self.active.bans.shape, np.int64))

    def best_first(self) -> Array:
        """The active chains, by where they are now."""
        return best_first(grades(self.backend.download(self.active.current.scores)))

    def __len__(self) -> int:
        return len(self.active.best)

    def advance(
        self,
        launch: Advance,
        steps: int,
        temperature: Array | float,
        cooling: Array | float = 1.0,
        *,
        most_accepted: int | None = None,
        penalty_factor: float = 1.0,
        until_idle: bool = False,
    ) -> Array:
        """Have `launch` move them all on by a segment, with this factor of `cooling` a step. Returns their counts.

        With `until_idle` the slower ones may stop once a team has no chain left, so the result depends on the clock.
        """
        coolings, seed, launched, stop = np.empty((len(self), 2)), self.run.next_seed(), 0, None
        coolings[:, 0], coolings[:, 1] = temperature, -DECAYS_PER_HALVING * np.log2(np.minimum(cooling, 1))
        self.backend.write(self.active.coolings, coolings)
        limits = steps, steps if most_accepted is None else most_accepted

        def advance(rows: slice, out: Population) -> None:
            nonlocal launched, stop
            first_idle = max(1, len(out) - self.backend.teams + 1)
            awaited = self.backend.upload(np.array([first_idle])) if until_idle else self._all_awaited
            segment = Segment(seed + rows.start, *limits, *self._tables, awaited, penalty_factor)
            try:
                launch(self.active.rows(rows), segment)
            except Stop as stopped:  # at a pause, and what the chains have found until then counts
                stop = stopped
            launched = rows.stop

        try:
            self.best_scores = self.run.evaluate(len(self), advance, into=self.active.best)
        finally:  # the run may stop between two chunks
            counts = self.backend.download(self.active.counts[:launched])
            self.run.moves += int(counts[:, 0].sum())
        if stop:
            raise Stop(stop.reason)
        return counts

    def are_broken(self, level: int) -> Array:
        """Whether each chain breaks a rule, or is behind the run's best at a level before this one."""
        scores = self.backend.download(self.active.current.scores)[:, : level + 1]
        return np.any(scores > [0, *self.run.best_score[1 : level + 1]], axis=1)

    def next_penalty_factor(self, penalty_factor: float, level: int) -> float:
        """Chains do best at the edge of feasibility, so the price of being broken follows how many are."""
        broken = np.count_nonzero(self.are_broken(level))
        return float(np.clip(penalty_factor * (1.5 if 2 * broken > len(self) else 0.9), 1, 1e6))
