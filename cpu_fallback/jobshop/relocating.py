"""Anneals a shop with buffers by relocations, which are priced incrementally."""

from gpu_sched.core.layouts import Rows
from gpu_sched.core.views import Chain, Segment
from gpu_sched.dialect.common import copy_row, inline, is_better
from gpu_sched.dialect.instructions import cell
from gpu_sched.problems.jobshop.relocation_views import (
    LAST_END,
    LONGEST_TARDINESS,
    WORD_BITS,
    Relocating,
    Relocations,
    ShopPrices,
)
from gpu_sched.problems.jobshop.views import JobShopData

from ..budget import is_finished, step_seed
from ..calendars import Span
from ..chains import (
    after_step,
    cooling_of,
    counts_so_far,
    draw_margin,
    goes_on,
    has_steps_left,
    temperature_at,
    tolerance,
    write_counts,
)
from .graph import evaluate, write_individual
from .orders import end_of, load, makespan_of, max_tardiness_of, store, write_score
from .relocations import make_move, mark_relocated, restore_places, sort_by_start
from .retiming import price_of, restore_times, retime
from .sorting import list_by_start


@inline
def aim_below(data: JobShopData, prices: ShopPrices, state: Relocating, segment: Segment, row: int) -> None:
    """The makespan and the longest tardiness that the state has now."""
    orders, seed = state.work.now, step_seed(segment, row, -1)
    state.targets[LAST_END] = makespan_of(data, orders) - draw_margin(prices.makespan_margin, seed)
    state.targets[LONGEST_TARDINESS] = max(
        0, max_tardiness_of(data, orders) - draw_margin(prices.tardiness_margin, seed)
    )


@inline
def price_all(data: JobShopData, prices: ShopPrices, state: Relocating) -> None:
    orders = state.work.now
    for operation in range(data.operations):
        span = Span(orders.start[operation], end_of(data, orders, operation))
        state.price[operation] = price_of(data, prices, state, orders, operation, span)


def anneal(
    first: int,
    last: int,
    data: JobShopData,
    scratch: Rows[Relocating],
    chains: Rows[Chain],
    segment: Segment,
    prices: ShopPrices,
    moves: Relocations,
) -> None:
    for row in range(first, last):
        if is_finished(segment, row):
            continue
        chain, state = chains[row], scratch[row]
        work, has_targets = state.work, data.counts_makespan or data.counts_max_tardiness
        cooling, counts = cooling_of(chain, 1.0), counts_so_far(chain, segment)
        if not segment.resumes:
            if has_targets:
                load(data, work.now, chain.best.solution)
                evaluate(data, work)
                aim_below(data, prices, state, segment, row)
            order = list_by_start(data, work, chain.current.solution)
            for rank in range(data.operations):
                work.now.sorted[rank], work.rank[order[rank]], state.stale[rank >> WORD_BITS] = order[rank], rank, 0
            state.last_stale[0] = 0
            price_all(data, prices, state)
        while goes_on(segment, counts):
            if (counts.tried + 1) % moves.sorting_steps == 0:
                sort_by_start(data, work)
            random = cell(step_seed(segment, row, counts.tried))
            limit = float(tolerance(temperature_at(cooling, segment, counts.tried), segment, random))
            relocated = make_move(data, moves, state, random)
            retimed = retime(data, prices, moves, state, mark_relocated(data, moves, state, relocated), limit)
            is_accepted = retimed.change <= limit
            if not is_accepted:
                restore_times(data, state, retimed.operations)
                restore_places(data, state, relocated)
            elif retimed.has_gain:
                write_score(data, work.now, work.score)
                if is_better(work.score, chain.best.score, data.columns):
                    copy_row(chain.best.score, work.score, data.columns)
                    store(data, work.now, chain.best.solution)
                    if has_targets:
                        aim_below(data, prices, state, segment, row)
                        price_all(data, prices, state)
            counts = after_step(counts, is_accepted and retimed.change != 0, is_accepted and retimed.change > 0)
        if not has_steps_left(segment, counts):
            write_individual(data, work, chain.current, True)
        write_counts(chain, segment, row, counts, not has_steps_left(segment, counts))
