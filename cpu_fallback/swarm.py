"""Moves the particles of a swarm, and keeps their bests."""

from typing import Any

from numpy import float32, int32

from gpu_sched.core.layouts import Costs, Seed
from gpu_sched.dialect.common import copy_row, inline, is_better, row_of
from gpu_sched.dialect.instructions import cell, product_32, shifted_32
from gpu_sched.dialect.random import gene_bits, mix, row_seed, uniform
from gpu_sched.search.views import Dynamics, Particles

from .keys import redraw

# Keeps a swarm with runaway settings finite: NaN has no place in an order.
TOP_SPEED = 1e18


@inline
def leader_of(dynamics: Dynamics, particles: Particles, particle: int) -> int:
    """The best of a particle and its informants, which follow it round the swarm."""
    leader, informant = particle if dynamics.informants > 0 else dynamics.ranking[0], particle
    for _ in range(dynamics.informants):
        informant += dynamics.stride - (particles.count if informant + dynamics.stride >= particles.count else 0)
        score = row_of(particles.best_scores, informant, particles.columns)
        leading = row_of(particles.best_scores, leader, particles.columns)
        leader = informant if is_better(score, leading, particles.columns) else leader
    return leader


@inline
def high_half(bits: int) -> Any:
    """Of 32 random bits, as a float32 in [0, 1)."""
    return float32(int32(shifted_32(bits, 16))) * float32(2.0**-16)


def fly(first: int, last: int, dynamics: Dynamics, particles: Particles, offset: int, seed: Seed) -> None:
    """Pull each particle from `offset` on towards its own best and its leader's."""
    genes, inertia = particles.genes, float32(dynamics.inertia)
    cognitive, social = float32(dynamics.cognitive), float32(dynamics.social)
    for row in range(first, last):
        particle, draws = offset + row, row_seed(seed, row)
        position, velocity = row_of(particles.positions, particle, genes), row_of(particles.velocities, particle, genes)
        own = row_of(particles.bests, particle, genes)
        leader = row_of(particles.bests, leader_of(dynamics, particles, particle), genes)
        for gene in range(genes):
            here, bits = position[gene], gene_bits(draws, gene)
            speed = inertia * velocity[gene]
            speed += cognitive * high_half(bits) * (own[gene] - here)
            speed += social * high_half(product_32(bits, 1 << 16)) * (leader[gene] - here)
            speed = min(max(speed, float32(-TOP_SPEED)), float32(TOP_SPEED))
            velocity[gene], position[gene] = speed, here + speed
        random = cell(mix(draws))
        redraw(position, genes, int(min(dynamics.turbulence, genes) + uniform(random)), random)


def keep_bests(first: int, last: int, particles: Particles, scores: Costs) -> None:
    genes, columns = particles.genes, particles.columns
    for row in range(first, last):
        if is_better(row_of(scores, row, columns), row_of(particles.best_scores, row, columns), columns):
            copy_row(row_of(particles.bests, row, genes), row_of(particles.positions, row, genes), genes)
            copy_row(row_of(particles.best_scores, row, columns), row_of(scores, row, columns), columns)
