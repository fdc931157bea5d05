"""What every chain of local search shares: its temperature, the Metropolis rule, and its counts."""

from typing import NamedTuple

from gpu_sched.cpu_fallback.common import Doubles, Long, Longs, inline
from gpu_sched.cpu_fallback.random import Random, next_bits

EXPONENTIALS = 1 << 10


class Heat(NamedTuple):
    temperature: float
    cooling: float  # its factor at each step


@inline
def heat_at(heats: Doubles, row: int) -> Heat:
    return Heat(heats[2 * row], heats[2 * row + 1])


@inline
def cooled(heat: Heat) -> Heat:
    return Heat(heat.temperature * heat.cooling, heat.cooling)


@inline
def exponential(exponentials: Doubles, random: Random) -> float:
    """A variate of mean 1, from the host's table of quantiles."""
    return exponentials[next_bits(random) & (EXPONENTIALS - 1)]


@inline
def tolerance(heat: Heat, exponentials: Doubles, random: Random) -> float:
    """The largest loss that this step accepts. Drawing it first lets pricing stop once a move is past it."""
    return heat.temperature * exponential(exponentials, random)


@inline
def report(counts: Longs, row: int, tried: Long, accepted: Long, uphill: Long) -> None:
    """`uphill` counts the accepted moves that only the temperature let through."""
    counts[3 * row] = tried
    counts[3 * row + 1] = accepted
    counts[3 * row + 2] = uphill
