"""A node of the branch and bound, and all that follows from one more choice. It is compiled like a kernel.

A literal is twice a pair's number, plus 1 for its second order. Times are ticks shifted left by `fineness` bits.
Where swaps are forbidden each arc is one of those fine steps longer, so a swap is a cycle like any other.
"""

from dataclasses import dataclass
from typing import NamedTuple

from gpu_sched.core.layouts import Bytes, Cost, Costs, Ints, Tables, Time, Times
from gpu_sched.dialect.common import SIFTED, inline, is_better, routine, to_long
from gpu_sched.dialect.instructions import lowest_bit
from gpu_sched.problems.jobshop.views import JobShopData

# A pair's state is the order chosen, 0 or 1; or FREE; or FORCED plus an order whose arcs are yet to be added.
FREE = 2
FORCED = 4


@dataclass(frozen=True)
class Graph(Tables):
    """Fixed arcs belong to one more pair, numbered `pairs`, which is always in its first order."""

    pairs: int
    fineness: int
    horizon: Time  # in ticks
    grain: Cost  # the least gain that counts
    narrows: bool  # keep latest starts, and force the pairs that they settle

    operations: Ints  # [pair], its two
    arc_from: Ints  # [literal]
    arc_tail: Ints
    arc_head: Ints
    arc_length: Times
    implied_from: Ints  # [literal]
    implied: Ints

    out_from: Ints  # [node]
    out_head: Ints
    out_length: Times
    out_literal: Ints
    in_from: Ints
    in_tail: Ints
    in_length: Times
    in_literal: Ints


class Node(NamedTuple):
    early: Times
    late: Times
    fixed: Times  # one cell: how many pairs are chosen
    orders: Bytes
    bound: Costs


class Propagation(NamedTuple):
    """One searcher's scratch memory."""

    pending: Ints  # a count, then literals
    queue: Ints  # a ring of nodes
    queued: Ints
    best: Costs  # the score to beat, and then the bound at the last lone node


@inline
def force(node: Node, work: Propagation, literal: int) -> bool:
    state = node.orders[literal >> 1]
    if state != FREE:
        return state & 1 == literal & 1
    node.orders[literal >> 1] = FORCED + (literal & 1)
    work.pending[0] += 1
    work.pending[work.pending[0]] = literal
    return True


@inline
def is_tight(node: Node, literal: int, binds: bool, overruns: bool) -> int:
    """A chosen arc that binds, or a free one that would leave no start at all. Branches would be mispredicted."""
    state = node.orders[literal >> 1]
    return int(binds & ((state == literal & 1) | ((state == FREE) & overruns)))


@inline
def enqueue(data: JobShopData, work: Propagation, front: int, waiting: int, which: int) -> int:
    """Returns how many are waiting."""
    if work.queued[which]:
        return waiting
    place = front + waiting
    work.queue[place - (data.nodes + 1) * (place > data.nodes)], work.queued[which] = which, 1
    return waiting + 1


@routine
def propagate_earliest(
    data: JobShopData, graph: Graph, node: Node, work: Propagation, first: int, time: Time, origin: int
) -> bool:
    """Start `first` no sooner than `time`. If that delays the `origin` of the new arc, there is a cycle."""
    node.early[first], work.queue[0] = time, first
    front, waiting, visits, sound = 0, 1, 0, True
    while waiting:
        tail = work.queue[front]
        front, waiting, visits, work.queued[tail] = (front + 1) * (front < data.nodes), waiting - 1, visits + 1, 0
        start = node.early[tail]
        sound = sound and tail != origin and start <= node.late[tail] and visits <= data.nodes * data.nodes
        stop = graph.out_from[tail + 1] if sound else 0
        for begin in range(graph.out_from[tail], stop, SIFTED):
            tight = 0
            for arc in range(begin, min(stop, begin + SIFTED)):
                head, reach = graph.out_head[arc], start + graph.out_length[arc]
                binds, overruns = reach > node.early[head], reach > node.late[head]
                tight |= is_tight(node, graph.out_literal[arc], binds, overruns) << (arc - begin)
            while tight:
                arc, tight = begin + lowest_bit(tight), tight & (tight - 1)
                head, reach, literal = graph.out_head[arc], start + graph.out_length[arc], graph.out_literal[arc]
                if node.orders[literal >> 1] == FREE:
                    force(node, work, literal ^ 1)
                elif node.orders[literal >> 1] == literal & 1 and reach > node.early[head]:
                    node.early[head] = reach
                    waiting = enqueue(data, work, front, waiting, head)
    return sound


@routine
def propagate_latest(data: JobShopData, graph: Graph, node: Node, work: Propagation, waiting: int) -> bool:
    """Pass on the latest starts of the nodes in the queue."""
    front, sound = 0, True
    while waiting:
        head = work.queue[front]
        front, waiting, work.queued[head] = (front + 1) * (front < data.nodes), waiting - 1, 0
        start = node.late[head]
        sound = sound and start >= node.early[head]
        stop = graph.in_from[head + 1] if sound else 0
        for begin in range(graph.in_from[head], stop, SIFTED):
            tight = 0
            for arc in range(begin, min(stop, begin + SIFTED)):
                tail, reach = graph.in_tail[arc], start - graph.in_length[arc]
                binds, overruns = reach < node.late[tail], reach < node.early[tail]
                tight |= is_tight(node, graph.in_literal[arc], binds, overruns) << (arc - begin)
            while tight:
                arc, tight = begin + lowest_bit(tight), tight & (tight - 1)
                tail, reach, literal = graph.in_tail[arc], start - graph.in_length[arc], graph.in_literal[arc]
                if node.orders[literal >> 1] == FREE:
                    force(node, work, literal ^ 1)
                elif node.orders[literal >> 1] == literal & 1 and reach < node.late[tail]:
                    node.late[tail] = reach
                    waiting = enqueue(data, work, front, waiting, tail)
    return sound


@inline
def limit(data: JobShopData, node: Node, work: Propagation, waiting: int, which: int, time: Time) -> int:
    """Lower a latest start, and queue it for `propagate_latest`. Returns how many are waiting."""
    if time >= node.late[which]:
        return waiting
    node.late[which] = time
    return enqueue(data, work, 0, waiting, which)


@inline
def scored_at(data: JobShopData, graph: Graph, node: Node, job: int) -> Time:
    return (node.early[data.scored[job]] >> graph.fineness) + data.scored_delay[job]


@inline
def write_bound(data: JobShopData, graph: Graph, node: Node) -> Time:
    """The score at the earliest starts. Returns their makespan."""
    makespan: Time = 0
    for job in range(data.real_jobs if data.counts_makespan else 0):
        makespan = max(makespan, scored_at(data, graph, node, job))
    for column in range(data.columns):
        node.bound[column] = data.makespan_weight[column] * makespan
    for job in range(data.jobs):
        time, kink = scored_at(data, graph, node, job), data.kink_from[job]
        while kink < data.kink_from[job + 1] and time > data.kink_at[kink]:
            for column in range(data.columns):
                entry = kink * data.columns + column
                node.bound[column] += data.kink_slope[entry] * (time - data.kink_at[kink]) + data.kink_jump[entry]
            kink += 1
    return makespan


@inline
def affordable_time(data: JobShopData, graph: Graph, job: int, time: Time, column: int, allowance: Cost) -> Time:
    """How long after `time` the job can be scored before its cost has risen by more than `allowance`."""
    slope = data.zero
    for kink in range(data.kink_from[job], data.kink_from[job + 1]):
        at, entry = data.kink_at[kink], kink * data.columns + column
        if at >= time:
            if slope * (at - time) > allowance:
                break
            allowance, time = allowance - slope * (at - time) - data.kink_jump[entry], at
            if allowance < 0:
                return at
        slope += data.kink_slope[entry]
    return time + to_long(min(allowance // slope, 2 * graph.horizon)) if slope > 0 else graph.horizon


@inline
def narrow(data: JobShopData, graph: Graph, node: Node, work: Propagation, makespan: Time) -> bool:
    """No job may end so late that it alone lifts the bound to the best score."""
    waiting = 0
    for column in range(data.columns):
        allowance = work.best[column] - node.bound[column] - (graph.grain if column == data.columns - 1 else 0)
        for job in range(data.jobs):
            time = affordable_time(data, graph, job, scored_at(data, graph, node, job), column, allowance)
            if data.makespan_weight[column] > 0 and job < data.real_jobs:
                time = min(time, makespan + to_long(min(allowance // data.makespan_weight[column], graph.horizon)))
            if time < graph.horizon:
                latest = ((time - data.scored_delay[job] + 1) << graph.fineness) - 1
                waiting = limit(data, node, work, waiting, data.scored[job], latest)
        if allowance > 0:  # then later levels may be anything
            break
    return propagate_latest(data, graph, node, work, waiting)


@inline
def add_arcs(data: JobShopData, graph: Graph, node: Node, work: Propagation, literal: int) -> bool:
    node.orders[literal >> 1] = literal & 1
    node.fixed[0] += 1
    for index in range(graph.implied_from[literal], graph.implied_from[literal + 1]):
        if not force(node, work, graph.implied[index]):
            return False
    for arc in range(graph.arc_from[literal], graph.arc_from[literal + 1]):
        tail, head = graph.arc_tail[arc], graph.arc_head[arc]
        reach = node.early[tail] + graph.arc_length[arc]
        if reach > node.early[head] and not propagate_earliest(data, graph, node, work, head, reach, tail):
            return False
    waiting = 0
    for arc in range(graph.arc_from[literal], graph.arc_from[literal + 1] if graph.narrows else 0):
        latest = node.late[graph.arc_head[arc]] - graph.arc_length[arc]
        waiting = limit(data, node, work, waiting, graph.arc_tail[arc], latest)
    return not waiting or propagate_latest(data, graph, node, work, waiting)


@routine
def propagate(data: JobShopData, graph: Graph, node: Node, work: Propagation) -> bool:
    """Add the pending literals, and all that follow. Returns whether the node may still beat the best score."""
    sound = True
    while sound:
        while sound and work.pending[0]:
            work.pending[0] -= 1
            sound = add_arcs(data, graph, node, work, work.pending[work.pending[0] + 1])
        if sound:
            makespan = write_bound(data, graph, node)
            sound = is_better(node.bound, work.best, data.columns)
            sound = sound and (not graph.narrows or narrow(data, graph, node, work, makespan))
        if not work.pending[0]:
            break
    work.pending[0] = 0
    return sound


@inline
def holds(graph: Graph, node: Node, literal: int) -> bool:
    """Whether the earliest starts already keep this order."""
    for arc in range(graph.arc_from[literal], graph.arc_from[literal + 1]):
        if node.early[graph.arc_tail[arc]] + graph.arc_length[arc] > node.early[graph.arc_head[arc]]:
            return False
    return True
