"""How an ant chooses.

Drawing a step in proportion to its weight is the same as taking the step whose log-weight plus Gumbel
noise is largest. That needs one pass over the candidates and no `exp`.
"""

from dataclasses import dataclass

from gpu_sched.core.tables import Tables
from gpu_sched.cpu_fallback.common import Doubles, inline
from gpu_sched.cpu_fallback.random import Random, below, uniform

NOISE_SIZE = 1 << 16


@dataclass(frozen=True)
class Colony(Tables):
    pheromone: Doubles  # logarithms; the host rewrites cells between launches
    noise: Doubles  # NOISE_SIZE Gumbel variates
    alpha: float
    beta: float
    doubt: float


@inline
def own_beta(colony: Colony, random: Random) -> float:
    """Ants that trust the heuristic to different degrees spare the user from tuning it."""
    return colony.beta * (1 - colony.doubt * uniform(random))


@inline
def first_draw(random: Random) -> int:
    """Where in the noise a step begins; its candidates take the draws that follow."""
    return below(random, NOISE_SIZE)


@inline
def appeal(colony: Colony, faintest: float, trail: int, heuristic: float, draw: int) -> float:
    """Of a step whose heuristic, raised to the ant's beta, has this logarithm. No trail is weaker than `faintest`."""
    scent = max(colony.pheromone[trail], faintest)
    return colony.alpha * scent + heuristic + colony.noise[draw & (NOISE_SIZE - 1)]
