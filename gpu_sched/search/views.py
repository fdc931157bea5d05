"""What the kernels of the population algorithms receive. They know no problem."""

from dataclasses import dataclass

from gpu_sched.core.layouts import Costs, Floats, Ints, Tables, View

# Ranking.
WAYS = 16  # an entry searches as many tiles
GROUP = 32

# A candidate's claim to survive. All but the last are counted.
UNIQUE = 0
REPEAT = 1
IMMIGRANT = 2
NO_CLAIM = 3

# Where a cuckoo starts, if not at an egg: at fresh keys, or at fresh keys where it also stays.
FRESH = -1
FRESH_AND_STILL = -2


@dataclass(frozen=True)
class Tiles(Tables):
    """Scores are cut into ranges of `size`."""

    columns: int
    count: int  # of scores
    size: int


@dataclass(frozen=True)
class Mating(View):
    pool: Floats  # [slot, gene]
    genes: int
    children: int  # any after these are immigrants
    one_point: bool
    mutation: float  # its chance
    mutated_genes: int  # its greatest strength
    living: int  # members


@dataclass(frozen=True)
class Candidates(View):
    """The candidates of a genetic algorithm: the members, best first, then the children, then the immigrants."""

    scores: Costs
    slots: Ints  # where their genes are


@dataclass(frozen=True)
class Quotas(Tables):
    elite: int  # the best members, who compete with the children
    children_from: int
    immigrants_from: int  # all of these survive
    candidates: int
    places: int  # for the others
    distinct: bool  # a repeat of a score gets only a place that is left over
    columns: int
    tile: int


@dataclass(frozen=True)
class Particles(View):
    count: int
    genes: int
    columns: int
    positions: Floats
    velocities: Floats
    bests: Floats
    best_scores: Costs


@dataclass(frozen=True)
class Dynamics(View):
    inertia: float
    cognitive: float
    social: float
    turbulence: float  # the keys that are redrawn, on average
    informants: int  # of each particle; 0 for all
    stride: int  # from one informant to the next
    ranking: Ints  # of the particles, where all inform all


@dataclass(frozen=True)
class Eggs(View):
    keys: Floats
    scores: Costs
    genes: int
    columns: int


@dataclass(frozen=True)
class Nests(Tables):
    """A nest is `size` consecutive eggs."""

    count: int
    size: int
    cuckoos: int
    disturbed: int  # the poorest nests, which lose eggs


@dataclass(frozen=True)
class Flight(View):
    eggs: Floats
    genes: int
    ranking: Ints  # of the eggs
    steps: Floats  # 2^16 equally likely ones
    wrap: bool
