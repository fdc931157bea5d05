"""What a problem gives the engine: a few operations on whole populations, each run as kernels."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from gpu_sched.core.backend import Backend, DeviceArray, DeviceTables
from gpu_sched.core.numbers import Array, Exact, Number, exact, plain
from gpu_sched.core.schedule import Assignment, Schedule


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
    trails: DeviceArray  # receives the pheromone cells that each ant used, or -1


class Breeding(NamedTuple):
    """A row of `parents` is two rows of `members` and their couple's number, or -1 for a random child."""

    children: DeviceArray
    members: DeviceArray
    parents: DeviceArray
    one_point: bool
    mutation: float  # its chance
    mutated_genes: int  # its greatest strength
    crossing_key: int

    def rows(self, rows: slice) -> "Breeding":
        return self._replace(children=self.children[rows], parents=self.parents[rows])


class Chains(NamedTuple):
    """Local searches, a row each. A launch moves `current` on, and replaces `best` where it is beaten."""

    best: Scored
    current: Scored
    counts: DeviceArray  # [chain], moves tried, accepted, and accepted uphill
    heats: DeviceArray  # [chain], the temperature and its factor at each step

    def rows(self, rows: slice) -> "Chains":
        return Chains(self.best.rows(rows), self.current.rows(rows), self.counts[rows], self.heats[rows])


class Climate(NamedTuple):
    """How the problem's own local search is best run on an instance."""

    hot: float  # where cooling begins
    cold: float  # where it has nothing left to gain
    cycle: int  # the steps in which cooling is commonly worth it
    fewest_cycles: float  # with time for fewer, one long cycle does better than breeding
    steps: int  # about ten milliseconds' worth on one core
    crosses: bool  # whether `recombine` works on its solutions
    bound: float  # no score is lower at this level
    scatters: bool = False  # whether an elite is best founded on random solutions


class Move(NamedTuple):
    name: str
    reversed_by: int  # the kind of move whose tabu list it adds to


class Space(ABC):
    """The solutions of one instance on one backend.

    Each operation fills `out`, which has at most `capacity` rows. Row `r` draws its random numbers from
    `key + r` alone.
    """

    backend: Backend
    settings: Any  # those that every algorithm takes on this problem
    capacity: int
    size: int  # rows in a schedule
    width: int  # ints in a solution
    columns: int  # costs in a score
    cost_type: np.dtype[Any]
    units: Sequence[Exact]  # what one step of each level of a score is worth to the user; negative for a profit
    chain_bytes: int = 0  # what a chain needs beyond its solutions
    genes: int  # random keys in an individual
    genome: int  # ints in an individual of `recombine`
    rules: int  # greedy constructions on offer
    trail_cells: int  # the size of a pheromone table
    trail_length: int  # the most cells that one ant uses
    moves: Sequence[Move]

    @abstractmethod
    def score(self, out: Scored) -> None:
        """Score the solutions that `out` holds."""

    @abstractmethod
    def decode(self, keys: DeviceArray, out: Scored, key: int) -> None:
        """Decode, repair and score a row of `keys` for each row of `out`."""

    @abstractmethod
    def dispatch(self, rules: slice, ants: Ants | None, out: Scored, key: int) -> None:
        """Build and score a solution by each of these greedy rules, or by ants that the one rule guides."""

    def neighbours(self, sources: DeviceArray, requests: DeviceArray, marks: DeviceArray, out: Scored) -> None:
        """A request is a row of `sources`, a kind of move, and a number that settles all its choices.

        Consecutive numbers run through a neighbourhood. `marks` receives what makes each move tabu, or 0 if it
        was cancelled, and what it adds to a tabu list.
        """
        raise NotImplementedError

    def neighbourhood_size(self, solution: Array, move: int) -> float:
        """How many consecutive numbers it takes to reach every neighbour."""
        raise NotImplementedError

    def recombine(self, breeding: Breeding, out: Scored, key: int) -> None:
        """Cross and mutate sequences themselves, and score the children."""
        raise NotImplementedError

    def anneal(self, chains: Chains, steps: int, key: int, most_accepted: int, settings: Any) -> None:
        """Go on with the annealing of the problem's thesis."""
        raise NotImplementedError

    def improve(self, chains: Chains, steps: int, key: int, strictness: float) -> None:
        """Go on with the strongest local search that the problem has. `strictness` scales its penalties."""
        raise NotImplementedError

    def climate(self, start: Array, level: int, pause: Callable[[], None]) -> Climate:
        """Prepare `improve` to work on one level, from a good solution. `pause` is called now and then."""
        raise NotImplementedError

    def openings(self, pause: Callable[[], None]) -> Iterator[Array]:
        """Solutions that cost more than the greedy rules, but may give `improve` a better start."""
        yield from ()

    def typical_cost(self, solution: Array) -> float:
        """The size of the change that one move makes to a good solution's score."""
        raise NotImplementedError

    @abstractmethod
    def encode(self, solutions: Scored, keys: DeviceArray) -> None:
        """Write keys that decode to each solution, or to something near it."""

    @abstractmethod
    def trace(self, solutions: Scored, trails: DeviceArray) -> None:
        """Write the trail of an ant that builds each solution, or something near it."""

    def genomes_of(self, solutions: Scored) -> DeviceArray:
        """Individuals of `recombine` that stand for the solutions, or for something near them."""
        return solutions.solutions

    @abstractmethod
    def schedule(self, solution: Array) -> list[Assignment]: ...

    def adopt(self, schedule: Schedule) -> Array:
        """Solutions, a row each, like a schedule that may lack some jobs and name strangers. They need scoring."""
        raise NotImplementedError

    def objective(self, score: Array) -> list[Number]:
        """A score in the user's units."""
        return [plain(exact(value) * unit) for value, unit in zip(score[1:], self.units, strict=False)]

    def allocate(self, rows: int) -> Scored:
        return Scored(self.backend.empty((rows, self.width), np.int32), self.allocate_scores(rows))

    def allocate_scores(self, rows: int) -> DeviceArray:
        return self.backend.empty((rows, self.columns), self.cost_type)
