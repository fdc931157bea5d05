"""What the kernels of every problem receive from the engine."""

from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

from gpu_sched.core.layouts import Costs, Doubles, Float, Floats, Ints, Longs, Seed, View

NEVER = 1 << 60
FINISHED = -1
EXPONENTIALS = 1 << 10
DECAYS = 1 << 10
DECAYS_PER_HALVING = 16
WHOLE_SCHEDULE = 1 << 16  # the end of a window that covers it
NOISE_SIZE = 1 << 16
MOVED = 4  # what it costs to leave an old plan
VECTOR = 8  # numbers, on a CPU
# The longest rows of random keys that are sorted within a decoder, and in registers.
SHORT_ROW = 256
PACKED_ROW = 2048


class Individual(NamedTuple):
    solution: Ints
    score: Costs


class Chain(NamedTuple):
    """One local search. A segment moves `current` on, and replaces `best` where it is beaten.

    A chain with a window changes only that part of `best`, and holds the result in `current` for its problem to join.
    """

    best: Individual
    current: Individual
    counts: Longs  # moves tried, accepted, and accepted uphill
    cooling: Doubles  # the temperature, and how many decays it takes at each step
    window: Ints  # its beginning and end, out of WHOLE_SCHEDULE
    change: Doubles  # where moves are priced incrementally, the sum of their prices
    bans: Longs  # what a tabu search carries from one segment to the next


@dataclass(frozen=True)
class Budget(View):
    """What one launch may do. A row that needs more pauses, and the next launch resumes it from its scratch.

    Draws depend on the seed, the row and the step, so no result depends on the pauses.
    """

    seed: Seed
    _: KW_ONLY
    effort: int = 0  # in steps, of which a costly one may count as several
    resumes: bool = False
    paused_at: Ints = None  # [row], a step or FINISHED


@dataclass(frozen=True)
class Segment(Budget):
    """How far each chain goes before the host looks at it."""

    steps: int
    most_accepted: int
    exponentials: Floats  # EXPONENTIALS quantiles of a variate of mean 1
    decays: Floats  # what is left of a temperature after up to DECAYS of them
    awaited: Longs  # one count, of the chains that must still take all their steps; then the others may stop short
    penalty_factor: float = 1.0  # on the price of a broken rule


@dataclass(frozen=True)
class Colony(View):
    """How ants choose. Without ants, a construction follows its rule exactly."""

    has_ants: bool
    pheromone: Floats  # [row, column], logarithms; the host rewrites cells between launches
    columns: int
    min_pheromone: Float
    noise: Floats  # NOISE_SIZE Gumbel variates
    alpha: Float
    beta: Float
    doubt: Float
    trails: Ints  # [ant, step], receives the cells that each used, or -1


@dataclass(frozen=True)
class Breeding(View):
    children: Ints  # [child, gene]
    genomes: Ints  # [member, gene]
    parents: Ints  # [child], two members and their couple's number, or -1 for a random child
    cuts: int  # of a crossover, or 0 for a uniform one
    mutation: float  # its chance
    mutated_genes: int  # its greatest strength
    crossing_seed: Seed


@dataclass(frozen=True)
class Requests(View):
    """For neighbours. Consecutive numbers run through a neighbourhood."""

    sources: Ints  # solutions
    moves: Longs  # [neighbour], its source, its kind of move, and a number that settles all its choices
    marks: Longs  # [neighbour], receives what makes the move tabu, or 0 if it was cancelled, and what it makes tabu
