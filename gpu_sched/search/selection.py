"""Picks members by rank, 0 being the best, in time linear in their number.

Couples are arrays of [couple, parent], and the two parents always differ.
"""

import numpy as np
from numpy import int32, uint32, uint64
from numpy.random import Generator

from gpu_sched.backends.cpu_compiler import run_on_host
from gpu_sched.core.backend import Backend
from gpu_sched.core.numbers import Array
from gpu_sched.cpu_fallback.common import Doubles, Ints, Key, inline
from gpu_sched.cpu_fallback.random import gene_bits, row_key

POINTERS = 4


@inline
def draw_rank(draws: Key, row: int, members: int) -> int:
    """In 32-bit operands, so that a loop over rows is vectorised."""
    return int32((uint64(gene_bits(draws, row)) * uint64(uint32(members))) >> uint64(32))  # type: ignore[return-value]


def tournament(backend: Backend, key: int, members: int, couples: int, size: int) -> Array:
    """The best of `size` random members mates with the best of `size` others. It needs no scores."""
    parents = tournament_winners(backend, key, members, 2 * couples, size)
    run_on_host(part_equal_parents, backend, couples, parents, members)
    return parents.reshape(couples, 2)


def tournament_winners(backend: Backend, key: int, members: int, count: int, size: int) -> Array:
    winners = np.empty(count, np.int32)
    run_on_host(hold_tournaments, backend, count, winners, members, size, key)
    return winners


def hold_tournaments(first: int, last: int, winners: Ints, members: int, size: int, key: Key) -> None:
    """All tournaments take an entrant at a time."""
    for entrant in range(size):
        draws = row_key(key, entrant)
        for row in range(first, last):
            rank = draw_rank(draws, row, members)
            winners[row] = min(rank, winners[row]) if entrant > 0 else rank


def part_equal_parents(first: int, last: int, parents: Ints, members: int) -> None:
    for couple in range(first, last):
        if parents[2 * couple] == parents[2 * couple + 1]:
            parents[2 * couple + 1] += 1 if parents[2 * couple] + 1 < members else -1


def roulette(backend: Backend, random: Generator, weights: Array, couples: int) -> Array:
    """Each parent in proportion to its weight, the first being left out of the second draw."""
    wheel = _Wheel(backend, random, weights)
    mothers = wheel.hit(random.random(couples) * wheel.total)
    return np.column_stack([mothers, wheel.draw_without(mothers)])


def universal(backend: Backend, random: Generator, weights: Array, couples: int) -> Array:
    """Two of the members under evenly spaced pointers, laid on the wheel at a random offset."""
    wheel = _Wheel(backend, random, weights)
    pointers = (random.random((couples, 1)) + np.arange(POINTERS)) * (wheel.total / POINTERS)
    hits = random.permuted(wheel.hit(pointers), axis=1)
    mothers = hits[:, 0]
    fathers = hits[np.arange(couples), (hits != mothers[:, None]).argmax(axis=1)]
    alone = fathers == mothers
    fathers[alone] = wheel.draw_without(mothers[alone])
    return np.column_stack([mothers, fathers])


class _Wheel:
    def __init__(self, backend: Backend, random: Generator, weights: Array) -> None:
        self._backend, self._random = backend, random
        self._weights = weights if weights.any() else np.ones(len(weights))
        self._edges = self._weights.cumsum()
        self.total = self._edges[-1]

    def hit(self, pointers: Array) -> Array:
        hits, guide = np.empty(pointers.shape, np.int32), np.empty(len(self._edges), np.int32)
        run_on_host(find_sectors, self._backend, pointers.size, hits, pointers, self._edges, len(guide), guide)
        return hits

    def draw_without(self, taken: Array) -> Array:
        members, own = len(self._weights), self._weights[taken]
        pointers = self._random.random(len(taken)) * (self.total - own)
        drawn = self.hit(pointers + np.where(pointers >= self._edges[taken] - own, own, 0))
        anyone_else = (taken + self._random.integers(1, members, len(taken), np.int32)) % members
        return np.where((self.total > own) & (drawn != taken), drawn, anyone_else)


@inline
def sector_from(edges: Doubles, members: int, sector: int, pointer: float) -> int:
    while sector < members - 1 and edges[sector] <= pointer:
        sector += 1
    return sector


def find_sectors(
    first: int, last: int, hits: Ints, pointers: Doubles, edges: Doubles, members: int, guide: Ints
) -> None:
    """`guide` receives the sectors under evenly spaced points, from which a pointer's own is a step or two away."""
    spacing = edges[members - 1] / members
    for point in range(members):
        guide[point] = sector_from(edges, members, guide[point - 1] if point > 0 else 0, point * spacing)
    for row in range(first, last):
        point = max(0, min(members, int(pointers[row] / spacing)) - 1)  # one back, whatever the rounding
        hits[row] = sector_from(edges, members, guide[point], pointers[row])
