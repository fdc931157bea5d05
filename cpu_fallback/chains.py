"""What every chain of local search shares: its temperature, the Metropolis rule, and its counts."""

from typing import NamedTuple

from numpy import float32

from gpu_sched.core.layouts import Float, Long, Seed, Time
from gpu_sched.core.views import DECAYS, EXPONENTIALS, WHOLE_SCHEDULE, Chain, Segment
from gpu_sched.dialect.common import inline
from gpu_sched.dialect.instructions import atomic_add, atomic_load
from gpu_sched.dialect.random import Random, next_bits

from .budget import end_launch

HOTTEST = 1e30  # keeps a tolerance finite in 32 bits
MARGIN_HALVINGS = 7


class Cooling(NamedTuple):
    start: Float
    decays_per_step: Float


class Counts(NamedTuple):
    tried: int
    accepted: int
    uphill: int  # the accepted moves that only the temperature let through
    pause_at: Long  # the step at which the launch has spent its effort


@inline
def cooling_of(chain: Chain, scale: float) -> Cooling:
    return Cooling(float32(min(scale * chain.cooling[0], HOTTEST)), float32(chain.cooling[1]))


@inline
def temperature_at(cooling: Cooling, segment: Segment, step: int) -> Float:
    return cooling.start * segment.decays[int(min(cooling.decays_per_step * float32(step), float32(DECAYS - 1)))]


@inline
def tolerance(temperature: Float, segment: Segment, random: Random) -> Float:
    """The largest loss that a step accepts. Drawing it first lets pricing stop once a move is past it."""
    return temperature * segment.exponentials[next_bits(random) & (EXPONENTIALS - 1)]


@inline
def draw_margin(most: Time, seed: Seed) -> Time:
    """By which a chain aims below its best value of a term that only the worst job sets. Any size may be the best."""
    return max(min(1, most), most >> (seed & MARGIN_HALVINGS))


@inline
def has_window(chain: Chain) -> bool:
    return chain.window[1] - chain.window[0] < WHOLE_SCHEDULE


@inline
def counts_so_far(chain: Chain, segment: Segment) -> Counts:
    if not segment.resumes:
        return Counts(0, 0, 0, segment.effort)
    return Counts(chain.counts[0], chain.counts[1], chain.counts[2], chain.counts[0] + segment.effort)


@inline
def after_step(counts: Counts, accepted: bool, uphill: bool) -> Counts:
    return Counts(counts.tried + 1, counts.accepted + int(accepted), counts.uphill + int(uphill), counts.pause_at)


@inline
def has_steps_left(segment: Segment, counts: Counts) -> bool:
    return counts.tried < segment.steps and counts.accepted < segment.most_accepted


@inline
def is_awaited(segment: Segment) -> bool:
    return atomic_load(segment.awaited) > 0


@inline
def arrive(segment: Segment, counts: Counts) -> None:
    """Of a chain that has finished."""
    if counts.tried >= segment.steps:
        atomic_add(segment.awaited, -1)


@inline
def goes_on(segment: Segment, counts: Counts) -> bool:
    return has_steps_left(segment, counts) and counts.tried < counts.pause_at


@inline
def write_counts(chain: Chain, segment: Segment, row: int, counts: Counts, finished: bool) -> None:
    chain.counts[0], chain.counts[1], chain.counts[2] = counts.tried, counts.accepted, counts.uphill
    end_launch(segment, row, counts.tried, finished)
