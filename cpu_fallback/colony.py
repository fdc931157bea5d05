"""How an ant chooses.

Drawing a step in proportion to its weight is the same as taking the step whose log-weight plus Gumbel
noise is largest. That needs one pass over the candidates and no `exp`.
"""

from numpy import float32

from gpu_sched.core.layouts import Float, Seed
from gpu_sched.core.views import NOISE_SIZE, Colony
from gpu_sched.dialect.common import inline
from gpu_sched.dialect.random import Random, below, gene_uniform


@inline
def own_beta(colony: Colony, seed: Seed) -> Float:
    """Ants that trust the heuristic to different degrees spare the user from tuning it."""
    return colony.beta * (float32(1) - colony.doubt * gene_uniform(seed, 0))


@inline
def first_draw(random: Random) -> int:
    """Where in the noise a step begins; its candidates take the draws that follow."""
    return below(random, NOISE_SIZE)


@inline
def log_weight(colony: Colony, trail: int, heuristic: Float) -> Float:
    """Of a step whose heuristic, raised to the ant's beta, has this logarithm."""
    return colony.alpha * max(colony.pheromone[trail], colony.min_pheromone) + heuristic


@inline
def attractiveness(colony: Colony, trail: int, heuristic: Float, draw: int) -> Float:
    return log_weight(colony, trail, heuristic) + colony.noise[draw & (NOISE_SIZE - 1)]
