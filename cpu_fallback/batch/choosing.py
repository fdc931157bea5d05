"""Chooses the option with which ruin and recreate fills a period.

Choices follow reduced profits: what an option earns beyond the price of the machine time that it takes and the job's
own worth, both from a Lagrangian relaxation.
"""

from typing import NamedTuple

from numpy import float32

from gpu_sched.core.layouts import Float, Seed
from gpu_sched.dialect.common import inline
from gpu_sched.dialect.random import gene_uniform
from gpu_sched.problems.batch.views import NONE, BatchData, ChainScratch, Options, Profile

from .profile import meets_conflict
from .solution import setup_after, setup_loss


class Opening(NamedTuple):
    start: int
    latest_end: int
    predecessors: int
    may_relocate: bool
    seed: Seed


class Offer(NamedTuple):
    value: Float
    end: int  # or NONE if it has no room, or may not start


@inline
def measure_room(data: BatchData, options: Options, profile: Profile, opening: Opening) -> None:
    """For each size of share, for how long it is free."""
    period, furthest = opening.start, min(opening.latest_end, opening.start + options.longest)
    for rank in range(data.shares - 1, -1, -1):
        while period < furthest and profile.load[period] + options.share[rank] <= data.capacity:
            period += 1
        profile.room[rank] = period - opening.start


@inline
def offer_of(data: BatchData, options: Options, scratch: ChainScratch, opening: Opening, choice: int) -> Offer:
    """Its value is at most its reduced profit."""
    profile, start, mode = scratch.profile, opening.start, options.option[choice]
    job, spare = data.job_of[mode], profile.room[data.share_rank[mode]] - options.length[choice]
    running = (profile.solution.start[job] <= start) & (start < profile.solution.end[job])
    is_placed = profile.solution.mode[job] != NONE
    if (spare < 0) | running | (is_placed & (not opening.may_relocate)) | (scratch.log.is_free[job] == 0):
        return Offer(float32(0), NONE)
    setup = setup_after(data, profile.predecessors, opening.predecessors, job, start)
    lost = spare if spare - setup.time < options.shortest else setup.time
    value = options.reduced[choice] - float32(setup_loss(data, job, setup))
    value -= options.price[start] * float32(data.share[mode]) * float32(lost)
    draw = gene_uniform(opening.seed, mode)
    value -= options.noise * draw + (options.relocation_cost if is_placed else float32(0))
    may_start = setup.time <= spare and setup.barred_by == NONE and draw < options.seen
    return Offer(value, start + setup.time + options.length[choice] if may_start else NONE)


@inline
def least_value(options: Options, opening: Opening) -> Float:
    """This makes a look far down the list rare, but never impossible."""
    draw = gene_uniform(opening.seed, NONE)
    return -options.depth / (draw * draw + float32(0.001))


@inline
def choose(data: BatchData, options: Options, scratch: ChainScratch, opening: Opening) -> int:
    """The mode to start now, or NONE."""
    profile, start = scratch.profile, opening.start
    measure_room(data, options, profile, opening)
    if profile.room[0] < options.least_length[start]:
        return NONE
    chosen, highest = NONE, least_value(options, opening)
    for choice in range(start * options.choices, (start + 1) * options.choices):
        if options.reduced[choice] <= highest:
            break
        value, end = offer_of(data, options, scratch, opening, choice)
        mode = options.option[choice]
        if end != NONE and value > highest and not meets_conflict(data, profile, data.job_of[mode], start, end):
            chosen, highest = mode, value
    return chosen
