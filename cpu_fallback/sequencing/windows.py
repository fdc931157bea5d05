"""Cuts a schedule into windows that chains improve at once.

A window is the same share of every machine's jobs. Its last ones stay in place, so that no setup depends on two
windows. What follows them is priced by two chords, which reach as far as all windows together may shift it. Where costs
are convex, the joined schedule then gains at least what the windows have counted on.
"""

from gpu_sched.core.layouts import Long, Time
from gpu_sched.core.views import WHOLE_SCHEDULE, Chain
from gpu_sched.dialect.common import copy_row, inline
from gpu_sched.problems.sequencing.views import ChainState, Prices, SequencingData

from .costs import machine_count
from .pricing import span_of
from .retiming import copy_slots
from .state import date_price, first_slot


@inline
def quotient(price: Long, ticks: Time) -> Long:
    """Towards zero, as in C."""
    return price // ticks if price >= 0 else -(-price // ticks)


@inline
def price_tail(data: SequencingData, prices: Prices, state: ChainState, machine: int, begin: int, reach: Time) -> None:
    """The slots from `begin` on."""
    delayed, advanced = 0, 0
    for slot in range(begin, state.stop[machine]):
        job = state.order[slot]
        delayed += date_price(data, prices, state, machine, job, state.end[job] + reach) - state.price[job]
        if not data.waits or slot < state.busy_end[state.order[begin - 1]]:
            advanced += date_price(data, prices, state, machine, job, state.end[job] - reach) - state.price[job]
    last, saving = state.order[begin - 1], quotient(-advanced, reach)
    state.first_span[machine] = span_of(data, machine, last, state.end[last])
    state.span_price[machine] += saving
    state.overrun_price[machine] = max(0, quotient(delayed, reach) - saving)


@inline
def narrow_to_window(data: SequencingData, prices: Prices, state: ChainState, chain: Chain) -> None:
    """The state holds the whole schedule. `chain.current` receives the window, for the state to load next."""
    window, count = chain.current.solution, 0
    reach = prices.leeway * (WHOLE_SCHEDULE // max(1, chain.window[1] - chain.window[0]))
    for machine in range(machine_count(data)):
        first = first_slot(data, machine)
        begin = first + (state.stop[machine] - first) * chain.window[0] // WHOLE_SCHEDULE
        end = first + (state.stop[machine] - first) * chain.window[1] // WHOLE_SCHEDULE
        count = copy_slots(state, window, count, begin, end)
        window[data.jobs + machine] = count
        if data.dated and begin < end:
            price_tail(data, prices, state, machine, end, reach)
        state.order[first - 1] = state.order[begin - 1]
    for job in range(data.jobs):
        state.slot[job] = -1
    copy_row(state.members, window, count)
    state.size[0], state.anchored[0] = count, chain.window[1] < WHOLE_SCHEDULE
