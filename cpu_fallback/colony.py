"""How an ant chooses.

Drawing a step in proportion to its weight is the same as taking the step whose log-weight plus Gumbel
noise is largest. That needs one pass over the candidates and no `exp`.
"""

from dataclasses import dataclass

from gpu_sched.core.tables import Tables
from gpu_sched.cpu_fallback.common import Doubles, inline
from gpu_sched.cpu_fallback.random import Random, below

NOISE_SIZE = 1 << 16


@dataclass(frozen=True)
class Colony(Tables):
    pheromone: Doubles  # logarithms; the host rewrites cells between launches
    noise: Doubles  # NOISE_SIZE Gumbel variates
    alpha: float
    beta: float


@inline
def first_draw(random: Random) -> int:
    """Where in the noise a step begins; its candidates take the draws that follow."""
    return below(random, NOISE_SIZE)


@inline
def appeal(colony: Colony, faintest: float, trail: int, heuristic: float, draw: int) -> float:
    """Of a step whose heuristic has the logarithm `heuristic`. No trail is weaker than `faintest`."""
    scent = max(colony.pheromone[trail], faintest)
    return colony.alpha * scent + colony.beta * heuristic + colony.noise[draw & (NOISE_SIZE - 1)]
