"""Threads a whole job through the gaps of a schedule.

Each gap on a machine opens when the operation before it leaves, and should close by the latest start of the one
after it. A beam search over the job's operations finds the gaps that overrun those latest starts least.
"""

from gpu_sched.cpu_fallback.common import NEVER, Time, inline, routine, to_long
from gpu_sched.cpu_fallback.jobshop.floor import NONE, Bench, Floor, link, makespan_of, marker_of, scored_time
from gpu_sched.cpu_fallback.jobshop.graph import arc_at, arcs_into, enters_at, leaves_at, untangle
from gpu_sched.cpu_fallback.random import Random, below

BEAM = 6
# What the beam keeps of a state, in `spare_times`.
BEHIND = 0
PARENT = 1
START = 2
OVERRUN = 3
DELAY = 4  # that it causes others within their slack, and noise
MUST_LEAVE = 5
SHOULD_LEAVE = 6
MERIT = 7
NEXT_RANK = 8  # in the topological order, of the operation that it goes before
STATE = 9
# Delays within others' slack, and the job's own, weigh this many times less than an overrun.
DELAY_DISCOUNT = 8
DEADLOCK_OVERRUN = 8  # in mean durations
MOST_PUSHES = 12  # by which a move may be freed of deadlock


@inline
def next_kink(floor: Floor, job: int, time: Time) -> Time:
    """The first at or after `time`."""
    kink = floor.kink_from[job]
    while kink < floor.kink_from[job + 1] and floor.kink_at[kink] < time:
        kink += 1
    return floor.kink_at[kink] if kink < floor.kink_from[job + 1] else NEVER


@inline
def find_latest_starts(floor: Floor, bench: Bench, lenient: bool, victim: int) -> None:
    """Those that raise neither the makespan nor any job's cost much.

    If `lenient`, a job that is late anyway may slip to its next date, and the group `victim` may miss its first.
    """
    orders, latest = bench.now, bench.latest
    makespan = makespan_of(floor, orders) if floor.counts_makespan else NEVER
    for node in range(floor.nodes):
        latest[node] = NEVER
    for job in range(floor.jobs):
        time, limit = scored_time(floor, orders, job), floor.wanted_by[job]
        if lenient and (time > limit or job >= floor.real_jobs or floor.group_of[floor.first_operation[job]] == victim):
            limit = next_kink(floor, job, max(time, limit + 1))
        limit = min(makespan if job < floor.real_jobs else NEVER, limit)
        latest[floor.scored[job]] = max(limit, time) - floor.scored_delay[job]
    for position in range(floor.nodes - 1, -1, -1):
        node = orders.sorted[position]
        arcs = arcs_into(floor, orders, node)
        for index in range(arcs.total):
            arc = arc_at(floor, arcs, index)
            latest[arc.tail] = min(latest[arc.tail], latest[node] - arc.length)


@inline
def trace_ancestors(floor: Floor, bench: Bench) -> None:
    """For each node and machine, the rank of the last entry into that machine that the node waits for."""
    orders, machines = bench.now, floor.machines
    for rank in range(floor.nodes):
        bench.counted[orders.sorted[rank]] = rank
    for rank in range(floor.nodes):
        node = orders.sorted[rank]
        own, arcs = bench.spare_ints + node * machines, arcs_into(floor, orders, node)
        for machine in range(machines):
            own[machine] = NONE
        for index in range(arcs.total):
            tail = arc_at(floor, arcs, index).tail
            # Within a ring of swaps, a tail may not have had its turn.
            for machine in range(machines if bench.counted[tail] < rank else 0):
                own[machine] = max(own[machine], bench.spare_ints[tail * machines + machine])
        if arcs.neighbour != NONE:
            own[floor.machine_of[floor.gate[node]]] = rank


@inline
def entry_rank(floor: Floor, bench: Bench, operation: int) -> int:
    rank = floor.nodes
    if floor.traces and operation < floor.nodes:
        for index in range(floor.entry_from[operation], floor.entry_from[operation + 1]):
            rank = min(rank, bench.counted[floor.entry[index]])
    return rank


@inline
def awaited_rank(floor: Floor, bench: Bench, operation: int, machine: int) -> int:
    """Of the last entry into `machine` that must happen before `operation` can leave."""
    rank = NONE
    if floor.traces and operation < floor.nodes:
        for index in range(floor.exit_from[operation], floor.exit_from[operation + 1]):
            rank = max(rank, bench.spare_ints[floor.exit[index] * floor.machines + machine])
    return rank


@inline
def merit_of(overrun: Time, delay: Time, start: Time) -> Time:
    return DELAY_DISCOUNT * overrun + delay + start


@inline
def extend_beam(
    floor: Floor, bench: Bench, operation: int, layer: int, parents: int, noise: int, random: Random
) -> int:
    """Try the operation in every gap of its machine. Returns how many states its layer keeps."""
    orders, states, kept = bench.now, bench.spare_times + layer * BEAM * STATE, 0
    earlier, duration = bench.spare_times + max(0, layer - 1) * BEAM * STATE, floor.duration[operation]
    must_enter, behind, worst = enters_at(floor, bench.latest, operation), marker_of(floor, operation), 0
    held_until = leaves_at(floor, orders, operation)  # by the jobs that it merges or splits into
    while True:
        opens = leaves_at(floor, orders, behind)
        ready = max(opens, orders.start[operation])
        if kept == BEAM and merit_of(max(0, opens - must_enter), 0, ready) >= states[worst * STATE + MERIT]:
            break  # later gaps only open later
        parent, start, overrun = 0, ready, max(0, opens - must_enter)
        delay: Time = 0
        awaited = awaited_rank(floor, bench, behind, floor.machine_of[operation - 1]) if layer > 0 else NONE
        for index in range(parents):
            state = earlier + index * STATE
            end = state[START] + floor.duration[operation - 1]
            own_start = max(ready, end)
            leaves = own_start if floor.blocking else end
            own_overrun = max(opens - must_enter, state[OVERRUN], leaves - state[MUST_LEAVE])
            # The job would hold its last machine until this one is free, which waits for that machine.
            if state[NEXT_RANK] <= awaited and not (floor.swaps and opens == state[SHOULD_LEAVE]):
                own_overrun += to_long(DEADLOCK_OVERRUN * floor.mean_duration)
            own_delay = state[DELAY] + max(0, leaves - state[SHOULD_LEAVE])
            if index == 0 or merit_of(own_overrun, own_delay, own_start) < merit_of(overrun, delay, start):
                parent, start, overrun, delay = index, own_start, own_overrun, own_delay
        must_leave = enters_at(floor, bench.latest, orders.after[behind])
        should_leave, leaves = enters_at(floor, orders.start, orders.after[behind]), max(start + duration, held_until)
        overrun = max(overrun, start - bench.latest[operation], leaves - must_leave)
        delay += below(random, noise)
        merit = merit_of(overrun, delay + max(0, leaves - should_leave), start)
        if kept < BEAM or merit < states[worst * STATE + MERIT]:
            state = states + (kept if kept < BEAM else worst) * STATE
            state[BEHIND], state[PARENT], state[START], state[OVERRUN] = behind, parent, start, overrun
            state[DELAY], state[MUST_LEAVE], state[SHOULD_LEAVE], state[MERIT] = delay, must_leave, should_leave, merit
            state[NEXT_RANK] = entry_rank(floor, bench, orders.after[behind])
            kept = min(BEAM, kept + 1)
            for index in range(kept):
                worst = index if states[index * STATE + MERIT] > states[worst * STATE + MERIT] else worst
        behind = orders.after[behind]
        if behind >= floor.nodes:
            break
    return kept


@routine
def insert_job(floor: Floor, bench: Bench, job: int, noise: int, lenient: bool, random: Random) -> bool:
    """Into orders that have their times. False if no repair frees the result of deadlock."""
    begin, end, kept = floor.first_operation[job], floor.first_operation[job + 1], 0
    find_latest_starts(floor, bench, lenient, floor.group_of[begin] if below(random, 3) == 0 else NONE)
    if floor.traces:
        trace_ancestors(floor, bench)
    for operation in range(begin, end):
        kept = extend_beam(floor, bench, operation, operation - begin, kept, noise, random)
    states, chosen = bench.spare_times + (end - begin - 1) * BEAM * STATE, 0
    for index in range(kept):
        chosen = index if states[index * STATE + MERIT] < states[chosen * STATE + MERIT] else chosen
    # Backwards, so that two visits to one gap end up in their order.
    for operation in range(end - 1, begin - 1, -1):
        state = bench.spare_times + ((operation - begin) * BEAM + chosen) * STATE
        link(bench.now, operation, int(state[BEHIND]))
        chosen = int(state[PARENT])
    return untangle(floor, bench, floor.group_of[begin], True, MOST_PUSHES)
