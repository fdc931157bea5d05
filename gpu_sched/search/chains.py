"""Runs a population of local searches, for `anneal`, `auto` and the offspring of population algorithms."""

from collections.abc import Callable

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.space import Chains, Scored, Space
from gpu_sched.search.migration import replace_worst
from gpu_sched.search.run import Run
from gpu_sched.search.state import State, Stateful

# Without a time limit a result may not depend on the threads, so neither may a default population.
CHAINS_ON_A_CLOCKLESS_CPU = 4
LOADING_SECONDS_PER_ROW = 2e-6  # a launch on a huge schedule is longer, since it begins by laying that out


def default_chains(run: Run, per_thread: int = 1) -> int:
    """One for each lane of the device: few and long on a CPU, thousands on a GPU."""
    if run.backend.name == "cpu" and not run.timed:
        return CHAINS_ON_A_CLOCKLESS_CPU
    affordable = run.backend.free_bytes() // (4 * (1 + Walkers.bytes_each(run.space)))
    wanted = run.backend.lanes * (per_thread if run.backend.name == "cpu" else 1)
    return max(1, min(wanted, run.space.capacity, affordable))


class Walkers(Stateful):
    on_host = ("best_scores",)
    on_device = (
        "everyone.best.solutions",
        "everyone.best.scores",
        "everyone.current.solutions",
        "everyone.current.scores",
    )

    def __init__(self, run: Run, count: int) -> None:
        self.run, self.backend, space, backend = run, run.backend, run.space, run.backend
        run.reserve(count, self.bytes_each(space))
        counts, heats = backend.empty((count, 3), np.int64), backend.empty((count, 2), np.float64)
        self.chains = self.everyone = Chains(space.allocate(count), space.allocate(count), counts, heats)
        self.best_scores = np.tile(run.best_score, (count, 1))

    @staticmethod
    def bytes_each(space: Space) -> int:
        return 12 * space.width + space.chain_bytes

    def state(self) -> State:
        return super().state() | {"employed": len(self)}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.employ(state["employed"])

    @staticmethod
    def migrate(source: State, target: State, count: int) -> None:
        replace_worst(source, target, count, "everyone.current.scores", "everyone.current.solutions")

    def employ(self, count: int) -> None:
        """Go on with up to so many chains. The others wait where they are."""
        self.chains = self.everyone.rows(slice(count))

    @property
    def turns(self) -> int:
        """How many chains a lane of the device runs one after another."""
        return -(-len(self) // self.run.backend.lanes)

    def go_to(self, solution: Array, score: Array) -> None:
        self.run.spread(solution, score, self.everyone.current)
        self.forget_bests()

    def forget_bests(self) -> None:
        rows = np.arange(len(self))
        for best, current in zip(self.chains.best, self.chains.current, strict=True):
            self.run.copy_rows(best, current, rows, rows)

    def __len__(self) -> int:
        return len(self.chains.best)

    def advance(
        self, launch: Callable[[Chains, int], None], temperature: Array | float, cooling: Array | float = 1.0
    ) -> Array:
        """Have `launch(chains, key)` move them all on. Returns their counts."""
        heats, key = np.empty((len(self), 2)), self.run.key()
        heats[:, 0], heats[:, 1] = temperature, cooling
        self.run.backend.write(self.chains.heats, heats)

        launched = 0

        def walk(rows: slice, out: Scored) -> None:
            nonlocal launched
            launch(self.chains.rows(rows), key + rows.start)
            launched = rows.stop

        try:
            self.best_scores = self.run.evaluate(len(self), walk, into=self.chains.best)
        finally:  # the run may stop between two chunks
            counts = self.run.backend.download(self.chains.counts[:launched])
            self.run.moves += int(counts[:, 0].sum())
        return counts

    def improve(self, steps: int, strictness: float, temperature: Array | float, cooling: Array | float) -> None:
        """Advance by the problem's strongest local search."""
        self.advance(lambda chains, key: self.run.space.improve(chains, steps, key, strictness), temperature, cooling)

    def next_strictness(self, strictness: float) -> float:
        """Chains do best at the edge of feasibility, so the price of a broken rule follows how many break one."""
        broken = np.count_nonzero(self.backend.download(self.chains.current.scores)[:, 0])
        return float(np.clip(strictness * (1.5 if 2 * broken > len(self) else 0.9), 1, 1e6))
