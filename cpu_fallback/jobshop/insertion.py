"""Threads a whole job through the gaps of a schedule.

Each gap on a machine opens when the operation before it has left and the setup is done, and should close by the
latest start of the one after it. A beam search over the job's operations finds the gaps that overrun those
latest starts least.
"""

from gpu_sched.core.layouts import Seed, Time
from gpu_sched.dialect.common import copy_row, inline, routine, to_long
from gpu_sched.dialect.random import Random, below, gene_bits, next_bits
from gpu_sched.problems.jobshop.views import BEAM, NONE, STATE, JobShopData, Workspace

from .costs import changeover_entry
from .graph import break_deadlocks, enters_at, leaves_at
from .orders import choose, link, setup_before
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
OPTION = 9
# Delays within others' slack, and the job's own, weigh this many times less than an overrun.
DELAY_DISCOUNT = 8
DEADLOCK_OVERRUN = 8  # in mean durations
MOST_SWAPS = 12  # by which a move may be freed of deadlock


@inline
def merit_of(overrun: Time, delay: Time, start: Time) -> Time:
    return DELAY_DISCOUNT * overrun + delay + start


@inline
def setup_after(data: JobShopData, option: int, following: int) -> Time:
    family = data.family[data.operation_of[option]] if data.has_setup_time else NONE
    if family == NONE:
        return 0
    return data.setup_time[changeover_entry(data, data.machine_of[option], family, data.family[following])]


@inline
def extend_beam(
    data: JobShopData, work: Workspace, option: int, layer: int, parents: int, kept: int, noise: int, seed: Seed
) -> int:
    """Try the option in every gap of its machine. Its layer holds `kept` states, and the new count is returned."""
    orders, operation, duration = work.now, data.operation_of[option], data.duration[option]
    states, earlier = work.beam + layer * BEAM * STATE, work.beam + max(0, layer - 1) * BEAM * STATE
    must_enter, behind = enters_at(data, work.latest, operation), data.nodes + data.machine_of[option]
    excess = max(0, duration - data.duration[operation])  # over its first option, which the other times assume
    held_until = leaves_at(data, orders, operation)  # by the jobs that it merges or splits into
    while True:
        opens = leaves_at(data, orders, behind)
        least = merit_of(max(0, opens - must_enter), 0, max(opens, orders.start[operation]))
        if kept == BEAM and least >= states[(BEAM - 1) * STATE + MERIT]:
            break  # later gaps only open later
        opens += setup_before(data, orders, behind, option)
        ready = max(opens, orders.start[operation])
        parent, start, overrun = 0, ready, max(0, opens - must_enter)
        delay: Time = 0
        awaited = NONE
        for index in range(parents):
            state = earlier + index * STATE
            own_start = max(ready, state[START] + data.lag[state[OPTION]])
            leaves = own_start if data.blocking else state[START] + data.duration[state[OPTION]]
            if index == 0 or data.flexible:
                awaited = awaited_rank(data, work, behind, data.machine_of[state[OPTION]])
            own_overrun = max(opens - must_enter, state[OVERRUN], leaves - state[MUST_LEAVE])
            # The job would hold its last machine until this one is free, which waits for that machine.
            if state[NEXT_RANK] <= awaited and not (data.swaps and opens == state[SHOULD_LEAVE]):
                own_overrun += to_long(DEADLOCK_OVERRUN * data.mean_duration)
            own_delay = state[DELAY] + max(0, leaves - state[SHOULD_LEAVE])
            if index == 0 or merit_of(own_overrun, own_delay, own_start) < merit_of(overrun, delay, start):
                parent, start, overrun, delay = index, own_start, own_overrun, own_delay
        setup, leaves = setup_after(data, option, orders.after[behind]), max(start + duration, held_until)
        must_leave = enters_at(data, work.latest, orders.after[behind]) - setup
        should_leave = enters_at(data, orders.start, orders.after[behind]) - setup
        overrun = max(overrun, start + excess - work.latest[operation], leaves - must_leave)
        delay += (to_long(gene_bits(seed, behind)) * noise) >> 32
        merit = merit_of(overrun, delay + max(0, leaves - should_leave), start + excess)
        if kept < BEAM or merit < states[(BEAM - 1) * STATE + MERIT]:
            kept = min(BEAM, kept + 1)
            rank = kept - 1
            while rank > 0 and merit < states[(rank - 1) * STATE + MERIT]:
                copy_row(states + rank * STATE, states + (rank - 1) * STATE, STATE)
                rank -= 1
            state = states + rank * STATE
            state[BEHIND], state[PARENT], state[START], state[OVERRUN] = behind, parent, start, overrun
            state[DELAY], state[MUST_LEAVE], state[SHOULD_LEAVE], state[MERIT] = delay, must_leave, should_leave, merit
            state[NEXT_RANK], state[OPTION] = entry_rank(data, work, orders.after[behind]), option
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
        parents, kept, seed = kept, 0, next_bits(random)
        for index in range(data.options_from[operation], data.options_from[operation + 1]):
            kept = extend_beam(data, work, data.options[index], operation - begin, parents, kept, noise, seed)
    chosen = 0
    # Backwards, so that two visits to one gap end up in their order.
    for operation in range(end - 1, begin - 1, -1):
        state = work.beam + ((operation - begin) * BEAM + chosen) * STATE
        choose(data, work.now, int(state[OPTION]))
        link(work.now, operation, int(state[BEHIND]))
        chosen = int(state[PARENT])
    return break_deadlocks(data, work, data.group_of[begin], True, MOST_SWAPS, True)
