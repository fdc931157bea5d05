"""What the kernels of every problem receive from the engine."""

from dataclasses import dataclass
from typing import NamedTuple

from gpu_sched.core.layouts import Costs, Doubles, Ints, Longs, Seed, View

NEVER = 1 << 60
EXPONENTIALS = 1 << 10
NOISE_SIZE = 1 << 16
# The longest rows of random keys that a warp, and a block, sorts in shared memory.
SHORT_ROW = 256
PACKED_ROW = 2048


class Individual(NamedTuple):
    solution: Ints
    score: Costs


class Chain(NamedTuple):
    """One local search. A launch moves `current` on, and replaces `best` where it is beaten."""

    best: Individual
    current: Individual
    counts: Longs  # moves tried, accepted, and accepted uphill
    cooling: Doubles  # the temperature, and its factor at each step
    change: Doubles  # where moves are priced incrementally, the sum of their prices


@dataclass(frozen=True)
class Segment(View):
    """How far one launch takes each chain."""

    steps: int
    most_accepted: int
    seed: Seed
    exponentials: Doubles  # so many quantiles of a variate of mean 1
    penalty_factor: float = 1.0  # on the price of a broken rule


@dataclass(frozen=True)
class Colony(View):
    """How ants choose. Without ants, a construction follows its rule exactly."""

    has_ants: bool
    pheromone: Doubles  # [row, column], logarithms; the host rewrites cells between launches
    columns: int
    min_pheromone: float
    noise: Doubles  # NOISE_SIZE Gumbel variates
    alpha: float
    beta: float
    doubt: float
    trails: Ints  # [ant, step], receives the cells that each used, or -1


@dataclass(frozen=True)
class Breeding(View):
    children: Ints  # [child, gene]
    genomes: Ints  # [member, gene]
    parents: Ints  # [child], two members and their couple's number, or -1 for a random child
    one_point: bool
    mutation: float  # its chance
    mutated_genes: int  # its greatest strength
    crossing_seed: Seed


@dataclass(frozen=True)
class Requests(View):
    """For neighbours. Consecutive numbers run through a neighbourhood."""

    sources: Ints  # solutions
    moves: Longs  # [neighbour], its source, its kind of move, and a number that settles all its choices
    marks: Longs  # [neighbour], receives what makes the move tabu, or 0 if it was cancelled, and what it makes tabu
