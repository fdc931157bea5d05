"""Picks members by rank, 0 being the best, in time linear in their number.

Couples are arrays of [couple, parent], and the two parents always differ.
"""

import numpy as np
from numpy import int32, uint32, uint64

from gpu_sched.backends.cpu_compiler import run_on_host
from gpu_sched.core.backend import Backend
from gpu_sched.core.layouts import Costs, Doubles, Ints, Seed
from gpu_sched.core.numbers import Array
from gpu_sched.dialect.common import inline, row_of
from gpu_sched.dialect.instructions import cell
from gpu_sched.dialect.random import Random, below, gene_bits, row_seed, uniform

POINTERS = 4


@inline
def draw_rank(draws: Seed, row: int, members: int) -> int:
    """In 32-bit operands, so that a loop over rows is vectorised."""
    return int32((uint64(gene_bits(draws, row)) * uint64(uint32(members))) >> uint64(32))  # type: ignore[return-value]


def tournament(backend: Backend, seed: int, members: int, couples: int, size: int) -> Array:
    """The best of `size` random members mates with the best of `size` others. It needs no scores."""
    parents = tournament_winners(backend, seed, members, 2 * couples, size)
    run_on_host(part_equal_parents, backend, couples, parents, members)
    return parents.reshape(couples, 2)


def tournament_winners(backend: Backend, seed: int, members: int, count: int, size: int) -> Array:
    winners = np.empty(count, np.int32)
    run_on_host(hold_tournaments, backend, count, winners, members, size, seed)
    return winners


def hold_tournaments(first: int, last: int, winners: Ints, members: int, size: int, seed: Seed) -> None:
    """All tournaments take an entrant at a time."""
    for entrant in range(size):
        draws = row_seed(seed, entrant)
        for row in range(first, last):
            rank = draw_rank(draws, row, members)
            winners[row] = min(rank, winners[row]) if entrant > 0 else rank


def part_equal_parents(first: int, last: int, parents: Ints, members: int) -> None:
    for couple in range(first, last):
        if parents[2 * couple] == parents[2 * couple + 1]:
            parents[2 * couple + 1] += 1 if parents[2 * couple] + 1 < members else -1


def fitness(backend: Backend, scores: Array) -> Array:
    """A weight for a roulette wheel: how far each score is below the worst, at the first level that differs."""
    weights = np.zeros(len(scores))
    run_on_host(weigh_scores, backend, len(scores), weights, np.ascontiguousarray(scores), scores.shape[1])
    return weights


def weigh_scores(first: int, last: int, weights: Doubles, scores: Costs, columns: int) -> None:
    for column in range(columns):
        low = high = row_of(scores, first, columns)[column]
        for row in range(first, last):
            cost = row_of(scores, row, columns)[column]
            low, high = min(low, cost), max(high, cost)
        if low != high:
            worst = 0 if low < 0 else high  # a negative cost is a profit, and counts from zero
            for row in range(first, last):
                weights[row] = max(0, worst - row_of(scores, row, columns)[column])
            return


def roulette(backend: Backend, seed: int, weights: Array, couples: int) -> Array:
    """Each parent in proportion to its weight, the first being left out of the second draw."""
    return _spin(backend, seed, weights, couples, pointers=1)


def universal(backend: Backend, seed: int, weights: Array, couples: int) -> Array:
    """Two of the members under evenly spaced pointers, laid on the wheel at a random offset."""
    return _spin(backend, seed, weights, couples, POINTERS)


def _spin(backend: Backend, seed: int, weights: Array, couples: int, pointers: int) -> Array:
    members, parents = len(weights), np.empty((couples, 2), np.int32)
    wheel = np.empty(members), np.empty(members, np.int32)
    run_on_host(build_wheel, backend, members, *wheel, weights if weights.any() else np.ones(members))
    run_on_host(spin_wheel, backend, couples, parents, *wheel, members, pointers, seed)
    return parents


def build_wheel(first: int, last: int, edges: Doubles, guide: Ints, weights: Doubles) -> None:
    """`guide` receives the sectors under evenly spaced points, from which a pointer's own is a step or two away."""
    total = 0.0
    for member in range(first, last):
        total += weights[member]
        edges[member] = total
    sector = 0
    for point in range(first, last):
        guide[point] = sector = sector_from(edges, last, sector, point * (total / last))


def spin_wheel(
    first: int, last: int, parents: Ints, edges: Doubles, guide: Ints, members: int, pointers: int, seed: Seed
) -> None:
    """The mother is under one pointer, and the father under any other that points elsewhere, or else drawn anew."""
    spacing = edges[members - 1] / pointers
    for couple in range(first, last):
        random = cell(row_seed(seed, couple))
        offset, hers = uniform(random), below(random, pointers)
        mother = father = sector_at(edges, guide, members, (offset + hers) * spacing)
        others = 0
        for step in range(1, pointers):
            hit = sector_at(edges, guide, members, (offset + (hers + step) % pointers) * spacing)
            others += int(hit != mother)
            if hit != mother and below(random, others) == 0:
                father = hit
        parents[2 * couple] = mother
        parents[2 * couple + 1] = father if others else sector_besides(edges, guide, members, mother, random)


@inline
def sector_besides(edges: Doubles, guide: Ints, members: int, taken: int, random: Random) -> int:
    start = edges[taken - 1] if taken > 0 else 0.0
    own = edges[taken] - start
    pointer = uniform(random) * (edges[members - 1] - own)
    drawn = sector_at(edges, guide, members, pointer + own if pointer >= start else pointer)
    if edges[members - 1] > own and drawn != taken:
        return drawn
    return (taken + 1 + below(random, members - 1)) % members


@inline
def sector_at(edges: Doubles, guide: Ints, members: int, pointer: float) -> int:
    point = min(members, int(pointer * (members / edges[members - 1]))) - 1  # one back, whatever the rounding
    return sector_from(edges, members, guide[max(0, point)], pointer)


@inline
def sector_from(edges: Doubles, members: int, sector: int, pointer: float) -> int:
    while sector < members - 1 and edges[sector] <= pointer:
        sector += 1
    return sector
