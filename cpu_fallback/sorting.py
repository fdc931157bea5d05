"""Orders each individual's jobs by falling key, ties by index.

On a row of up to PACKED_ROW keys, a key and its index are packed into a 32-bit word. The index takes the place of the
key's last bits, at least eight, which leaves evenly spaced keys apart.
"""

from typing import Any

from gpu_sched.core.layouts import Floats, Ints
from gpu_sched.core.views import PACKED_ROW, SHORT_ROW
from gpu_sched.dialect.common import inline, row_of
from gpu_sched.dialect.instructions import (
    and_32,
    bit_length,
    float_bits,
    shifted_32,
    signed_shifted_32,
    stack_ints,
    xor_32,
)

from .bitonic import NETWORK_WORDS, bitonic_sort

LARGEST_WORD = 0x7FFFFFFF
DIGITS = 1 << 8
COUNTERS = 4 * DIGITS


@inline
def falling(key: float) -> Any:
    """The bits of a signed 32-bit number that falls as the key rises."""
    bits = float_bits(key)
    return xor_32(xor_32(bits, shifted_32(signed_shifted_32(bits, 31), 1)), 0xFFFFFFFF)


@inline
def sort_as_words(order: Ints, count: int, keys: Floats, words: Ints) -> None:
    blocks, indices = (count + NETWORK_WORDS - 1) // NETWORK_WORDS, max(SHORT_ROW, 1 << bit_length(max(1, count) - 1))
    for index in range(NETWORK_WORDS if count > 0 else 0):
        row_of(words, blocks - 1, NETWORK_WORDS)[index] = LARGEST_WORD
    for index in range(count):
        words[index] = xor_32(and_32(falling(keys[index]), -indices), index)
    bitonic_sort(words, blocks)
    for index in range(count):
        order[index] = and_32(words[index], indices - 1)


def sort_short_keys(first: int, last: int, orders: Ints, count: int, keys: Floats, genes: int) -> None:
    """By the first `count` of each row's keys, up to SHORT_ROW."""
    for row in range(first, last):
        sort_as_words(row_of(orders, row, count), count, row_of(keys, row, genes), stack_ints(SHORT_ROW))


def sort_keys(first: int, last: int, orders: Ints, count: int, keys: Floats, genes: int) -> None:
    """Up to PACKED_ROW."""
    for row in range(first, last):
        sort_as_words(row_of(orders, row, count), count, row_of(keys, row, genes), stack_ints(PACKED_ROW))


@inline
def digit_of(word: int, byte: int) -> int:
    """Its place among the counters. Flipping the sign bit puts negative words first."""
    return byte * DIGITS + (((word ^ 0x80000000) >> 8 * byte) & (DIGITS - 1))


@inline
def distribute(target: Ints, source: Ints, count: int, words: Ints, places: Ints, byte: int) -> None:
    for position in range(count):
        index = source[position] if byte > 0 else position
        digit = digit_of(words[index], byte)
        place = places[digit]
        target[place], places[digit] = index, place + 1


def sort_long_keys(first: int, last: int, orders: Ints, count: int, keys: Floats, genes: int, scratch: Ints) -> None:
    """A radix sort. A row of `scratch` has room for two orders."""
    places, words = stack_ints(COUNTERS), row_of(scratch, first, 2 * count)
    spare = words + count
    for row in range(first, last):
        order, own = row_of(orders, row, count), row_of(keys, row, genes)
        for digit in range(COUNTERS):
            places[digit] = 0
        for index in range(count):
            words[index] = falling(own[index])
        for index in range(count):
            word = words[index]
            for byte in range(4):
                places[digit_of(word, byte)] += 1
        for byte in range(4):
            total = 0
            for digit in range(byte * DIGITS, (byte + 1) * DIGITS):
                places[digit], total = total, total + places[digit]
        distribute(spare, order, count, words, places, 0)
        distribute(order, spare, count, words, places, 1)
        distribute(spare, order, count, words, places, 2)
        distribute(order, spare, count, words, places, 3)
