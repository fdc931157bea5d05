"""Moves the particles of a swarm, and keeps their bests."""

from dataclasses import dataclass
from typing import Any

from numpy import float32, int32

from gpu_sched.core.tables import Tables
from gpu_sched.cpu_fallback.common import Costs, Floats, Ints, Key, copy_row, inline, is_better, row_of
from gpu_sched.cpu_fallback.keys import redraw
from gpu_sched.cpu_fallback.lowering import cell, product_32, shifted_32
from gpu_sched.cpu_fallback.random import gene_bits, mix, row_key, uniform

# Keeps a swarm with runaway settings finite: NaN has no place in an order.
TOP_SPEED = 1e18


@dataclass(frozen=True)
class Dynamics(Tables):
    particles: int
    genes: int
    columns: int
    informants: int  # of each particle; 0 for all
    inertia: float
    cognitive: float
    social: float
    turbulence: float  # the keys that are redrawn, on average


@inline
def leader_of(dynamics: Dynamics, scores: Costs, ranking: Ints, stride: int, particle: int) -> int:
    """The best of a particle and its informants, which follow it round the swarm, `stride` apart."""
    leader, informant = particle if dynamics.informants > 0 else ranking[0], particle
    for _ in range(dynamics.informants):
        informant += stride - (dynamics.particles if informant + stride >= dynamics.particles else 0)
        score, leading = row_of(scores, informant, dynamics.columns), row_of(scores, leader, dynamics.columns)
        leader = informant if is_better(score, leading, dynamics.columns) else leader
    return leader


@inline
def high_half(bits: int) -> Any:
    """Of 32 random bits, as a float32 in [0, 1)."""
    return float32(int32(shifted_32(bits, 16))) * float32(2.0**-16)


def fly(
    first: int,
    last: int,
    dynamics: Dynamics,
    positions: Floats,
    velocities: Floats,
    bests: Floats,
    best_scores: Costs,
    ranking: Ints,
    stride: int,
    offset: int,
    key: Key,
) -> None:
    """Pull each particle from `offset` on towards its own best and its leader's. `ranking` serves if all inform all."""
    genes, inertia = dynamics.genes, float32(dynamics.inertia)
    cognitive, social = float32(dynamics.cognitive), float32(dynamics.social)
    for row in range(first, last):
        particle, draws = offset + row, row_key(key, row)
        position, velocity = row_of(positions, particle, genes), row_of(velocities, particle, genes)
        own = row_of(bests, particle, genes)
        leader = row_of(bests, leader_of(dynamics, best_scores, ranking, stride, particle), genes)
        for gene in range(genes):
            here, bits = position[gene], gene_bits(draws, gene)
            speed = inertia * velocity[gene]
            speed += cognitive * high_half(bits) * (own[gene] - here)
            speed += social * high_half(product_32(bits, 1 << 16)) * (leader[gene] - here)
            speed = min(max(speed, float32(-TOP_SPEED)), float32(TOP_SPEED))
            velocity[gene], position[gene] = speed, here + speed
        random = cell(mix(draws))
        redraw(position, genes, int(min(dynamics.turbulence, genes) + uniform(random)), random)


def keep_bests(
    first: int, last: int, dynamics: Dynamics, bests: Floats, best_scores: Costs, positions: Floats, scores: Costs
) -> None:
    genes, columns = dynamics.genes, dynamics.columns
    for row in range(first, last):
        if is_better(row_of(scores, row, columns), row_of(best_scores, row, columns), columns):
            copy_row(row_of(bests, row, genes), row_of(positions, row, genes), genes)
            copy_row(row_of(best_scores, row, columns), row_of(scores, row, columns), columns)
