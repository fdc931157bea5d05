"""Finds the best move of one job on one machine, among all that add little to its changeovers.

The moves come in series: for each cheap predecessor, every block that opens with the job and goes behind that one; then
the job's shifts, forwards and back; and then its swaps.
"""

from typing import NamedTuple

from gpu_sched.core.layouts import Long
from gpu_sched.dialect.common import SIFTED, inline
from gpu_sched.dialect.instructions import lowest_bit
from gpu_sched.problems.sequencing.views import CANDIDATES, ChainState, Prices, SequencingData, Sweep

from .move import NO_MOVE, Move
from .pricing import price_move
from .proposals import changeover_price

OTHER_SERIES = 4


class Series(NamedTuple):
    """Its k-th move is `first` with k added to those of its four edges that slide."""

    first: Move
    slides: int  # a bit for each edge
    length: int
    limit: Long


class Found(NamedTuple):
    move: Move
    change: Long
    tried: int


@inline
def series_of(data: SequencingData, sweep: Sweep, state: ChainState, job: int, number: int) -> Series:
    slot, stop, other = state.slot[job], state.stop[0], number - sweep.candidates
    if other < 0:
        before = sweep.cheap_after[CANDIDATES * job + number]
        at = state.slot[before] + 1 if before != data.jobs else 1
        if at <= slot:
            return Series(
                Move(0, at, at, 0, slot, slot + 1), 0b1000, stop - slot if at < slot else 0, sweep.block_limit
            )
        return Series(Move(0, slot, slot + 1, 0, at, at), 0b0010, at - slot - 1, sweep.block_limit)
    if other == 0:
        return Series(Move(0, slot, slot + 1, 0, slot + 2, slot + 2), 0b1100, stop - slot - 1, sweep.shift_limit)
    if other == 1:
        return Series(Move(0, 1, 1, 0, slot, slot + 1), 0b0011, slot - 1, sweep.shift_limit)
    if other == 2:
        return Series(Move(0, slot, slot + 1, 0, slot + 2, slot + 3), 0b1100, max(0, stop - slot - 2), sweep.swap_limit)
    return Series(Move(0, 1, 2, 0, slot, slot + 1), 0b0011, max(0, slot - 2), sweep.swap_limit)


@inline
def move_of(series: Series, slides: int, index: int) -> Move:
    _, begin, end, _, other_begin, other_end = series.first
    return Move(
        0,
        begin + index * (slides & 1),
        end + index * (slides >> 1 & 1),
        0,
        other_begin + index * (slides >> 2 & 1),
        other_end + index * (slides >> 3),
    )


@inline
def between(data: SequencingData, prices: Prices, state: ChainState, slot: int, next_slot: int) -> Long:
    return changeover_price(data, prices, 0, state.order[slot], state.order[next_slot])


@inline
def added_changeovers(data: SequencingData, prices: Prices, state: ChainState, move: Move) -> Long:
    """Some jobs lie between the two blocks, and the first, the second or neither of those is empty."""
    _, a, b, _, c, d = move
    if a == b or c == d:  # then two stretches that meet at `b` trade places
        b = c if a == b else b
        added = between(data, prices, state, a - 1, b) + between(data, prices, state, d - 1, a)
        added += between(data, prices, state, b - 1, d)
    else:
        added = between(data, prices, state, a - 1, c) + between(data, prices, state, d - 1, b)
        added += between(data, prices, state, c - 1, a) + between(data, prices, state, b - 1, d)
        added -= between(data, prices, state, c - 1, c)
    added -= between(data, prices, state, a - 1, a) + between(data, prices, state, b - 1, b)
    return added - between(data, prices, state, d - 1, d)


@inline
def sift(data: SequencingData, prices: Prices, state: ChainState, series: Series, slides: int, first: int) -> Long:
    cheap = 0
    for index in range(min(SIFTED, series.length - first)):
        added = added_changeovers(data, prices, state, move_of(series, slides, first + index))
        cheap |= int(added <= series.limit) << index
    return cheap


@inline
def cheap_moves(data: SequencingData, prices: Prices, state: ChainState, series: Series, first: int) -> Long:
    """A bit for each, from `first` on. Each way of sliding has its own loop, which hoists the fixed changeovers."""
    if series.slides == 0b1000:
        return sift(data, prices, state, series, 0b1000, first)
    if series.slides == 0b0010:
        return sift(data, prices, state, series, 0b0010, first)
    if series.slides == 0b1100:
        return sift(data, prices, state, series, 0b1100, first)
    return sift(data, prices, state, series, 0b0011, first)


@inline
def best_move(data: SequencingData, prices: Prices, sweep: Sweep, state: ChainState, job: int) -> Found:
    """The first of those that gain most, if any gains."""
    best, least, tried = NO_MOVE, 0, 0
    for number in range(sweep.candidates + OTHER_SERIES):
        series = series_of(data, sweep, state, job, number)
        tried += series.length
        for first in range(0, series.length, SIFTED):
            cheap = cheap_moves(data, prices, state, series, first)
            while cheap:
                move = move_of(series, series.slides, first + lowest_bit(cheap))
                cheap &= cheap - 1
                price = price_move(data, prices, state, move, False, 0)
                if price < least and (data.dated or data.waits):
                    price = price_move(data, prices, state, move, True, least - 1 - price)
                if price < least:
                    best, least = move, price
    return Found(best, least, tried)
