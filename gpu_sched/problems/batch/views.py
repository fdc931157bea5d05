"""A batch instance and the memory of its searches, as kernels see them.

Modes are numbered across all jobs, each job's by rising share. A solution is four ints for each job, in four
parts: its mode, its batch, when its setup starts and when it ends. A rejected job has no mode. A score is the
number of jobs that break a rule, the profit negated, and the total duration.

Machines lie end to end along one axis of periods, so a start also says which machine a job is on.
"""

from dataclasses import dataclass
from typing import NamedTuple

from gpu_sched.core.layouts import Bytes, Cost, Costs, Float, Floats, Ints, Tables, length

NONE = -1
PARTS = 4
SCORE_WIDTH = 3
MOST_HOLES = 8
SHARPNESS = 8  # of an ant's heuristic, which turns a few per cent more earnings into a clear preference

# The kinds of move.
SWAP_BATCHES = 0
REPLACE_BATCH = 1
SHIFT_BATCH = 2
INSERT_BATCH = 3
SWAP_JOBS = 4
REPLACE_JOB = 5
SHIFT_JOB = 6
INSERT_JOB = 7


@dataclass(frozen=True)
class BatchData(Tables):
    jobs: int
    machines: int
    horizon: int
    periods: int  # of all machines
    capacity: int
    most_running: int  # the most jobs that can run at once
    zero: Cost

    mode_from: Ints  # [job], its first mode
    job_of: Ints  # [mode]
    share: Ints  # [mode]
    shares: int  # how many different ones there are
    share_rank: Ints  # [mode], among those
    duration: Ints  # [mode, start], 0 where the start is banned
    profit: Costs  # [mode, start], weighted
    weight: Costs

    families: int
    family: Ints
    setup_time: Ints  # [family before, family after]
    setup_cost: Costs
    prohibited_from: Ints  # [job after], where its prohibitions begin in the two below
    prohibited_before: Ints
    prohibited_at: Ints
    conflicted: Ints  # [job], whether it has any conflict
    conflict: Bytes  # [job, job]

    ordered: bool  # setups or prohibitions make a job depend on those before it

    # Where a fitness takes the place of the profit. `profit` then has the price of the duration taken off.
    time_price: Cost
    empty_score: Cost

    # From the settings.
    widen: bool  # a job that is alone in its batch takes its largest share
    decodes: int  # draws of modes for one row of keys; with none, a second key for each job gives its mode
    fewest_batches: int  # of a neighbour
    least_makespan: int  # likewise


@dataclass(frozen=True)
class Rules(Tables):
    # [row], the weights of a job's best density against this one, a mismatch with the batch's length, and a large share
    rates: Floats
    density: Floats  # [start, mode], the logarithm of earnings per unit of time and share
    best_density: Floats  # [job]
    exploitation: int  # the odds, out of 2^16, that an ant takes the most attractive step


@dataclass(frozen=True)
class Options(Tables):
    choices: int  # options listed for each period
    option: Ints  # [period, choice], modes by falling reduced profit
    reduced: Floats  # [period, choice]
    length: Ints  # [period, choice], without a setup
    share_rank: Ints  # [period, choice]
    price: Floats  # [period], of one share
    share: Ints  # [share rank]
    least_length: Ints  # [period], the least length of any option
    longest: int  # of any option, with its setup
    depth: Float  # how far below zero a reduced profit is commonly considered
    relocation_cost: Float  # what taking a job from elsewhere must gain
    shortest: int  # a gap shorter than this is lost
    longest_ruin: int
    gap: int  # periods at the end of a window that stay as they are, so that no setup depends on two windows
    noise: Float
    seen: Float  # the share of options that are not overlooked, without which a far better one would always win
    idle_odds: int  # of leaving a period unfilled, out of 2^16
    relocations: int  # the most jobs taken from elsewhere in a step


PER_JOB = length(lambda data: data.jobs + 1)
PER_PERIOD = length(lambda data: data.periods)
PER_MACHINE = length(lambda data: data.machines)
PER_SHARE = length(lambda data: data.shares + 1)


class Solution(NamedTuple):
    mode: Ints = PER_JOB
    batch: Ints = PER_JOB
    start: Ints = PER_JOB
    end: Ints = PER_JOB


class Lists(NamedTuple):
    head: Ints = length(lambda data: 3 * data.jobs + data.machines + 2)  # each batch's first job; room for a crossover
    next: Ints = PER_JOB  # of its batch, or NONE


class Machines(NamedTuple):
    """How far each has come, as a batch sequence is timed or built."""

    free_from: Ints = PER_MACHINE
    last_batch: Ints = PER_MACHINE  # its label, or where it begins in `Workspace.order`
    last_size: Ints = PER_MACHINE


class Profile(NamedTuple):
    """A timed schedule, period by period."""

    solution: Solution
    earned: Costs = PER_JOB
    room: Ints = PER_SHARE  # for how long it is free
    predecessors: Ints = PER_JOB
    load: Ints = PER_PERIOD  # the shares held
    running: Ints = PER_PERIOD  # how many jobs hold them
    held: Ints = length(lambda data: data.periods * data.most_running)  # those jobs
    first_starting: Ints = PER_PERIOD
    next_starting: Ints = PER_JOB


class UndoLog(NamedTuple):
    """What a step has changed, and the holes that it has yet to fill."""

    profit: Costs = length(lambda data: 1)  # before the step
    is_free: Ints = PER_JOB  # whether the chain may move it, which it may not if it is another window's
    noted: Ints = PER_JOB  # whether it is in `jobs`
    jobs: Ints = length(lambda data: 4 * data.jobs)  # a job and its old mode, start and end
    earned: Costs = PER_JOB
    holes: Ints = length(lambda data: 2 * MOST_HOLES)


class ChainScratch(NamedTuple):
    log: UndoLog
    profile: Profile


class Workspace(NamedTuple):
    trial: Solution
    lists: Lists
    father_lists: Lists
    profile: Profile
    machines: Machines
    batching: Ints = length(lambda data: 8)  # how far a construction had come when it paused
    trial_score: Costs = length(lambda data: SCORE_WIDTH)
    load: Ints = PER_JOB  # of each batch
    first_open: Ints = PER_SHARE  # the first batch that may have room for it
    order: Ints = PER_JOB  # in which jobs are packed
    predecessors: Ints = PER_JOB
    candidates: Ints = PER_JOB  # of a move
    from_father: Ints = PER_JOB  # a crossover's mask
    covered: Ints = PER_JOB  # by that
    reserve: Ints = PER_JOB  # the jobs that are not
