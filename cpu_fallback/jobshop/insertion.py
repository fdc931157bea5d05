"""Threads a whole job through the gaps of a schedule.

Each gap on a machine opens when the operation before it leaves, and should close by the latest start of the one
after it. A beam search over the job's operations finds the gaps that overrun those latest starts least.
"""

from gpu_sched.core.layouts import Time
from gpu_sched.core.views import NEVER
from gpu_sched.dialect.common import inline, routine, to_long
from gpu_sched.dialect.random import Random, below
from gpu_sched.problems.jobshop.views import BEAM, NONE, STATE, JobShopData, Workspace

from .graph import arc_at, arcs_into, break_deadlocks, enters_at, leaves_at
from .orders import link, makespan_of, marker_of, scored_time

# What the beam keeps of a state, in `Workspace.beam`.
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
def next_kink(data: JobShopData, job: int, time: Time) -> Time:
    """The first at or after `time`."""
    kink = data.kink_from[job]
    while kink < data.kink_from[job + 1] and data.kink_at[kink] < time:
        kink += 1
    return data.kink_at[kink] if kink < data.kink_from[job + 1] else NEVER


@inline
def find_latest_starts(data: JobShopData, work: Workspace, lenient: bool, relaxed_group: int) -> None:
    """Those that raise neither the makespan nor any job's cost much.

    If `lenient`, a job that is late anyway may slip to its next date, and the group `relaxed_group` may miss its first.
    """
    orders, latest = work.now, work.latest
    makespan = makespan_of(data, orders) if data.counts_makespan else NEVER
    for node in range(data.nodes):
        latest[node] = NEVER
    for job in range(data.jobs):
        time, limit = scored_time(data, orders, job), data.wanted_by[job]
        if lenient and (
            time > limit or job >= data.real_jobs or data.group_of[data.first_operation[job]] == relaxed_group
        ):
            limit = next_kink(data, job, max(time, limit + 1))
        limit = min(makespan if job < data.real_jobs else NEVER, limit)
        latest[data.scored[job]] = max(limit, time) - data.scored_delay[job]
    for position in range(data.nodes - 1, -1, -1):
        node = orders.sorted[position]
        arcs = arcs_into(data, orders, node)
        for index in range(arcs.total):
            arc = arc_at(data, arcs, index)
            latest[arc.tail] = min(latest[arc.tail], latest[node] - arc.length)


@inline
def find_ancestors(data: JobShopData, work: Workspace) -> None:
    """For each node and machine, the rank of the last entry into that machine that the node waits for."""
    orders, machines = work.now, data.machines
    for rank in range(data.nodes):
        work.rank[orders.sorted[rank]] = rank
    for rank in range(data.nodes):
        node = orders.sorted[rank]
        own, arcs = work.ancestors + node * machines, arcs_into(data, orders, node)
        for machine in range(machines):
            own[machine] = NONE
        for index in range(arcs.total):
            tail = arc_at(data, arcs, index).tail
            # Within a ring of swaps, a tail may not have had its turn.
            for machine in range(machines if work.rank[tail] < rank else 0):
                own[machine] = max(own[machine], work.ancestors[tail * machines + machine])
        if arcs.neighbour != NONE:
            own[data.machine_of[data.entering[node]]] = rank


@inline
def entry_rank(data: JobShopData, work: Workspace, operation: int) -> int:
    rank = data.nodes
    if data.tracks_ancestors and operation < data.nodes:
        for index in range(data.entry_from[operation], data.entry_from[operation + 1]):
            rank = min(rank, work.rank[data.entry[index]])
    return rank


@inline
def awaited_rank(data: JobShopData, work: Workspace, operation: int, machine: int) -> int:
    """Of the last entry into `machine` that must happen before `operation` can leave."""
    rank = NONE
    if data.tracks_ancestors and operation < data.nodes:
        for index in range(data.exit_from[operation], data.exit_from[operation + 1]):
            rank = max(rank, work.ancestors[data.exit[index] * data.machines + machine])
    return rank


@inline
def merit_of(overrun: Time, delay: Time, start: Time) -> Time:
    return DELAY_DISCOUNT * overrun + delay + start


@inline
def extend_beam(
    data: JobShopData, work: Workspace, operation: int, layer: int, parents: int, noise: int, random: Random
) -> int:
    """Try the operation in every gap of its machine. Returns how many states its layer keeps."""
    orders, states, kept = work.now, work.beam + layer * BEAM * STATE, 0
    earlier, duration = work.beam + max(0, layer - 1) * BEAM * STATE, data.duration[operation]
    must_enter, behind, worst = enters_at(data, work.latest, operation), marker_of(data, operation), 0
    held_until = leaves_at(data, orders, operation)  # by the jobs that it merges or splits into
    while True:
        opens = leaves_at(data, orders, behind)
        ready = max(opens, orders.start[operation])
        if kept == BEAM and merit_of(max(0, opens - must_enter), 0, ready) >= states[worst * STATE + MERIT]:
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
        delay += below(random, noise)
        merit = merit_of(overrun, delay + max(0, leaves - should_leave), start)
        if kept < BEAM or merit < states[worst * STATE + MERIT]:
            state = states + (kept if kept < BEAM else worst) * STATE
            state[BEHIND], state[PARENT], state[START], state[OVERRUN] = behind, parent, start, overrun
            state[DELAY], state[MUST_LEAVE], state[SHOULD_LEAVE], state[MERIT] = delay, must_leave, should_leave, merit
            state[NEXT_RANK] = entry_rank(data, work, orders.after[behind])
            kept = min(BEAM, kept + 1)
            for index in range(kept):
                worst = index if states[index * STATE + MERIT] > states[worst * STATE + MERIT] else worst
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
        kept = extend_beam(data, work, operation, operation - begin, kept, noise, random)
    states, chosen = work.beam + (end - begin - 1) * BEAM * STATE, 0
    for index in range(kept):
        chosen = index if states[index * STATE + MERIT] < states[chosen * STATE + MERIT] else chosen
    # Backwards, so that two visits to one gap end up in their order.
    for operation in range(end - 1, begin - 1, -1):
        state = work.beam + ((operation - begin) * BEAM + chosen) * STATE
        link(work.now, operation, int(state[BEHIND]))
        chosen = int(state[PARENT])
    return break_deadlocks(data, work, data.group_of[begin], True, MOST_SWAPS)
