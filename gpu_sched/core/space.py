"""What a problem gives the engine: a few operations on whole populations, each run as kernels."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from gpu_sched.core.backend import Backend, DeviceArray, DeviceTables
from gpu_sched.core.numbers import Array, Number
from gpu_sched.core.schedule import Assignment


class Scored(NamedTuple):
    """Solutions on the device, a row each, with their scores.

    Scores compare column by column, and lower is better. The first column is 0 for a feasible solution.
    """

    solutions: DeviceArray
    scores: DeviceArray

    def __len__(self) -> int:
        return len(self.solutions)

    def rows(self, rows: slice) -> "Scored":
        return Scored(self.solutions[rows], self.scores[rows])


class Ants(NamedTuple):
    """What a colony hands to the problem for one construction."""

    colony: DeviceTables
    faintest: float  # the floor under every pheromone
    rule: int  # the greedy rule that serves as heuristic
    trails: DeviceArray  # receives the pheromone cells that each ant used, or -1


class Space(ABC):
    """The solutions of one instance on one backend.

    Each operation fills `out`, which has at most `capacity` rows. Row `r` draws its random numbers from
    `key + r` alone.
    """

    backend: Backend
    capacity: int
    width: int  # ints in a solution
    columns: int  # costs in a score
    cost_type: np.dtype[Any]
    genes: int  # random keys in an individual
    rules: int  # greedy constructions on offer
    trail_cells: int  # the size of a pheromone table
    trail_length: int  # the most cells that one ant uses

    @abstractmethod
    def decode(self, keys: DeviceArray, out: Scored, key: int) -> None:
        """Decode, repair and score a row of `keys` for each row of `out`."""

    @abstractmethod
    def construct(self, rules: slice, out: Scored) -> None:
        """Build and score a solution by each of these greedy rules."""

    @abstractmethod
    def forage(self, ants: Ants, out: Scored, key: int) -> None:
        """Build and score solutions from pheromone."""

    @abstractmethod
    def encode(self, solution: Array) -> Array:
        """Keys that decode to `solution`, or to something near it."""

    @abstractmethod
    def schedule(self, solution: Array) -> list[Assignment]: ...

    @abstractmethod
    def objective(self, score: Array) -> list[Number]:
        """A score in the user's units."""

    def allocate(self, rows: int) -> Scored:
        empty = self.backend.empty
        return Scored(empty((rows, self.width), np.int32), empty((rows, self.columns), self.cost_type))
