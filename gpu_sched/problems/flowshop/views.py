"""A permutation flow shop as kernels see it, beside `JobShopData`. A solution orders the jobs and the maintenance."""

from dataclasses import dataclass
from typing import NamedTuple

from gpu_sched.core.layouts import Costs, Ints, Tables, Ticks, Times, length

DESTROYED = 2  # the jobs that an iteration takes out
MARGIN = 16  # cells at either end of a row, for vectors that run past it


@dataclass(frozen=True)
class Stages(Tables):
    """For the makespan alone. One more job, which takes no time, stands before the first and after the last.

    Releases are the waits after one more stage, which comes first and takes no time.
    """

    stages: int
    stride: int  # of a row of places
    kinds: int  # of job, by the families of all their operations
    reach: int  # how far a job may move at once
    duration: Ticks  # [job, stage]
    wait: Ticks
    kind: Ints  # [job]
    setup: Ticks  # [kind before, kind after, stage], and a margin
    has_setups: bool
    has_waits: bool


def stride_of(jobs: int) -> int:
    """It is even, so that lanes along a diagonal use different banks of shared memory."""
    return (jobs + 2 + 2 * MARGIN) & ~1


PER_JOB = length(lambda data: data.jobs + 2)
PER_PLACE = length(lambda data: stride_of(data.jobs))
PER_CELL = length(lambda data: (data.longest_job + 2) * stride_of(data.jobs))
PER_SETUP = length(lambda data: data.has_setup_time * (data.longest_job + 1) * stride_of(data.jobs))
PER_LANE = length(lambda data: data.has_setup_time * (data.longest_job + MARGIN) * MARGIN)


class Clocks(NamedTuple):
    free: Times = length(lambda data: data.machines)
    family: Ints = length(lambda data: data.machines)
    score: Costs = length(lambda data: data.columns)
    start: Times = length(lambda data: data.nodes)
    end: Times = length(lambda data: data.jobs)  # of each job
    trial: Ints = PER_JOB
    # For putting jobs behind those that they follow.
    given: Ints = PER_JOB
    is_placed: Ints = PER_JOB
    stack: Ints = PER_JOB


class Insertion(NamedTuple):
    order: Ints = PER_JOB
    taken: Ints = length(lambda data: 2 * DESTROYED)  # each job that is out, and its place
    paused: Times = length(lambda data: 10)
    heads: Ticks = PER_CELL  # [stages passed, jobs at the front], when those jobs have passed them
    tails: Ticks = PER_CELL  # [stages from the last, jobs at the back], from the start of the first of those
    # For a CPU's vectors, by stage and place.
    duration: Ticks = PER_CELL
    wait: Ticks = PER_CELL
    setup: Ticks = PER_SETUP
    setup_into: Ticks = PER_LANE  # of the job that is being placed, at one vector of places
    setup_out: Ticks = PER_LANE
    makespan: Ticks = PER_PLACE
    delay: Ticks = PER_PLACE
