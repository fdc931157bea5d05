"""Chooses the option with which ruin and recreate fills a period.

Choices follow reduced profits: what an option earns beyond the price of the machine time that it takes and the job's
own worth, both from a Lagrangian relaxation.
"""

from typing import NamedTuple

from numpy import float32

from gpu_sched.core.layouts import Float, Long, Seed
from gpu_sched.dialect.common import inline
from gpu_sched.dialect.instructions import lowest_bit
from gpu_sched.dialect.random import gene_uniform
from gpu_sched.problems.batch.views import NONE, BatchData, ChainScratch, Options, Profile

from .profile import meets_conflict
from .solution import setup_after, setup_loss

LOOKED_AT = 32  # options at a time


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
def spare_of(options: Options, profile: Profile, choice: int) -> int:
    return profile.room[options.share_rank[choice]] - options.length[choice]


@inline
def is_available(scratch: ChainScratch, opening: Opening, job: int) -> bool:
    solution = scratch.profile.solution
    is_running = (solution.start[job] <= opening.start) & (opening.start < solution.end[job])
    return (scratch.log.is_free[job] != 0) & (opening.may_relocate | (solution.mode[job] == NONE)) & (not is_running)


@inline
def sift(data: BatchData, options: Options, scratch: ChainScratch, opening: Opening, first: int, count: int) -> Long:
    """A bit for each choice that has room and whose job is available. Branches would often be mispredicted."""
    fitting = kept = 0
    for index in range(count):
        fitting |= int(spare_of(options, scratch.profile, first + index) >= 0) << index
    while fitting:
        index, fitting = lowest_bit(fitting), fitting & (fitting - 1)
        kept |= int(is_available(scratch, opening, data.job_of[options.option[first + index]])) << index
    return kept


@inline
def offer_of(data: BatchData, options: Options, profile: Profile, opening: Opening, choice: int) -> Offer:
    """Of a choice that `sift` has kept. Its value is at most its reduced profit."""
    start, mode = opening.start, options.option[choice]
    job, spare = data.job_of[mode], spare_of(options, profile, choice)
    is_placed = profile.solution.mode[job] != NONE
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
    first, stop = start * options.choices, (start + 1) * options.choices
    while first < stop and options.reduced[first] > highest:
        kept = sift(data, options, scratch, opening, first, min(stop - first, LOOKED_AT))
        while kept:
            choice = first + lowest_bit(kept)
            kept &= kept - 1
            if options.reduced[choice] <= highest:
                break
            value, end = offer_of(data, options, profile, opening, choice)
            mode = options.option[choice]
            if end != NONE and value > highest and not meets_conflict(data, profile, data.job_of[mode], start, end):
                chosen, highest = mode, value
        first += LOOKED_AT
    return chosen
