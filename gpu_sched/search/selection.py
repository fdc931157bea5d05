"""Picks couples of distinct parents. Each function returns an array of [couple, parent]."""

import numpy as np
from numpy.random import Generator

from gpu_sched.core.numbers import Array

POINTERS = 4


def tournament(random: Generator, grade: Array, couples: int, size: int) -> Array:
    """The best of `size` members mates with the best of `size` others."""
    size = min(size, len(grade) // 2)
    per_round = len(grade) // (2 * size)
    rounds = [random.permutation(len(grade))[: per_round * 2 * size] for _ in range(-(-couples // per_round))]
    entrants = np.concatenate(rounds)[: couples * 2 * size].reshape(-1, size)
    winners = entrants[:, 0]
    for rivals in entrants.T[1:]:
        winners = np.where(grade[rivals] < grade[winners], rivals, winners)
    return winners.reshape(couples, 2)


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
