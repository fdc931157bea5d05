"""Times and prices only those operations of a shop with buffers that a move reaches, in their topological order."""

from typing import NamedTuple

from gpu_sched.core.layouts import Time
from gpu_sched.dialect.common import inline
from gpu_sched.dialect.instructions import lowest_bit
from gpu_sched.problems.jobshop.relocation_views import (
    LAST_END,
    LONGEST_TARDINESS,
    WORD_BITS,
    WORD_MASK,
    Relocating,
    Relocations,
    ShopPrices,
)
from gpu_sched.problems.jobshop.views import NONE, JobShopData, Orders

from ..calendars import Span
from .appending import ready_at
from .costs import end_of_setup, misfit, move_of, release_of, span_of
from .orders import end_of, option_of, set_span, setup_before, setup_entry


class Retimed(NamedTuple):
    operations: int
    change: float
    has_gain: bool  # without which the score is no better


@inline
def job_price(data: JobShopData, prices: ShopPrices, state: Relocating, job: int, span: Span) -> float:
    time: Time = span.end if job < data.real_jobs else span.start
    price, kink = 0.0, prices.kink_from[job]
    while kink < prices.kink_from[job + 1] and time > prices.kink_at[kink]:
        price += prices.kink_slope[kink] * (time - prices.kink_at[kink]) + prices.kink_jump[kink]
        kink += 1
    if data.counts_makespan and job < data.real_jobs:
        price += prices.makespan * max(0, time - state.targets[LAST_END])
    if data.counts_max_tardiness:
        price += prices.max_tardiness * max(0, time - data.due[job] - state.targets[LONGEST_TARDINESS])
    return price


@inline
def price_of(
    data: JobShopData, prices: ShopPrices, state: Relocating, orders: Orders, operation: int, span: Span
) -> float:
    job, option = data.job_of[operation], option_of(data, orders, operation)
    price = job_price(data, prices, state, job, span) if data.scored[job] == operation else 0.0
    if data.counts_setups:
        entry = setup_entry(data, orders, orders.before[operation], option)
        price += prices.setup_time * data.setup_time[entry]
        price += prices.setup_cost * data.setup_cost[entry] if data.has_setup_cost else 0.0
    if data.is_frozen and data.has_begun[operation] != 0 and span.start > data.release[operation]:
        price += prices.violation * data.pin_fee
    if data.has_last_fits:
        price += prices.violation * misfit(data, option, span)
    if data.counts_moves:
        price += prices.move * move_of(data, option, span.start)
    return price


@inline
def earliest_span(data: JobShopData, orders: Orders, operation: int) -> Span:
    option, behind = option_of(data, orders, operation), orders.before[operation]
    setup = setup_before(data, orders, behind, option)
    ready = max(ready_at(data, orders, operation), end_of_setup(data, option, end_of(data, orders, behind), setup))
    if data.is_frozen:
        ready = max(ready, release_of(data, operation, option, setup))
    return span_of(data, option, ready)


@inline
def mark_stale(data: JobShopData, state: Relocating, operation: int) -> None:
    if operation < data.operations:
        rank = state.work.rank[operation]
        state.stale[rank >> WORD_BITS] |= 1 << (rank & WORD_MASK)
        state.last_stale[0] = max(state.last_stale[0], rank)


@inline
def mark_followers(data: JobShopData, moves: Relocations, state: Relocating, operation: int) -> None:
    for index in range(moves.followers_from[operation], moves.followers_from[operation + 1]):
        mark_stale(data, state, moves.followers[index])


@inline
def mark_setup(data: JobShopData, state: Relocating, operation: int) -> None:
    """That which has a new neighbour, and past any maintenance the one whose setup changes."""
    mark_stale(data, state, operation)
    while data.family[operation] == NONE:
        operation = state.work.now.after[operation]
        mark_stale(data, state, operation)


@inline
def retime(
    data: JobShopData, prices: ShopPrices, moves: Relocations, state: Relocating, first_rank: int, limit: float
) -> Retimed:
    """It gives up on a loss that is far past the limit, once it has seen all that the move has changed directly."""
    orders, undo, last_changed = state.work.now, state.undo, state.last_stale[0]
    count, change, has_gain, word = 0, 0.0, False, first_rank >> WORD_BITS
    while word <= state.last_stale[0] >> WORD_BITS:
        if state.stale[word] == 0:
            word += 1
            continue
        rank = (word << WORD_BITS) + lowest_bit(state.stale[word])
        state.stale[word] &= state.stale[word] - 1
        if rank > last_changed and change > limit + prices.recovery:
            state.stale[word] = 0
            continue
        operation = orders.sorted[rank]
        old, span = (
            Span(orders.start[operation], end_of(data, orders, operation)),
            earliest_span(data, orders, operation),
        )
        price = price_of(data, prices, state, orders, operation, span)
        undo.retimed[count], undo.start[count], undo.end[count] = operation, old.start, old.end
        undo.price[count] = state.price[operation]
        count, change, has_gain = (
            count + 1,
            change + (price - state.price[operation]),
            has_gain or price < state.price[operation],
        )
        set_span(data, orders, operation, span)
        state.price[operation] = price
        if span.end != old.end:
            mark_stale(data, state, orders.after[operation])
            mark_followers(data, moves, state, operation)
    state.last_stale[0] = 0
    return Retimed(count, change, has_gain)


@inline
def restore_times(data: JobShopData, state: Relocating, count: int) -> None:
    undo = state.undo
    for index in range(count):
        set_span(data, state.work.now, undo.retimed[index], Span(undo.start[index], undo.end[index]))
        state.price[undo.retimed[index]] = undo.price[index]
