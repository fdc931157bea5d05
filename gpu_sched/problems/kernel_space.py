"""The part of a `Space` that is the same for every problem: how its kernels are called."""

from functools import cached_property

import numpy as np

from gpu_sched.core.backend import DeviceArray
from gpu_sched.core.numbers import Array
from gpu_sched.core.space import Ants, Chains, Scored, Space
from gpu_sched.cpu_fallback.chains import EXPONENTIALS
from gpu_sched.cpu_fallback.colony import Colony

MOST_TRAIL_CELLS = 1 << 22
FEWEST_TRAIL_COLUMNS = 64


class KernelSpace(Space):
    folder: str  # of its kernels
    context: tuple[object, ...]  # the instance and scratch memory, with which their arguments begin

    def dispatch(self, rules: slice, ants: Ants | None, out: Scored, key: int) -> None:
        colony, faintest, trails = ants or self._no_ants
        guidance = self._rules[rules], ants is not None, colony, faintest, self._trail_columns, trails
        self._launch("dispatch.dispatch", out, *guidance, key, *self._dispatch_tables)

    def encode(self, solutions: Scored, keys: DeviceArray) -> None:
        self._launch("encoding.encode", solutions, keys, self.genes)

    def trace(self, solutions: Scored, trails: DeviceArray) -> None:
        self._launch("encoding.trace", solutions, trails, self._trail_columns)

    @property
    def _dispatch_tables(self) -> tuple[object, ...]:
        return ()

    def _offer_rules(self, rules: Array) -> None:
        self._rules, self.rules = self.backend.upload(rules), len(rules)

    def _size_trails(self, rows: int, columns: int) -> None:
        """A pheromone table whose width is a power of two, and less than `columns` if that would be too big."""
        widest = min(2 * columns, MOST_TRAIL_CELLS // rows)
        self._trail_columns = 1 << (max(FEWEST_TRAIL_COLUMNS, widest).bit_length() - 1)
        self.trail_cells, self.trail_length = rows * self._trail_columns, self.size

    def _launch(self, kernel: str, out: Scored, *args: object) -> None:
        self.backend.launch(f"{self.folder}.{kernel}", len(out), *self.context, *out, *args)

    def _launch_chains(self, kernel: str, chains: Chains, steps: int, key: int, *args: object) -> None:
        state = *chains.current, chains.counts, chains.heats, self._exponentials
        self._launch(kernel, chains.best, *state, steps, key, *args)

    @cached_property
    def _exponentials(self) -> DeviceArray:
        return self.backend.upload(-np.log((np.arange(EXPONENTIALS) + 0.5) / EXPONENTIALS))

    @cached_property
    def _no_ants(self) -> Ants:
        """Greedy rules and ants share one kernel, and so one compilation."""
        colony = self.backend.tables(Colony(np.zeros(1), np.zeros(1), 0.0, 0.0, 0.0), specialised=False)
        return Ants(colony, 0.0, self.backend.empty(1, np.int32))
