"""How late each node may start, and what it waits for, by which insertion judges a gap."""

from gpu_sched.core.layouts import Time
from gpu_sched.core.views import NEVER
from gpu_sched.dialect.common import inline
from gpu_sched.problems.jobshop.views import NONE, JobShopData, Workspace

from .graph import arc_at, arcs_into
from .orders import makespan_of, option_of, scored_time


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
        latest[data.scored[job]] = orders.start[data.scored[job]] + max(0, limit - time)
    for position in range(data.nodes - 1, -1, -1):
        node = orders.sorted[position]
        arcs = arcs_into(data, orders, node)
        for index in range(arcs.total):
            arc = arc_at(data, orders, arcs, index)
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
            tail = arc_at(data, orders, arcs, index).tail
            # Within a ring of swaps, a tail may not have had its turn.
            for machine in range(machines if work.rank[tail] < rank else 0):
                own[machine] = max(own[machine], work.ancestors[tail * machines + machine])
        if arcs.neighbour != NONE:
            own[data.machine_of[option_of(data, orders, data.entering[node])]] = rank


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
