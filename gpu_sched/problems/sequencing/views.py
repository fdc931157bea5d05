"""A sequencing instance and the memory of its searches, as kernels see them.

A solution is a row of `jobs + machines` ints: the jobs in order, machine after machine, and then where
each machine's jobs end. A score is the violation of hard rules followed by the objective's levels.

With breaks, an `end` is read on its machine's clock, which counts working time, and a `date` on the calendar.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gpu_sched.core.layouts import (
    Cost,
    Costs,
    Floats,
    Ints,
    Long,
    Longs,
    Narrow,
    Tables,
    Time,
    Times,
    Width,
    length,
)
from gpu_sched.problems.calendar_views import CalendarTables

# The columns of `weights`.
MAKESPAN = 0
TARDINESS = 1
EARLINESS = 2
SETUP_COST = 3
SETUP_TIME = 4
GAP = 5
FLOW_TIME = 6
MAX_TARDINESS = 7
LATE_JOBS = 8
MOVES = 9  # away from an old plan
TERMS = 10

# The kinds of move on a solution.
SHIFT = 0
SWAP = 1
BLOCK_SHIFT = 2
BLOCK_SWAP = 3

CANDIDATES = 16
MOST_TOUCHED = 16
JOB_TERMS = 10
STRETCH_BITS = 4
ROUND = 32  # the most steps that draw moves of one kind


@dataclass(frozen=True)
class SequencingData(CalendarTables):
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
    setup_time: Narrow  # [table, family before, family after]
    setup_width: Width = field(init=False)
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
    flow_weight: Costs
    arrival: Times  # the release, even if that is before time 0
    late_after: Times  # the due date, or NEVER
    planned_machine: Ints  # in an old plan, or -1
    planned_date: Times
    ahead_cost: int

    # Only with breaks. The tables are [machine, job].
    horizon: Time  # no job ends later
    released_end: Times
    deadline_end: Times  # which is also the end of the last gap that the job fits
    fits_until: Times  # the working time of its last start in such a gap; -1 if it may pause
    worked_by_due: Times
    worked_by_limit: Times  # past which `best` timing does not delay it
    worked_by_horizon: Times  # [machine], that of the term `gap`

    # What guides constructions; none of it enters a score.
    queue: Ints  # the jobs, most pressing first
    wanted_by: Times  # [job], the earlier of its dates
    shortest: Times  # [job], its least duration
    urgency: Floats  # [job], the logarithm of its weight per unit of time
    cost_in_ticks: float  # the delay that is as bad as one unit of setup cost
    pinned_share: float  # of machine keys, those that name a machine

    parallel: bool
    float_costs: bool
    is_line: bool = field(init=False)  # one machine whose jobs start as soon as they can, with whole costs
    positional: bool = field(init=False)  # one machine without setups, where a job's neighbours mean nothing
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
    counts_flow_time: bool
    counts_max_tardiness: bool
    counts_late_jobs: bool
    counts_moves: bool
    has_unpausable: bool
    calendar_clock: bool  # working time cannot tell when a job of no length ends that is released during a break

    def __post_init__(self) -> None:
        object.__setattr__(self, "setup_width", self.setup_time.dtype.itemsize)
        object.__setattr__(self, "is_line", not (self.parallel or self.best_timing or self.float_costs))
        object.__setattr__(self, "positional", not (self.parallel or self.has_setup_time or self.has_setup_cost))


@dataclass(frozen=True)
class Prices(Tables):
    """The price of a unit of each term. Prices are whole numbers, so their sums do not depend on the order."""

    scale: float  # the price of one step of the level's score
    resolution: float  # float costs are multiplied by this, and rounded down
    cost_step: Cost  # its inverse
    # Of each cost, the low bits that are dropped where a price for them would be less than one.
    tardiness_bits: int
    earliness_bits: int
    setup_cost_bits: int
    flow_time_bits: int

    violation: Long
    tardiness: Long
    earliness: Long
    setup_cost: Long
    setup_time: Long
    gap: Long
    flow_time: Long
    moves: Long
    # A count of late jobs is flat too. So lateness has a price for its first ticks, and a long job's has a discount.
    late_jobs: Long
    late_tick: Long
    late_ticks: Time
    late_discount: Long  # for each tick of its duration
    # In place of the longest tardiness, each job pays for what is past a little less than the best one so far.
    max_tardiness: Long
    tardiness_margin: Time  # the most by which it is less
    # The makespan is flat under most moves, so a search for it alone prices every machine instead: its whole
    # load, and on top whatever reaches the best makespan so far. A little load guides due dates too.
    makespan: Long
    load: Long
    excess: Long
    target_margin: Time  # how far below the best makespan the excess begins
    leeway: Time  # by how much a window may shift what follows it, before that counts as a violation
    exact_every: int  # one move in so many is priced whatever its estimate; 0 where estimates are true bounds
    by_crossings: bool  # whether a shift is priced by the slopes, and the jobs that it takes across their due dates
    stretch: int  # the calendar time that passes in 2^STRETCH_BITS ticks of working time, on average

    # These guide proposals alone.
    delay: Long  # of a tick of a changeover
    major_setup: Long  # a changeover this dear ends a campaign


@dataclass(frozen=True)
class Proposal(Tables):
    """Each of the chances is out of 2^16."""

    published: bool  # draw moves as the unrelated machines thesis does
    cheap_after: Ints  # [job, candidate], the jobs that it follows most cheaply, best first
    quick_on: Ints  # as `SequencingData.eligible`, but each job's quickest machines first
    early_ratio: Floats  # [job], the slope of its cost before its due date, per unit of its duration
    late_ratio: Floats
    longest_block: int
    patience: int  # failures in a row that end a compound move; 0 for no such moves
    kicks: int  # the most with which one begins
    between_compounds: int  # the most plain steps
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


@dataclass(frozen=True)
class Sweep(Tables):
    """Which moves a descent looks at for one job."""

    cheap_after: Ints  # as in `Proposal`
    candidates: int  # how many of those a block that opens with the job is put behind
    # The most that a move may add to the price of the changeovers.
    block_limit: Long
    swap_limit: Long
    shift_limit: Long


PER_JOB = length(lambda data: data.jobs + 1)
PER_MACHINE = length(lambda data: data.machines + 1)
PER_SLOT = length(lambda data: data.slot_from[data.machines])
ONE = length(lambda data: 1)


def only_if(of: Callable[[Any], int], *flags: str) -> Any:
    return length(lambda data: of(data) * any(getattr(data, flag) for flag in flags))


class Kinks(NamedTuple):
    """Of a convex cost, in a binary heap with the latest point on top."""

    point: Times = PER_JOB
    slope: Costs = PER_JOB


class Workspace(NamedTuple):
    heap: Kinks
    ends: Times = PER_JOB  # by position under `best` timing, and by job on a line
    waiting: Ints = PER_JOB  # jobs that are not placed yet
    placed: Ints = PER_JOB  # jobs, in the order of their placing
    machine_of: Ints = PER_JOB  # of each of those
    last_job: Ints = PER_MACHINE
    clock: Times = PER_MACHINE
    deferred: Ints = PER_JOB  # a heap of jobs that have not arrived
    priority: Times = PER_JOB  # of each of those, its release negated
    kept: Ints = PER_JOB  # whether a crossover takes it from the mother


class ChainState(NamedTuple):
    """Each machine has a range of slots: the start marker, its jobs, and the end marker. Both are `data.jobs`.

    In a window, the job before it takes the start marker's place. What is read most comes first, for shared memory.
    """

    size: Ints = ONE  # how many jobs it holds
    anchored: Ints = ONE  # 1 if each machine's last job stays where it is, because another window follows
    target: Times = ONE  # the span past which a machine pays `excess`
    tolerated: Times = ONE  # the tardiness past which a job pays `max_tardiness`
    margin: Times = ONE  # by which that is below the best
    max_tardiness: Times = ONE  # as it was last scored
    totals: Longs = length(lambda data: JOB_TERMS)
    score: Costs = length(lambda data: data.levels + 1)
    touched: Ints = length(lambda data: MOST_TOUCHED)  # the latest jobs of a compound move
    stop: Ints = PER_MACHINE  # the slot of its end marker
    span: Times = PER_MACHINE  # when it is finished
    span_price: Longs = PER_MACHINE  # that of one more tick
    first_span: Times = PER_MACHINE  # of a window, as it was cut
    overrun_price: Longs = PER_MACHINE  # what a tick past that costs on top
    order: Ints = PER_SLOT  # the job in each
    end: Times = PER_JOB
    slot: Ints = PER_JOB  # or -1 outside the window
    machine: Ints = only_if(PER_JOB, "parallel")
    members: Ints = PER_JOB  # the jobs that it holds
    busy_end: Ints = only_if(PER_JOB, "waits")  # the slot of the next job that follows idle time, or `stop`
    tail_slope: Longs = only_if(PER_SLOT, "dated")  # the price of delaying it, and the rest of its busy period, a tick
    price: Longs = only_if(PER_JOB, "dated")  # that of ending when it does
    slope: Longs = only_if(PER_JOB, "dated")  # that of ending one tick later
    arc: Longs = only_if(PER_JOB, "has_setup_cost", "counts_setup_time")  # that of its setup
    spliced: Ints = PER_JOB  # the jobs that a move puts in
    retimed: Ints = only_if(PER_JOB, "best_timing")  # those that it times again
    compound: Longs = length(lambda data: 5)  # the move that a pause has interrupted
    terms: Longs = length(lambda data: JOB_TERMS * data.jobs)  # [term, job]


class Agenda(NamedTuple):
    """The jobs that a descent has yet to look at."""

    count: Ints = ONE
    change: Longs = ONE  # since `current`, at a pause
    jobs: Ints = PER_JOB
    is_listed: Ints = PER_JOB


class DescentScratch(NamedTuple):
    agenda: Agenda
    state: ChainState
    work: Workspace


class ChainScratch(NamedTuple):
    state: ChainState
    work: Workspace
