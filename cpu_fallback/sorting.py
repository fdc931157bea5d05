"""Orders each individual's jobs by falling key, ties by index.

A key and its index are packed into one word, so a plain sort of words does it. A 32-bit word sorts twice
as fast as a 64-bit one, and drops the last bits of the key to make room.
"""

from typing import Any

from gpu_sched.cpu_fallback.common import Floats, Ints, on_numpy, row_of
from gpu_sched.cpu_fallback.lowering import float_bits


def pack_keys(
    first: int,
    last: int,
    words: Ints,
    count: int,
    keys: Floats,
    genes: int,
    dropped_bits: int,
    index_bits: int,
) -> None:
    for row in range(first, last):
        packed, own = row_of(words, row, count), row_of(keys, row, genes)
        for index in range(count):
            bits = float_bits(own[index])
            falling = ~(bits ^ ((bits >> 31) & 0x7FFFFFFF))
            packed[index] = (falling >> dropped_bits) * (1 << index_bits) + index


@on_numpy
def sort_words(first: int, last: int, words: Any, count: int) -> None:
    """numpy sorts with vector instructions, some thirty times as fast as numba."""
    words[first:last].sort(axis=1)


@on_numpy
def sort_short_words(first: int, last: int, words: Any, count: int) -> None:
    sort_words(first, last, words, count)
