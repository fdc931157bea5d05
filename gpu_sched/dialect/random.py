"""Counter-based random numbers: a draw depends on its seed and its index, never on who ran first."""

from typing import Any

from numpy import float32, int32, int64, uint64

from gpu_sched.core.layouts import Ints, Long, Longs, Seed
from gpu_sched.dialect.common import inline
from gpu_sched.dialect.instructions import bit_length, folded_product, product_32, shifted_32, sum_32, xor_32

# The state of a sequence of draws, made with `cell(row_seed(seed, row))`.
Random = Longs

GOLDEN_64 = -0x61C8864680B583EB
SCRAMBLE = 0x2D358DCCAA6C78A5
GOLDEN_32 = 0x9E3779B9


@inline
def mix(value: Any) -> Any:
    """The output function of SplitMix64."""
    bits = uint64(value)
    bits = (bits ^ (bits >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> uint64(27))) * uint64(0x94D049BB133111EB)
    return int64(bits ^ (bits >> uint64(31)))


@inline
def row_seed(seed: Seed, row: int) -> Seed:
    """Adding to `seed` renumbers the rows, so a population gives the same draws however it is chunked."""
    return mix(seed + row)


@inline
def gene_bits(seed: Seed, gene: int) -> Any:
    """32 random bits, from 32-bit operations alone so that a loop over genes is vectorised."""
    bits = sum_32(seed, product_32(gene, GOLDEN_32))
    bits = xor_32(product_32(xor_32(bits, shifted_32(bits, 16)), 0x7FEB352D), seed >> 32)
    bits = product_32(xor_32(bits, shifted_32(bits, 15)), 0x846CA68B)
    return xor_32(bits, shifted_32(bits, 16))


@inline
def gene_uniform(seed: Seed, gene: int) -> Any:
    """A float32 in [0, 1)."""
    return float32(int32(shifted_32(gene_bits(seed, gene), 8))) * float32(2.0**-24)


@inline
def golden_step(state: Any) -> Any:
    """Unsigned, since a signed sum must not wrap around."""
    return int64(uint64(state) + uint64(GOLDEN_64))


@inline
def next_bits(random: Random) -> Long:
    """The next 32 random bits of a sequence. A local search draws a dozen a move, so one product must do."""
    random[0] = golden_step(random[0])
    return folded_product(random[0], random[0] ^ SCRAMBLE) & 0xFFFFFFFF


@inline
def chance(random: Random, odds: int) -> bool:
    """True `odds` times in 2^16."""
    return (next_bits(random) >> 16) < odds


@inline
def log_uniform(random: Random, bound: int) -> int:
    """From 1 to `bound`, with every doubling about equally likely."""
    bits = next_bits(random)
    halvings = ((bits & 0xFF) * bit_length(bound)) >> 8
    return 1 + (((bits >> 8) * max(1, bound >> halvings)) >> 24)


@inline
def below(random: Random, bound: int) -> int:
    return (next_bits(random) * bound) >> 32


@inline
def uniform(random: Random) -> float:
    return next_bits(random) * 2.0**-32


@inline
def digit(digits: Random, base: int) -> int:
    """Takes the last digit off a number. Consecutive numbers then run through every combination of choices."""
    last = digits[0] % base
    digits[0] //= base
    return last


@inline
def shuffle(items: Ints, count: int, random: Random) -> None:
    """Write the numbers below `count` in random order."""
    for number in range(count):
        place = below(random, number + 1)
        items[number] = items[place]
        items[place] = number
