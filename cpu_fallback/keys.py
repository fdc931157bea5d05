"""Draws random keys: all of them anew, a few, or by Lévy flights."""

from numpy import float32, floor

from gpu_sched.core.layouts import Floats, Ints, Seed
from gpu_sched.dialect.common import copy_row, inline, row_of
from gpu_sched.dialect.instructions import cell, shifted_32, stack_ints
from gpu_sched.dialect.random import Random, below, gene_bits, gene_uniform, mix, row_seed
from gpu_sched.search.views import FRESH, FRESH_AND_STILL, Flight

LOOKUPS = 256


@inline
def fill_uniform(keys: Floats, genes: int, seed: Seed) -> None:
    for gene in range(genes):
        keys[gene] = gene_uniform(seed, gene)


@inline
def redraw(keys: Floats, genes: int, count: int, random: Random) -> None:
    for _ in range(count):
        gene = below(random, genes)
        keys[gene] = gene_uniform(random[0], gene)


def randomise(first: int, last: int, keys: Floats, genes: int, low: float, seed: Seed) -> None:
    """Draw every key from [low, 1)."""
    for row in range(first, last):
        own, draws = row_of(keys, row, genes), row_seed(seed, row)
        for gene in range(genes):
            own[gene] = float32(low) + (float32(1) - float32(low)) * gene_uniform(draws, gene)


def mutate(first: int, last: int, mutants: Floats, original: Floats, genes: int, seed: Seed) -> None:
    """Copy `original`, and redraw up to half of the keys."""
    for row in range(first, last):
        own, random = row_of(mutants, row, genes), cell(row_seed(seed, row))
        copy_row(own, original, genes)
        redraw(own, genes, 1 + below(random, 1 + genes // 2), random)


def levy_flight(first: int, last: int, flight: Flight, cuckoos: Floats, origins: Ints, seed: Seed) -> None:
    """Add a random step to each key of a cuckoo's origin, which is the rank of an egg or fresh keys."""
    genes, steps = flight.genes, flight.steps
    drawn = stack_ints(LOOKUPS)  # a lookup in the same loop would keep the rest from being vectorised
    for row in range(first, last):
        cuckoo, fresh = row_of(cuckoos, row, genes), row_seed(seed, row)
        draws = mix(fresh)
        if origins[row] < 0:
            fill_uniform(cuckoo, genes, fresh)
        if origins[row] == FRESH_AND_STILL:
            continue
        origin = cuckoo if origins[row] == FRESH else row_of(flight.eggs, flight.ranking[origins[row]], genes)
        for begin in range(0, genes, LOOKUPS):
            count = min(LOOKUPS, genes - begin)
            for index in range(count):
                drawn[index] = shifted_32(gene_bits(draws, begin + index), 16)
            for index in range(count):
                cuckoo[begin + index] = origin[begin + index] + steps[drawn[index]]
        for gene in range(genes if flight.wrap else 0):
            cuckoo[gene] -= floor(cuckoo[gene])
