"""The arithmetic that GA, PSO and cuckoo search do on vectors of random keys."""

from numpy import float32, floor, uint32

from gpu_sched.cpu_fallback.common import Floats, Ints, Key, inline, row_of
from gpu_sched.cpu_fallback.lowering import cell
from gpu_sched.cpu_fallback.random import below, gene_bits, gene_uniform, mix, row_key, uniform

# Keeps a swarm with runaway settings finite: NaN has no place in an order.
TOP_SPEED = 1e18


@inline
def fill_uniform(keys: Floats, genes: int, key: Key) -> None:
    for gene in range(genes):
        keys[gene] = gene_uniform(key, gene)


def randomise(first: int, last: int, keys: Floats, genes: int, low: float, key: Key) -> None:
    """Draw every key from [low, 1)."""
    for row in range(first, last):
        own, draws = row_of(keys, row, genes), row_key(key, row)
        for gene in range(genes):
            own[gene] = float32(low) + (float32(1) - float32(low)) * gene_uniform(draws, gene)


def breed(
    first: int,
    last: int,
    children: Floats,
    population: Floats,
    genes: int,
    parents: Ints,
    one_point: bool,
    mutation: float,
    mutated_genes: int,
    crossing_key: Key,
    key: Key,
) -> None:
    """Cross and mutate. A row of `parents` holds two members and the number of their couple.

    The two children of a couple share its cut or mask and list their parents in opposite order.
    A row without parents is an immigrant.
    """
    for row in range(first, last):
        child, couple = row_of(children, row, genes), row_of(parents, row, 3)
        if couple[0] < 0:
            fill_uniform(child, genes, row_key(key, row))
            continue
        mother, father = row_of(population, couple[0], genes), row_of(population, couple[1], genes)
        crossing = row_key(crossing_key, couple[2])
        cut = 1 + below(cell(crossing), genes - 1)
        for gene in range(genes):
            hers, his = mother[gene], father[gene]
            child[gene] = hers if (gene < cut if one_point else gene_bits(crossing, gene) >> uint32(31) != 0) else his
        random = cell(row_key(key, row))
        if uniform(random) < mutation:
            for _ in range(1 + below(random, mutated_genes)):
                gene = below(random, genes)
                child[gene] = gene_uniform(random[0], gene)


def fly(
    first: int,
    last: int,
    positions: Floats,
    velocities: Floats,
    own_best: Floats,
    swarm_best: Floats,
    genes: int,
    leaders: Ints,
    inertia: float,
    cognitive: float,
    social: float,
    turbulence: float,
    key: Key,
) -> None:
    """Pull each particle towards its own best and its leader's. `turbulence` is a key's chance of a redraw."""
    for row in range(first, last):
        position, velocity = row_of(positions, row, genes), row_of(velocities, row, genes)
        own, leader = row_of(own_best, row, genes), row_of(swarm_best, leaders[row], genes)
        own_draws = row_key(key, row)
        leader_draws = mix(own_draws)
        redraws = mix(leader_draws)
        for gene in range(genes):
            here = position[gene]
            speed = float32(inertia) * velocity[gene]
            speed += float32(cognitive) * gene_uniform(own_draws, gene) * (own[gene] - here)
            speed += float32(social) * gene_uniform(leader_draws, gene) * (leader[gene] - here)
            speed = min(max(speed, float32(-TOP_SPEED)), float32(TOP_SPEED))
            redrawn = gene_uniform(redraws, gene) < float32(turbulence)
            velocity[gene] = speed
            position[gene] = gene_uniform(own_draws, gene) if redrawn else here + speed


def levy_flight(
    first: int,
    last: int,
    cuckoos: Floats,
    eggs: Floats,
    genes: int,
    origins: Ints,
    steps: Floats,
    wrap: bool,
    key: Key,
) -> None:
    """Add one of the 2^16 `steps` to each key of the egg in `origins`, or of a fresh one if that is negative."""
    for row in range(first, last):
        cuckoo, fresh = row_of(cuckoos, row, genes), row_key(key, row)
        draws = mix(fresh)
        if origins[row] < 0:
            fill_uniform(cuckoo, genes, fresh)
        origin = cuckoo if origins[row] < 0 else row_of(eggs, origins[row], genes)
        for gene in range(genes):
            landed = origin[gene] + steps[gene_bits(draws, gene) >> uint32(16)]
            cuckoo[gene] = landed - floor(landed) if wrap else landed
