"""A sequencing instance and the memory of its searches, as kernels see them.

A solution is a row of `jobs + machines` ints: the jobs in order, machine after machine, and then where
each machine's jobs end. A score is the violation of hard rules followed by the objective's levels.
"""

from dataclasses import dataclass
from typing import NamedTuple

from gpu_sched.core.layouts import Cost, Costs, Doubles, Ints, Items, Longs, Tables, Time, Times, length

# The columns of `weights`.
MAKESPAN = 0
TARDINESS = 1
EARLINESS = 2
SETUP_COST = 3
SETUP_TIME = 4
GAP = 5
TERMS = 6

# The kinds of move on a solution.
SHIFT = 0
SWAP = 1
BLOCK_SHIFT = 2
BLOCK_SWAP = 3

CANDIDATES = 16
MOST_TOUCHED = 16
JOB_TERMS = 6


@dataclass(frozen=True)
class SequencingData(Tables):
    """Times are ticks. The job numbered `jobs` stands for a machine's start and its end."""

    jobs: int
    machines: int
    levels: int
    zero: Cost
    weights: Costs  # [level, term]

    duration: Times  # [machine, job], negative where the machine may not run the job
    eligible_from: Ints  # [job], where its machines begin in `eligible`
    eligible: Ints
    slot_from: Ints  # [machine], where its range begins in a `ChainState`, which has room for every eligible job

    families: int  # with one for the start and end
    family: Ints
    setup_table: Longs  # [machine], where its table begins in the two below
    setup_time: Items  # [table, family before, family after]
    setup_cost: Costs

    release: Times
    due: Times
    deadline: Times
    gap_horizon: Time
    tardiness_weight: Costs
    tardiness_squared_weight: Costs
    late_fee: Costs
    earliness_weight: Costs
    earliness_squared_weight: Costs

    # What guides constructions; none of it enters a score.
    queue: Ints  # the jobs, most pressing first
    wanted_by: Times  # [job], the earlier of its dates
    shortest: Times  # [job], its least duration
    urgency: Doubles  # [job], the logarithm of its weight per unit of time
    cost_in_ticks: float  # the delay that is as bad as one unit of setup cost
    pinned_share: float  # of machine keys, those that name a machine

    parallel: bool
    own_family: bool  # each job is a family
    folded: bool  # `setup_time` includes the duration of the job after
    no_idle: bool
    best_timing: bool
    waits: bool  # a machine can stand idle between two jobs
    dated: bool  # some cost or rule depends on when a job ends
    has_setup_time: bool
    has_setup_cost: bool
    has_release: bool
    has_deadline: bool
    has_tardiness: bool
    has_earliness: bool
    has_curves: bool  # squared weights or late fees
    counts_makespan: bool
    counts_setup_time: bool
    counts_gap: bool


@dataclass(frozen=True)
class Prices(Tables):
    """The price of a unit of each term."""

    violation: float
    tardiness: float
    earliness: float
    setup_cost: float
    setup_time: float
    gap: float
    # The makespan is flat under most moves, so a search for it alone prices every machine instead: its whole
    # load, and on top whatever reaches the best makespan so far. A little load guides due dates too.
    makespan: float
    load: float
    excess: float
    target_margin: Time  # how far below the best makespan the excess begins
    exact_every: int  # one move in so many is priced whatever its estimate; 0 where estimates are true bounds


@dataclass(frozen=True)
class Proposal(Tables):
    """Each of the chances is out of 2^16."""

    published: bool  # draw moves as the unrelated machines thesis does
    cheap_after: Ints  # [job, candidate], the jobs that it follows most cheaply, best first
    quick_on: Ints  # as `SequencingData.eligible`, but each job's quickest machines first
    major_setup: float  # a changeover this dear, in ticks, ends a campaign
    early_ratio: Doubles  # [job], the slope of its cost before its due date, per unit of its duration
    late_ratio: Doubles
    longest_block: int
    patience: int  # failures in a row that end a compound move
    kicks: int  # the most with which one begins
    kick: int  # of beginning one
    focus: int  # of starting, within one, from a job that it has touched
    between: int  # of a move between machines
    swap: int
    block: int
    anywhere: int  # of a target drawn evenly, not near the job
    by_candidate: int
    scan: int  # of then ending the block where that is cheapest, not at a second candidate
    by_campaign: int
    by_ratio: int
    on_tardy: int  # of starting from a late job
    on_longest: int  # of starting from a machine that ends late


PER_JOB = length(lambda data: data.jobs + 1)
PER_MACHINE = length(lambda data: data.machines + 1)


class Kinks(NamedTuple):
    """Of a convex cost, in a binary heap with the latest point on top."""

    point: Times = PER_JOB
    slope: Costs = PER_JOB


class Workspace(NamedTuple):
    heap: Kinks
    ends: Times = PER_JOB  # by position, under `best` timing
    waiting: Ints = PER_JOB  # jobs that are not placed yet
    placed: Ints = PER_JOB  # jobs, in the order of their placing
    machine_of: Ints = PER_JOB  # of each of those
    last_job: Ints = PER_MACHINE
    clock: Times = PER_MACHINE
    deferred: Ints = PER_JOB  # a heap of jobs that have not arrived
    priority: Times = PER_JOB  # of each of those, its release negated
    kept: Ints = PER_JOB  # whether a crossover takes it from the mother


class ChainState(NamedTuple):
    """Each machine has a range of slots: the start marker, its jobs, and the end marker. Both are `data.jobs`."""

    order: Ints = length(lambda data: data.slot_from[data.machines])  # the job in each slot
    stop: Ints = PER_MACHINE  # the slot of its end marker
    slot: Ints = PER_JOB
    machine: Ints = PER_JOB
    busy_end: Ints = PER_JOB  # the slot of the next job that follows idle time, or `stop`
    end: Times = PER_JOB
    span: Times = PER_MACHINE  # when it is finished
    target: Times = length(lambda data: 1)  # the span past which a machine pays `excess`
    arc: Doubles = PER_JOB  # the price of its setup
    price: Doubles = PER_JOB  # that of ending when it does
    slope: Doubles = PER_JOB  # that of ending one tick later
    tail_slope: Doubles = PER_JOB  # that of delaying it, and the rest of its busy period, by one tick
    terms: Costs = length(lambda data: JOB_TERMS * (data.jobs + 1))
    score: Costs = length(lambda data: data.levels + 1)
    spliced: Ints = PER_JOB  # the jobs that a move puts in
    retimed: Ints = PER_JOB  # those that it times again
    touched: Ints = length(lambda data: MOST_TOUCHED)  # the latest of a compound move


class ChainScratch(NamedTuple):
    work: Workspace
    state: ChainState
