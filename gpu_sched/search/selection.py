"""Picks couples of distinct parents. Each function returns an array of [couple, parent]."""

from itertools import pairwise

import numpy as np
from numpy.random import Generator

from gpu_sched.core.numbers import Array

POINTERS = 4


def tournament(random: Generator, grade: Array, couples: int, size: int) -> Array:
    """The best of `size` members mates with the best of `size` others."""
    members = len(grade)
    size = min(size, members // 2)
    # Steps that cannot add up to a full circle keep the entrants of one couple distinct.
    entrants = random.integers(1, (members - 1) // (2 * size - 1) + 1, (2 * size, couples), np.int32)
    entrants[0] = random.integers(0, members, couples, np.int32)
    for previous, entrant in pairwise(entrants):
        entrant += previous
    bits = members.bit_length()
    labelled = (grade << bits | np.arange(members)).take(entrants, mode="wrap")
    return (labelled.reshape(size, 2, couples).min(axis=0) & ((1 << bits) - 1)).T


def roulette(random: Generator, weights: Array, couples: int) -> Array:
    """Each parent in proportion to its weight, the first being left out of the second draw."""
    weights = _usable(weights)
    mothers = _hit(weights, random.random(couples) * weights.sum())
    return np.column_stack([mothers, _draw_without(random, weights, mothers)])


def universal(random: Generator, weights: Array, couples: int) -> Array:
    """Two of the members under evenly spaced pointers, laid on the wheel at a random offset."""
    weights = _usable(weights)
    pointers = (random.random((couples, 1)) + np.arange(POINTERS)) * (weights.sum() / POINTERS)
    hits = random.permuted(_hit(weights, pointers), axis=1)
    mothers = hits[:, 0]
    fathers = hits[np.arange(couples), (hits != mothers[:, None]).argmax(axis=1)]
    alone = fathers == mothers
    fathers[alone] = _draw_without(random, weights, mothers[alone])
    return np.column_stack([mothers, fathers])


def _usable(weights: Array) -> Array:
    return weights if weights.any() else np.ones(len(weights))


def _hit(weights: Array, pointers: Array) -> Array:
    return np.minimum(np.searchsorted(weights.cumsum(), pointers, side="right"), len(weights) - 1)


def _draw_without(random: Generator, weights: Array, taken: Array) -> Array:
    rest = weights.sum() - weights[taken]
    pointers = random.random(len(taken)) * rest
    pointers += np.where(pointers >= weights.cumsum()[taken] - weights[taken], weights[taken], 0)
    drawn = _hit(weights, pointers)
    anyone_else = (taken + random.integers(1, len(weights), len(taken))) % len(weights)
    return np.where((rest > 0) & (drawn != taken), drawn, anyone_else)
