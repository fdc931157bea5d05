"""Crosses and mutates random keys."""

from numpy import int32

from gpu_sched.core.layouts import Floats, Ints, Seed
from gpu_sched.dialect.common import copy_row, inline, row_of
from gpu_sched.dialect.instructions import cell, prefetch
from gpu_sched.dialect.random import below, gene_bits, row_seed, uniform
from gpu_sched.search.views import Candidates, Mating

from .keys import fill_uniform, redraw

AHEAD = 6  # children
LINE = 16  # keys in a cache line


@inline
def cross(mating: Mating, child: Floats, mother: Floats, father: Floats, crossing: Seed) -> None:
    cut = 1 + below(cell(crossing), mating.genes - 1)
    for gene in range(mating.genes):
        hers, his = mother[gene], father[gene]
        child[gene] = hers if (gene < cut if mating.one_point else int32(gene_bits(crossing, gene)) < 0) else his


@inline
def prefetch_slots(pool: Floats, genes: int, parent: int, child: int) -> None:
    """They lie anywhere, often in another core's cache. Past the first few lines, the processor foresees the rest."""
    for gene in range(0, min(genes + LINE - 1, 8 * LINE), LINE):
        prefetch(row_of(pool, parent, genes) + gene, False)
        prefetch(row_of(pool, child, genes) + gene, True)


def breed(
    first: int,
    last: int,
    mating: Mating,
    candidates: Candidates,
    couples: Ints,
    children: Floats,
    offset: int,
    seed: Seed,
) -> None:
    """Make the children from `offset` on, in `children` and again in the pool.

    `couples` holds ranks. The children of a couple share its cut or mask, and take their parents in opposite order.
    """
    genes, pool, slots = mating.genes, mating.pool, candidates.slots
    for row in range(first, last):
        child, number = row_of(children, row, genes), offset + row
        if number + AHEAD < mating.children:
            prefetch_slots(pool, genes, slots[couples[number + AHEAD]], slots[mating.living + number + AHEAD])
        if number < mating.children:
            mother = row_of(pool, slots[couples[number]], genes)
            father = row_of(pool, slots[couples[number ^ 1]], genes)
            cross(mating, child, mother, father, row_seed(~seed, number >> 1))
            random = cell(row_seed(seed, number))
            if uniform(random) < mating.mutation:
                redraw(child, genes, 1 + below(random, mating.mutated_genes), random)
        else:
            fill_uniform(child, genes, row_seed(seed, number))
        copy_row(row_of(pool, slots[mating.living + number], genes), child, genes)
