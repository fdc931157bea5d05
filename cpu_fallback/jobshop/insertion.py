"""Threads a whole job through the gaps of a schedule.

Each gap on a machine opens when the operation before it leaves, and should close by the latest start of the one
after it. A beam search over the job's operations finds the gaps that overrun those latest starts least.
"""

from gpu_sched.core.layouts import Seed, Time
from gpu_sched.dialect.common import copy_row, inline, routine, to_long
from gpu_sched.dialect.random import Random, below, gene_bits, next_bits
from gpu_sched.problems.jobshop.views import BEAM, NONE, STATE, JobShopData, Workspace

from .graph import break_deadlocks, enters_at, leaves_at
from .orders import link, marker_of
from .slack import awaited_rank, entry_rank, find_ancestors, find_latest_starts

# What the beam keeps of a state, in `Workspace.beam`. A layer is in order of merit, and equals in that of their gaps.
BEHIND = 0
PARENT = 1
START = 2
OVERRUN = 3
DELAY = 4  # that it causes others within their slack, and noise
MUST_LEAVE = 5
SHOULD_LEAVE = 6
MERIT = 7
NEXT_RANK = 8  # in the topological order, of the operation that it goes before
# Delays within others' slack, and the job's own, weigh this many times less than an overrun.
DELAY_DISCOUNT = 8
DEADLOCK_OVERRUN = 8  # in mean durations
MOST_SWAPS = 12  # by which a move may be freed of deadlock


@inline
def merit_of(overrun: Time, delay: Time, start: Time) -> Time:
    return DELAY_DISCOUNT * overrun + delay + start


@inline
def extend_beam(
    data: JobShopData, work: Workspace, operation: int, layer: int, parents: int, noise: int, seed: Seed
) -> int:
    """Try the operation in every gap of its machine. Returns how many states its layer keeps."""
    orders, states, kept = work.now, work.beam + layer * BEAM * STATE, 0
    earlier, duration = work.beam + max(0, layer - 1) * BEAM * STATE, data.duration[operation]
    must_enter, behind = enters_at(data, work.latest, operation), marker_of(data, operation)
    held_until = leaves_at(data, orders, operation)  # by the jobs that it merges or splits into
    while True:
        opens = leaves_at(data, orders, behind)
        ready = max(opens, orders.start[operation])
        if kept == BEAM and merit_of(max(0, opens - must_enter), 0, ready) >= states[(BEAM - 1) * STATE + MERIT]:
            break  # later gaps only open later
        parent, start, overrun = 0, ready, max(0, opens - must_enter)
        delay: Time = 0
        awaited = awaited_rank(data, work, behind, data.machine_of[operation - 1]) if layer > 0 else NONE
        for index in range(parents):
            state = earlier + index * STATE
            end = state[START] + data.duration[operation - 1]
            own_start = max(ready, end)
            leaves = own_start if data.blocking else end
            own_overrun = max(opens - must_enter, state[OVERRUN], leaves - state[MUST_LEAVE])
            # The job would hold its last machine until this one is free, which waits for that machine.
            if state[NEXT_RANK] <= awaited and not (data.swaps and opens == state[SHOULD_LEAVE]):
                own_overrun += to_long(DEADLOCK_OVERRUN * data.mean_duration)
            own_delay = state[DELAY] + max(0, leaves - state[SHOULD_LEAVE])
            if index == 0 or merit_of(own_overrun, own_delay, own_start) < merit_of(overrun, delay, start):
                parent, start, overrun, delay = index, own_start, own_overrun, own_delay
        must_leave = enters_at(data, work.latest, orders.after[behind])
        should_leave, leaves = enters_at(data, orders.start, orders.after[behind]), max(start + duration, held_until)
        overrun = max(overrun, start - work.latest[operation], leaves - must_leave)
        delay += (to_long(gene_bits(seed, behind)) * noise) >> 32
        merit = merit_of(overrun, delay + max(0, leaves - should_leave), start)
        if kept < BEAM or merit < states[(BEAM - 1) * STATE + MERIT]:
            kept = min(BEAM, kept + 1)
            rank = kept - 1
            while rank > 0 and merit < states[(rank - 1) * STATE + MERIT]:
                copy_row(states + rank * STATE, states + (rank - 1) * STATE, STATE)
                rank -= 1
            state = states + rank * STATE
            state[BEHIND], state[PARENT], state[START], state[OVERRUN] = behind, parent, start, overrun
            state[DELAY], state[MUST_LEAVE], state[SHOULD_LEAVE], state[MERIT] = delay, must_leave, should_leave, merit
            state[NEXT_RANK] = entry_rank(data, work, orders.after[behind])
        behind = orders.after[behind]
        if behind >= data.nodes:
            break
    return kept


@routine
def insert_job(data: JobShopData, work: Workspace, job: int, noise: int, lenient: bool, random: Random) -> bool:
    """Into orders that have their times. False if no repair frees the result of deadlock."""
    begin, end, kept = data.first_operation[job], data.first_operation[job + 1], 0
    find_latest_starts(data, work, lenient, data.group_of[begin] if below(random, 3) == 0 else NONE)
    if data.tracks_ancestors:
        find_ancestors(data, work)
    for operation in range(begin, end):
        kept = extend_beam(data, work, operation, operation - begin, kept, noise, next_bits(random))
    chosen = 0
    # Backwards, so that two visits to one gap end up in their order.
    for operation in range(end - 1, begin - 1, -1):
        state = work.beam + ((operation - begin) * BEAM + chosen) * STATE
        link(work.now, operation, int(state[BEHIND]))
        chosen = int(state[PARENT])
    return break_deadlocks(data, work, data.group_of[begin], True, MOST_SWAPS)
