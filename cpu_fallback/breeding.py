"""Crosses and mutates random keys."""

from dataclasses import dataclass

from numpy import int32

from gpu_sched.core.tables import Tables
from gpu_sched.cpu_fallback.common import Floats, Ints, Key, copy_row, inline, row_of
from gpu_sched.cpu_fallback.keys import fill_uniform, redraw
from gpu_sched.cpu_fallback.lowering import cell, prefetch
from gpu_sched.cpu_fallback.random import below, gene_bits, row_key, uniform

AHEAD = 6  # children
LINE = 16  # keys in a cache line


@dataclass(frozen=True)
class Variation(Tables):
    genes: int
    children: int  # any after these are immigrants
    one_point: bool
    mutation: float  # its chance
    mutated_genes: int  # its greatest strength


@inline
def cross(variation: Variation, child: Floats, mother: Floats, father: Floats, crossing: Key) -> None:
    cut = 1 + below(cell(crossing), variation.genes - 1)
    for gene in range(variation.genes):
        hers, his = mother[gene], father[gene]
        child[gene] = hers if (gene < cut if variation.one_point else int32(gene_bits(crossing, gene)) < 0) else his


@inline
def prefetch_slots(pool: Floats, genes: int, parent: int, child: int) -> None:
    """They lie anywhere, often in another core's cache. Past the first few lines, the processor foresees the rest."""
    for gene in range(0, min(genes + LINE - 1, 8 * LINE), LINE):
        prefetch(row_of(pool, parent, genes) + gene, False)
        prefetch(row_of(pool, child, genes) + gene, True)


def breed(
    first: int,
    last: int,
    variation: Variation,
    children: Floats,
    pool: Floats,
    couples: Ints,
    slots: Ints,
    living: int,
    offset: int,
    key: Key,
) -> None:
    """Make the children from `offset` on, in `children` and again in the `pool`.

    `slots` lists the pool's rows: those of the `living` by rank, then those for the children. `couples` holds ranks.
    The two children of a couple share its cut or mask, and take their parents in opposite order.
    """
    genes = variation.genes
    for row in range(first, last):
        child, number = row_of(children, row, genes), offset + row
        if number + AHEAD < variation.children:
            prefetch_slots(pool, genes, slots[couples[number + AHEAD]], slots[living + number + AHEAD])
        if number < variation.children:
            mother, father = (
                row_of(pool, slots[couples[number]], genes),
                row_of(pool, slots[couples[number ^ 1]], genes),
            )
            cross(variation, child, mother, father, row_key(~key, number >> 1))
            random = cell(row_key(key, number))
            if uniform(random) < variation.mutation:
                redraw(child, genes, 1 + below(random, variation.mutated_genes), random)
        else:
            fill_uniform(child, genes, row_key(key, number))
        copy_row(row_of(pool, slots[living + number], genes), child, genes)
