"""What annealing by relocation receives, beside `JobShopData`.

It compares schedules by one number, the sum of the operations' prices. That follows the score's weighted sum, but has
slopes where the score is flat.
"""

from dataclasses import dataclass
from typing import NamedTuple

from gpu_sched.core.layouts import Doubles, Ints, Longs, Tables, Time, Times, length
from gpu_sched.problems.jobshop.views import Workspace

WORD_BITS = 5  # a word of `Relocating.stale` has 2^5 ranks
WORD_MASK = 31
# The terms that only the worst job sets, as `Relocating.targets` lists them.
LAST_END = 0
LONGEST_TARDINESS = 1


@dataclass(frozen=True)
class ShopPrices(Tables):
    kink_from: Ints  # [job]
    kink_at: Times
    kink_slope: Doubles
    kink_jump: Doubles
    setup_time: float
    setup_cost: float
    violation: float
    move: float
    # A job pays for each tick past a little less than the chain's best makespan, and likewise for its tardiness.
    makespan: float
    max_tardiness: float
    makespan_margin: Time  # the most by which it is less
    tardiness_margin: Time
    recovery: float  # the most that the jobs which end later are expected to win back of a move's loss


@dataclass(frozen=True)
class Relocations(Tables):
    followers_from: Ints  # [operation]
    followers: Ints  # the operations that always follow it
    reach: int  # how many ranks an operation may move at once
    job_reach: int
    job_odds: int  # out of 2^16
    swap_odds: int
    sorting_steps: int  # after so many, the ranks are put in order of time again


PER_OPERATION = length(lambda data: data.operations)
PER_RELOCATION = length(lambda data: data.longest_job + 1)


class Undo(NamedTuple):
    """What a move has changed."""

    relocated: Ints = PER_RELOCATION
    rank: Ints = PER_RELOCATION
    behind: Ints = PER_RELOCATION
    ahead: Ints = PER_RELOCATION
    option: Ints = PER_RELOCATION
    retimed: Ints = PER_OPERATION
    start: Times = PER_OPERATION
    end: Times = PER_OPERATION
    price: Doubles = PER_OPERATION


class Relocating(NamedTuple):
    work: Workspace
    undo: Undo
    price: Doubles = PER_OPERATION
    stale: Longs = length(lambda data: (data.operations >> WORD_BITS) + 1)  # a bit for each rank that must be timed
    last_stale: Ints = length(lambda data: 1)
    targets: Times = length(lambda data: 2)
