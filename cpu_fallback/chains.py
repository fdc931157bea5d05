"""What every chain of local search shares: its temperature, the Metropolis rule, and its counts."""

from typing import NamedTuple

from gpu_sched.core.layouts import Long
from gpu_sched.core.views import EXPONENTIALS, Chain, Segment
from gpu_sched.dialect.common import inline
from gpu_sched.dialect.random import Random, next_bits


class Cooling(NamedTuple):
    temperature: float
    factor: float  # at each step


@inline
def cooled(cooling: Cooling) -> Cooling:
    return Cooling(cooling.temperature * cooling.factor, cooling.factor)


@inline
def cooling_of(chain: Chain) -> Cooling:
    return Cooling(chain.cooling[0], chain.cooling[1])


@inline
def tolerance(cooling: Cooling, segment: Segment, random: Random) -> float:
    """The largest loss that this step accepts. Drawing it first lets pricing stop once a move is past it."""
    return cooling.temperature * segment.exponentials[next_bits(random) & (EXPONENTIALS - 1)]


@inline
def write_counts(chain: Chain, tried: Long, accepted: Long, uphill: Long) -> None:
    """`uphill` counts the accepted moves that only the temperature let through."""
    chain.counts[0], chain.counts[1], chain.counts[2] = tried, accepted, uphill
