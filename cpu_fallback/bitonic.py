"""Sorts 32-bit words in blocks. A block is one wide vector, which LLVM cuts to fit the processor's registers."""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from gpu_sched.core.layouts import Ints
from gpu_sched.dialect.common import inline, row_of

NETWORK_BITS = 6
NETWORK_WORDS = 1 << NETWORK_BITS
_VECTOR = ir.VectorType(ir.IntType(32), NETWORK_WORDS)


# Comparing across registers needs no shuffle, and most stages compare near places. So those lie in different registers.
_LANES = 8
_PLACES = [index % _LANES * (NETWORK_WORDS // _LANES) + index // _LANES for index in range(NETWORK_WORDS)]


def _halvings(bits: int) -> list[int]:
    return [1 << bit for bit in reversed(range(bits))]


def _load(builder: Any, pointer: Any) -> Any:
    return builder.load(builder.bitcast(pointer, _VECTOR.as_pointer()), align=4)


def _store(builder: Any, pointer: Any, words: Any) -> None:
    builder.store(words, builder.bitcast(pointer, _VECTOR.as_pointer()), align=4)


def _low_and_high(builder: Any, words: Any, others: Any) -> list[Any]:
    return [builder.select(builder.icmp_signed(test, words, others), words, others) for test in "<>"]


def _partners(builder: Any, words: Any, bits: int) -> Any:
    """For each word, the one whose place differs from its own by these bits."""
    return builder.shuffle_vector(words, words, _VECTOR([_PLACES.index(place ^ bits) for place in _PLACES]))


def _within_block(stages: Sequence[int]) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        words = _load(builder, args[0])
        for bits in stages:
            chosen = [index + NETWORK_WORDS * (place > place ^ bits) for index, place in enumerate(_PLACES)]
            words = builder.shuffle_vector(
                *_low_and_high(builder, words, _partners(builder, words, bits)), _VECTOR(chosen)
            )
        _store(builder, args[0], words)
        return context.get_dummy_value()

    return intrinsic(lambda typing_context, block: (types.none(block), generate))


def _between_blocks(bits: int) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        low, high = _low_and_high(builder, _load(builder, args[0]), _partners(builder, _load(builder, args[1]), bits))
        _store(builder, args[0], low)
        _store(builder, args[1], _partners(builder, high, bits))
        return context.get_dummy_value()

    return intrinsic(lambda typing_context, low, high: (types.none(low, high), generate))


@intrinsic
def unfold(typing_context: Any, block: Any) -> Any:
    """Put each word of a block in its place, by perfect shuffles, which take two registers at a time."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        shuffle = _VECTOR([index // 2 + index % 2 * (NETWORK_WORDS // 2) for index in range(NETWORK_WORDS)])
        words = _load(builder, args[0])
        for _ in range((NETWORK_WORDS // _LANES - 1).bit_length()):
            words = builder.shuffle_vector(words, words, shuffle)
        _store(builder, args[0], words)
        return context.get_dummy_value()

    return types.none(block), generate


sort_block = _within_block([stage for bits in range(NETWORK_BITS) for stage in ((2 << bits) - 1, *_halvings(bits))])
merge_block = _within_block(_halvings(NETWORK_BITS))
order_blocks, order_mirrored = _between_blocks(0), _between_blocks(NETWORK_WORDS - 1)


@inline
def bitonic_sort(words: Ints, blocks: int) -> None:
    """All comparators point the same way, so the blocks missing from a power of two count as the largest."""
    for block in range(blocks):
        sort_block(row_of(words, block, NETWORK_WORDS))
    run = 2
    while run < 2 * blocks:
        for low in range(blocks):
            if low < low ^ (run - 1) < blocks:
                order_mirrored(row_of(words, low, NETWORK_WORDS), row_of(words, low ^ (run - 1), NETWORK_WORDS))
        gap = run >> 2
        while gap > 0:
            for low in range(blocks):
                if low < low ^ gap < blocks:
                    order_blocks(row_of(words, low, NETWORK_WORDS), row_of(words, low ^ gap, NETWORK_WORDS))
            gap >>= 1
        for block in range(blocks):
            merge_block(row_of(words, block, NETWORK_WORDS))
        run *= 2
    for block in range(blocks):
        unfold(row_of(words, block, NETWORK_WORDS))
