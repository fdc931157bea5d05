"""The parts of a space that are the same for every problem: how its kernels are called."""

from abc import abstractmethod
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from gpu_sched.core.backend import Backend, DeviceArray, Outlook
from gpu_sched.core.layouts import Rows, Scratch, View
from gpu_sched.core.space import Chains, KeySpace, Population, TrailSpace
from gpu_sched.core.views import Budget, Chain, Colony, Individual, Segment
from gpu_sched.problems.resuming import Resumer

MOST_TRAIL_CELLS = 1 << 22
FEWEST_TRAIL_COLUMNS = 64
FEWEST_ON_A_GPU = 16  # jobs; a CPU is done with fewer before a GPU has checked itself


class KernelSpace(KeySpace):
    """A kernel's arguments begin with the instance, scratch memory, and the population or the chains."""

    kernels: ClassVar[str]  # their folder
    related: ClassVar[tuple[str, ...]] = ()  # those of the other spaces for its type of instance
    likely: ClassVar[tuple[str, ...]] = ()  # the kernels that `auto` may need for the next instance of that type
    workspace: ClassVar[type]  # a row of scratch memory
    tick_type: np.dtype[Any] = np.dtype(np.int64)

    def __init__(self, data: View, backend: Backend, passed_bytes: int) -> None:
        """A row passes so many bytes from one kernel to the next. `cost_type` is set already."""
        self.backend, self._host_data, self.device_data = backend, data, backend.upload_view(data)
        self.capacity = backend.rows_per_chunk(passed_bytes, self.scratch_bytes(self.workspace))
        self._scratch: dict[type, Scratch[Any]] = {}
        self._scratch_for(self.workspace, self.capacity)
        self._resumer = Resumer(backend)

    @classmethod
    def folders(cls) -> tuple[str, ...]:
        return cls.kernels, *cls.related

    def outlook(self) -> Outlook:
        return Outlook(self.folders(), self.search_kernels(), self.likely, self.cost_type, self.tick_type)

    def search_kernels(self) -> tuple[str, ...]:
        """Those that `auto` may go on to after its first schedule, the slowest to compile first."""
        return ()

    def keys_of(self, population: Population) -> DeviceArray:
        keys = self.backend.empty((len(population), self.genes), np.float32)
        self.launch("encoding.encode", population, keys, self.genes)
        return keys

    def launch(self, kernel: str, out: Population, *args: object) -> None:
        self._launch(kernel, len(out), self.workspace, Rows(Individual, out), *args)

    def launch_resumable(
        self, kernel: str, out: Population, seed: int, *args: object, scratch: type | None = None
    ) -> None:
        self._finish(kernel, len(out), scratch or self.workspace, Rows(Individual, out), Budget(seed), *args)

    def launch_chains(
        self, kernel: str, chains: Chains, segment: Segment, *args: object, scratch: type | None = None
    ) -> None:
        self._finish(kernel, len(chains.best), scratch or self.workspace, chain_rows(chains), segment, *args)

    def join_windows(self, chains: Chains, out: Population) -> None:
        self.launch("joining.join", out, chain_rows(chains), len(chains.best) // len(out))
        self.score(out)

    def scratch_bytes(self, row: type) -> int:
        return self._layout_of(row).row_bytes

    def _layout_of(self, row: type) -> Scratch[Any]:
        return Scratch(row, self._host_data, cost=self.cost_type, tick=self.tick_type)

    def _launch(self, kernel: str, rows: int, scratch: type, *args: object) -> None:
        self.backend.launch(f"{self.kernels}.{kernel}", rows, self.device_data, self._scratch_for(scratch, rows), *args)

    def _finish(self, kernel: str, rows: int, scratch: type, subject: Rows[Any], budget: Budget, *args: object) -> None:
        self._resumer.finish(kernel, rows, budget, lambda own: self._launch(kernel, rows, scratch, subject, own, *args))

    def _scratch_for(self, row: type, count: int) -> Scratch[Any]:
        if row not in self._scratch or len(self._scratch[row].memory) < count * self._scratch[row].row_bytes:
            self._scratch.pop(row, None)  # the device need not hold both
            self._scratch[row] = self.backend.allocate(self._layout_of(row), count)
        return self._scratch[row]


class DispatchingSpace(KernelSpace, TrailSpace):
    """Greedy rules and ants share one kernel, and so one compilation."""

    @abstractmethod
    def dispatch(self, rules: slice, colony: Colony, out: Population, seed: int) -> None: ...

    def construct(self, rules: slice, out: Population) -> None:
        self.dispatch(rules, self.no_ants, out, 0)

    def send_ants(self, rule: int, colony: Colony, out: Population, seed: int) -> None:
        self.dispatch(slice(rule, rule + 1), colony, out, seed)

    def trails_of(self, population: Population) -> DeviceArray:
        trails = self.backend.empty((len(population), self.trail_length), np.int32)
        self.launch("encoding.trace", population, trails, self.pheromone_shape[1])
        return trails

    @cached_property
    def no_ants(self) -> Colony:
        return self.backend.upload_view(Colony(False, [0], 1, 0.0, [0], 0.0, 0.0, 0.0, [0]))


def chain_rows(chains: Chains) -> Rows[Chain]:
    return Rows(Chain, (*chains.best, *chains.current, *chains[2:]))


def pheromone_shape(rows: int, choices: int) -> tuple[int, int]:
    """Its width is a power of two, and less than the `choices` if that would be too big."""
    widest = min(2 * choices, MOST_TRAIL_CELLS // rows)
    return rows, 1 << (max(FEWEST_TRAIL_COLUMNS, widest).bit_length() - 1)
