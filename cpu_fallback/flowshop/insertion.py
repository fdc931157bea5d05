"""Taillard's insertion: from heads and tails, the makespan of a job at each place takes one pass over the stages.

`Insertion.order` begins and ends with the job that takes no time, and place `p` lies after `p` real jobs. Places lie
side by side in vectors, so the jobs' times are kept in their order too. Vectors may run into the margins of a row.
"""

from typing import NamedTuple

from gpu_sched.core.layouts import Seed, Ticks, Time
from gpu_sched.core.views import NEVER, VECTOR
from gpu_sched.dialect.common import inline, row_of, to_long
from gpu_sched.dialect.instructions import stack_ints
from gpu_sched.dialect.random import gene_bits
from gpu_sched.dialect.vectors import (
    Vector,
    load,
    maximum,
    reverse,
    running_max,
    running_sum,
    spread,
    spread_last,
    store,
    transpose,
)
from gpu_sched.problems.flowshop.views import MARGIN, Insertion, Stages


class Extent(NamedTuple):
    length: int  # of the order
    heads: int  # for so many jobs at its front they are up to date
    tails: int


@inline
def row_in(stages: Stages, table: Ticks, row: int) -> Ticks:
    return row_of(table, row, stages.stride) + MARGIN


@inline
def onward(times: Ticks, backwards: bool) -> Vector:
    return reverse(load(times + (1 - VECTOR))) if backwards else load(times)


@inline
def list_setups(stages: Stages, table: Ticks, column: int, before: int, after: int) -> None:
    setups = row_of(stages.setup, stages.kind[before] * stages.kinds + stages.kind[after], stages.stages)
    for stage in range(stages.stages):
        row_in(stages, table, stage)[column] = setups[stage]


@inline
def list_setups_around(stages: Stages, work: Insertion, length: int, job: int, place: int) -> None:
    """Of a job at a vector of places."""
    into, out, kind = stack_ints(VECTOR), stack_ints(VECTOR), stages.kind[job]
    for lane in range(VECTOR):
        own = min(place + lane, length)
        into[lane] = (stages.kind[work.order[own]] * stages.kinds + kind) * stages.stages
        out[lane] = (kind * stages.kinds + stages.kind[work.order[own + 1]]) * stages.stages
    for stage in range(0, stages.stages, VECTOR):
        transpose(work.setup_into + VECTOR * stage, stages.setup + stage, into)
        transpose(work.setup_out + VECTOR * stage, stages.setup + stage, out)


@inline
def list_job(stages: Stages, work: Insertion, column: int) -> None:
    job = work.order[column]
    for stage in range(stages.stages):
        row_in(stages, work.duration, stage)[column] = stages.duration[job * stages.stages + stage]
    for stage in range(stages.stages * stages.has_waits):
        row_in(stages, work.wait, stage)[column] = stages.wait[job * stages.stages + stage]
    for own in range(column, column + 2 * stages.has_setups):
        list_setups(stages, work.setup, own, work.order[own - 1], work.order[own])


@inline
def shift_columns(stages: Stages, table: Ticks, begin: int, end: int, forwards: bool) -> None:
    """By one. Each vector is read before the last one's store reaches it."""
    for stage in range(stages.stages):
        row = row_in(stages, table, stage)
        held = load(row + begin)
        for column in range(begin, end, VECTOR):
            own, held = held, load(row + (column + VECTOR))
            store(row + (column + (1 if forwards else -1)), own)


@inline
def shift_jobs(stages: Stages, work: Insertion, begin: int, end: int, forwards: bool) -> None:
    for index in range(end - begin):
        column = end - 1 - index if forwards else begin + index
        work.order[column + (1 if forwards else -1)] = work.order[column]
    shift_columns(stages, work.duration, begin, end, forwards)
    if stages.has_waits:
        shift_columns(stages, work.wait, begin, end, forwards)
    if stages.has_setups:
        shift_columns(stages, work.setup, begin, end, forwards)


@inline
def begin_order(stages: Stages, work: Insertion, none: int, length: int) -> Extent:
    """Its jobs are there already."""
    work.order[0], work.order[length + 1] = none, none
    for column in range(1, length + 1):
        list_job(stages, work, column)
    for column in range(stages.stride):
        work.heads[column], work.tails[column] = 0, 0
    for row in range(stages.stages + 1):
        row_in(stages, work.heads, row)[0], row_in(stages, work.tails, row)[0] = 0, 0
    return Extent(length, 0, 0)


@inline
def extend(stages: Stages, work: Insertion, length: int, begin: int, end: int, backwards: bool) -> None:
    """The heads, or the tails, from `begin` to `end` jobs. A stage ends its work so far, and its longest idleness."""
    for turn in range(stages.stages if begin < end else 0):
        stage = stages.stages - 1 - turn if backwards else turn
        earlier = row_in(stages, work.tails if backwards else work.heads, turn) + 1
        free = spread(earlier + (stages.stride + begin - 1))
        for count in range(begin, end, VECTOR):
            column = length - count if backwards else count + 1
            busy = duration = onward(row_in(stages, work.duration, stage) + column, backwards)
            done = load(earlier + count) + duration
            if stages.has_setups:
                busy += onward(row_in(stages, work.setup, stage) + (column + backwards), backwards)
            if stages.has_waits and turn > 0:
                done += onward(row_in(stages, work.wait, stage if backwards else stage - 1) + column, backwards)
            busy = running_sum(busy)
            ends = busy + maximum(free, running_max(done - busy))
            store(earlier + (stages.stride + count), ends)
            free = spread_last(ends)


@inline
def rate_places(stages: Stages, work: Insertion, length: int, job: int, low: int, high: int) -> None:
    """The makespan at each, and the delay of all the stages together, which settles most ties."""
    for place in range(low, high + 1, VECTOR):
        if stages.has_setups:
            list_setups_around(stages, work, length, job, place)
        clock = makespan = delay = spread(work.heads)
        for stage in range(stages.stages):
            ready = free = load(row_in(stages, work.heads, stage + 1) + place)
            rest = onward(row_in(stages, work.tails, stages.stages - stage) + (length - place), True)
            if stages.has_setups:
                ready += load(work.setup_into + VECTOR * stage)
                rest += load(work.setup_out + VECTOR * stage)
            clock = maximum(clock, ready) + spread(stages.duration + (job * stages.stages + stage))
            makespan, delay = maximum(makespan, clock + rest), delay + clock - free
            if stages.has_waits:
                clock += spread(stages.wait + (job * stages.stages + stage))
        store(work.makespan + place, makespan)
        store(work.delay + place, delay)


@inline
def best_place(work: Insertion, low: int, high: int, seed: Seed) -> int:
    least, best, best_tie = to_long(NEVER), low, (to_long(NEVER), to_long(0))
    for place in range(low, high + 1):
        least = min(least, work.makespan[place])
    for place in range(low, high + 1):
        if work.makespan[place] == least:
            tie = work.delay[place], to_long(gene_bits(seed, place))
            best, best_tie = (place, tie) if tie < best_tie else (best, best_tie)
    return best


@inline
def take_out(stages: Stages, work: Insertion, extent: Extent, place: int) -> Extent:
    """The job that follows this place."""
    shift_jobs(stages, work, place + 2, extent.length + 2, False)
    if stages.has_setups:
        list_setups(stages, work.setup, place + 1, work.order[place], work.order[place + 1])
    return Extent(extent.length - 1, min(extent.heads, place), min(extent.tails, extent.length - 1 - place))


@inline
def insert_best(
    stages: Stages, work: Insertion, extent: Extent, job: int, near: int, seed: Seed
) -> tuple[Extent, Time]:
    """Within reach of a place. Also returns the makespan."""
    length = extent.length
    low, high = max(0, min(near, length) - stages.reach), min(length, near + stages.reach)
    extend(stages, work, length, extent.heads, high, False)
    extend(stages, work, length, extent.tails, length - low, True)
    rate_places(stages, work, length, job, low, high)
    place = best_place(work, low, high, seed)
    shift_jobs(stages, work, place + 1, length + 2, True)
    work.order[place + 1] = job
    list_job(stages, work, place + 1)
    return Extent(length + 1, place, length - place), work.makespan[place]
