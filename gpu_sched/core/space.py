"""What a problem gives the engine: operations on whole populations, each run as kernels.

Every problem is a `Space`, and those of the other protocols that it can serve. An algorithm names the one it needs.
"""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar, runtime_checkable

import numpy as np

from gpu_sched.core.backend import Backend, DeviceArray, Outlook
from gpu_sched.core.numbers import Array, Exact, Number, exact, plain
from gpu_sched.core.schedule import Assignment, Schedule
from gpu_sched.core.views import Breeding, Colony, Requests, Segment


class Population(NamedTuple):
    """Solutions on the device, a row each, with their scores. A kernel sees a row as an `Individual`.

    Scores compare column by column, and lower is better. The first column is 0 for a feasible solution.
    """

    solutions: DeviceArray
    scores: DeviceArray

    def __len__(self) -> int:
        return len(self.solutions)

    def rows(self, rows: slice) -> "Population":
        return Population(self.solutions[rows], self.scores[rows])


class Chains(NamedTuple):
    """Local searches, a row each. A kernel sees a row as a `Chain`."""

    best: Population
    current: Population
    counts: DeviceArray
    coolings: DeviceArray
    windows: DeviceArray
    changes: DeviceArray
    bans: DeviceArray

    def rows(self, rows: slice) -> "Chains":
        return Chains(self.best.rows(rows), self.current.rows(rows), *(array[rows] for array in self[2:]))


Advance = Callable[[Chains, Segment], None]
Recombine = Callable[[Breeding, Population, int], None]
Join = Callable[[Chains, Population], None]


class LocalSearch(NamedTuple):
    """The strongest that a problem has, tuned to an instance and to one level of its objective."""

    advance: Advance
    hot: float  # the temperature at which cooling begins
    cold: float  # that at which it has nothing left to gain
    cycle: int  # the steps in which cooling is commonly worth it
    steps: int  # about ten milliseconds' worth on one core
    bound: float  # no score is lower at this level
    recombine: Recombine | None = None  # a crossover whose genomes are solutions
    random_starts: bool = False  # whether an elite is best filled from random solutions
    fewest_cycles: float = 10  # with time for fewer, one long cycle does better than breeding
    offspring_cycles: int = 1  # the most that the search of a hybrid's offspring lasts
    traits: Callable[[Array], Array] = np.asarray  # of each solution, a row in which alike ones differ little
    warm: float = np.inf  # the hottest that a run of one cycle begins, lest it lose what its start is made of
    most_windows: int = 1  # into which a schedule is cut, before that is rounded to suit the device
    join: Join | None = None  # scores a solution for each set of consecutive chains whose windows cover one
    unguided: "LocalSearch | None" = None  # slower, but it reaches the solutions that this one's guides lead away from


class MoveKind(NamedTuple):
    name: str
    reversed_by: int  # the kind whose tabu list it adds to


class Space(Protocol):
    """The solutions of one instance on one backend.

    An operation fills `out`, which has at most `capacity` rows. Row `r` draws its random numbers from `seed + r` alone.
    """

    backend: Backend
    capacity: int
    size: int  # rows in a schedule
    width: int  # ints in a solution
    genes: int  # random keys in an individual
    columns: int  # costs in a score
    cost_type: np.dtype[Any]
    units: Sequence[Exact]  # what one step of each level of a score is worth to the user; negative for a profit
    rules: int  # greedy constructions on offer
    closing_seconds: float = 40e-6  # to write out and check a row of the final schedule
    bans: int = 0  # the cells in which a chain keeps its tabu list

    @abstractmethod
    def score(self, out: Population) -> None:
        """Score the solutions that `out` holds."""

    @abstractmethod
    def construct(self, rules: slice, out: Population) -> None:
        """Build and score a solution by each of these greedy rules."""

    @abstractmethod
    def schedule(self, solution: Array) -> list[Assignment]: ...

    @classmethod
    def folders(cls) -> tuple[str, ...]:
        """Of the kernels for its type of instance, its own first."""
        return ()

    def outlook(self) -> Outlook | None:
        return None

    def prepare_schedule(self) -> None:
        """Load any kernel that `schedule` needs, so that a search which is interrupted waits for no compiler."""
        return

    @abstractmethod
    def adopt(self, schedule: Schedule) -> Array:
        """Solutions, a row each, like a schedule that may lack some jobs and name unknown ones. They need scoring."""

    def cheap_bound(self) -> float:
        """On the first level, for the result of any algorithm."""
        return -np.inf

    def objective(self, score: Array) -> list[Number]:
        """A score in the user's units."""
        return [plain(exact(value) * unit) for value, unit in zip(score[1:], self.units, strict=False)]

    def allocate(self, rows: int) -> Population:
        return Population(self.backend.empty((rows, self.width), np.int32), self.allocate_scores(rows))

    def allocate_scores(self, rows: int) -> DeviceArray:
        return self.backend.empty((rows, self.columns), self.cost_type)

    def upload(self, solutions: Array) -> Population:
        """They are not scored yet."""
        return Population(self.backend.upload(solutions), self.allocate_scores(len(solutions)))

    def scored(self, solutions: Array) -> tuple[Array, Array]:
        """Solutions made on the host, as scoring leaves them, and their scores."""
        out = self.upload(solutions)
        for first in range(0, len(out), self.capacity):
            self.score(out.rows(slice(first, first + self.capacity)))
        return self.backend.download(out.solutions), self.backend.download(out.scores)


class KeySpace(Space, Protocol):
    @abstractmethod
    def decode(self, keys: DeviceArray, out: Population, seed: int) -> None:
        """Decode, repair and score a row of random `keys` for each row of `out`."""

    @abstractmethod
    def keys_of(self, population: Population) -> DeviceArray:
        """Those that decode to each solution, or to something near it."""


class GenomeSpace(Space, Protocol):
    genome: int  # ints in an individual

    @abstractmethod
    def recombine(self, breeding: Breeding, out: Population, seed: int) -> None:
        """Cross and mutate sequences themselves, and score the children."""

    @abstractmethod
    def genomes_of(self, population: Population) -> DeviceArray:
        """Those that stand for the solutions, or for something near them."""


class TrailSpace(Space, Protocol):
    pheromone_shape: tuple[int, int]
    trail_length: int  # the most cells that one ant uses

    @abstractmethod
    def send_ants(self, rule: int, colony: Colony, out: Population, seed: int) -> None:
        """Build and score solutions by ants whose heuristic is this greedy rule."""

    @abstractmethod
    def trails_of(self, population: Population) -> DeviceArray:
        """Those of ants that build the solutions, or something near them."""


class MoveSpace(KeySpace, Protocol):
    moves: Sequence[MoveKind]

    @abstractmethod
    def neighbours(self, requests: Requests, out: Population) -> None: ...

    @abstractmethod
    def neighbourhood_size(self, solution: Array, move: int) -> float:
        """How many consecutive numbers it takes to reach every neighbour."""


class AnnealingSpace(KeySpace, Protocol):
    @abstractmethod
    def anneal(self, chains: Chains, segment: Segment) -> None:
        """Go on with the problem's plain annealing."""

    @abstractmethod
    def typical_change(self, solution: Array) -> float:
        """The size of the change that one move makes to a good solution's score."""


@runtime_checkable
class LocalSearchSpace(Space, Protocol):
    chain_bytes: int = 0  # what a chain needs beyond its solutions

    @abstractmethod
    def local_search(self, sample: Array, level: int, pause: Callable[[], None]) -> LocalSearch:
        """`sample` is a good solution. `pause` is called now and then, and may end the run."""


P = TypeVar("P", bound=Space, covariant=True)
