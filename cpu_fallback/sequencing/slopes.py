"""Sums up what it costs to delay the rest of a machine by one tick, from which moves are estimated.

Both sums follow a change of the slots from `begin` to `end`.
"""

from gpu_sched.dialect.common import inline
from gpu_sched.problems.sequencing.views import ChainState, SequencingData

from .clocks import is_irregular
from .costs import lead_time, released_end
from .state import first_slot
from .timing import due_end


@inline
def sum_slopes(data: SequencingData, state: ChainState, machine: int, begin: int, end: int) -> None:
    """Where a machine never stands idle."""
    first = first_slot(data, machine)
    old_slope = state.tail_slope[begin] if begin > first else 0
    state.tail_slope[state.stop[machine]] = 0
    tail_slope = state.tail_slope[end]
    for slot in range(end - 1, begin - 1, -1):
        tail_slope += state.slope[state.order[slot]]
        state.tail_slope[slot] = tail_slope
    for slot in range(first, begin if tail_slope != old_slope else first):
        state.tail_slope[slot] += tail_slope - old_slope


@inline
def ends_busy_period(data: SequencingData, state: ChainState, machine: int, slot: int) -> bool:
    """Waiting for a gap does not: on average a delay passes through that, as it pushes other jobs over a break."""
    job, follower = state.order[slot], state.order[slot + 1]
    if follower == data.jobs:
        return True
    end = state.end[follower]
    if is_irregular(data) and not data.best_timing:
        end = 0 if data.no_idle else released_end(data, machine, follower)
    return end > state.end[job] + lead_time(data, machine, job, follower)


@inline
def balance_busy_period(data: SequencingData, state: ChainState, machine: int, begin: int) -> None:
    """A busy period that is free to move either way has no slope: its job that ends on time takes up the rest."""
    head, rest = state.order[begin], state.tail_slope[begin]
    if state.end[head] > max(released_end(data, machine, head), lead_time(data, machine, data.jobs, head)):
        for slot in range(begin, state.busy_end[head]):
            state.tail_slope[slot] = max(0, state.tail_slope[slot] - rest)
            if state.end[state.order[slot]] == due_end(data, machine, state.order[slot]):
                break


@inline
def sum_slopes_by_busy_period(data: SequencingData, state: ChainState, machine: int, begin: int, end: int) -> None:
    """Backwards, and past `begin` to the start of its busy period."""
    first, stop, slot = first_slot(data, machine), state.stop[machine], end - 1
    if data.dated:
        state.tail_slope[stop] = 0
    tail_slope = state.tail_slope[end] if data.dated else 0
    busy_end = stop if end == stop else state.busy_end[state.order[end]]
    while slot >= first:
        if ends_busy_period(data, state, machine, slot):
            if slot + 1 < begin:
                break
            tail_slope, busy_end = 0, slot + 1
        if data.dated:
            tail_slope += state.slope[state.order[slot]]
            state.tail_slope[slot] = tail_slope
        state.busy_end[state.order[slot]] = busy_end
        slot -= 1
    slot += 1
    while data.best_timing and slot < end:
        balance_busy_period(data, state, machine, slot)
        slot = state.busy_end[state.order[slot]]
