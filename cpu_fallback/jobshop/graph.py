"""Longest paths through the machine orders, and the repair of orders that deadlock."""

from typing import NamedTuple

from gpu_sched.cpu_fallback.common import NEVER, Costs, Ints, Time, Times, inline, routine
from gpu_sched.cpu_fallback.jobshop.floor import (
    DEADLOCK,
    NONE,
    Bench,
    Floor,
    Orders,
    append,
    clear,
    link,
    marker_of,
    relink,
    store,
    unlink,
    write_score,
)

UNSEEN = -1
FINISHED = 1 << 30


class Arcs(NamedTuple):
    """Those into one node: first the fixed ones, then those from the operation before it on its machine."""

    fixed_from: int
    fixed: int
    total: int
    neighbour: int


class Arc(NamedTuple):
    tail: int
    length: Time


class Cycle(NamedTuple):
    """A range of `Bench.open` that holds a cycle. It is empty if there is none."""

    begin: int
    end: int


@inline
def arcs_into(floor: Floor, orders: Orders, node: int) -> Arcs:
    begin, gate = floor.follows_from[node], floor.gate[node]
    fixed, neighbour = floor.follows_from[node + 1] - begin, orders.before[gate] if gate != NONE else NONE
    exits = floor.exit_from[neighbour + 1] - floor.exit_from[neighbour] if 0 <= neighbour < floor.nodes else 0
    return Arcs(begin, fixed, fixed + exits, neighbour)


@inline
def arc_at(floor: Floor, arcs: Arcs, index: int) -> Arc:
    """Its tail can be the node itself, where a job stays on its machine. Such an arc means nothing."""
    if index < arcs.fixed:
        return Arc(floor.follows[arcs.fixed_from + index], floor.duration[floor.follows[arcs.fixed_from + index]])
    return Arc(floor.exit[floor.exit_from[arcs.neighbour] + index - arcs.fixed], floor.exit_delay[arcs.neighbour])


@routine
def evaluate(floor: Floor, bench: Bench) -> Cycle:
    """Work out the earliest starts, by Tarjan's search for strong components.

    A component is a ring of jobs that swap machines at one instant, or a deadlock. Nodes are taken in their last
    order, so after a small change nearly all find their predecessors finished.
    """
    orders, low, done = bench.now, bench.low, 0
    for index in range(floor.nodes):
        low[index], bench.roots[index] = UNSEEN, orders.sorted[index]
    for root in range(floor.nodes):
        node, height, depth, opened = bench.roots[root], 0, 0, 1
        if low[node] != UNSEEN:
            continue
        low[node], bench.open[0] = 0, node
        while depth >= 0:
            arcs, start, unseen = arcs_into(floor, orders, node), floor.release[node], NONE
            for index in range(arcs.total):
                arc = arc_at(floor, arcs, index)
                if low[arc.tail] == FINISHED:
                    start = max(start, orders.start[arc.tail] + arc.length)
                elif low[arc.tail] == UNSEEN:
                    unseen = arc.tail
                elif arc.tail != node:
                    low[node] = min(low[node], low[arc.tail])
                    if arc.length > 0 or not floor.swaps:
                        return Cycle(low[arc.tail], opened)
            if unseen != NONE:
                bench.path[2 * depth], bench.path[2 * depth + 1] = node, height
                node, height = unseen, opened
                low[node], bench.open[opened] = opened, node
                depth += 1
                opened += 1
                continue
            orders.start[node] = start
            if low[node] == height:
                for member in range(height + 1, opened):
                    start = max(start, orders.start[bench.open[member]])
                while opened > height:
                    opened -= 1
                    orders.start[bench.open[opened]], low[bench.open[opened]] = start, FINISHED
                    orders.sorted[done] = bench.open[opened]
                    done += 1
            depth -= 1
            if depth >= 0:
                node, height = bench.path[2 * depth], bench.path[2 * depth + 1]
    return Cycle(0, 0)


@inline
def is_acyclic(floor: Floor, bench: Bench, cycle: Cycle) -> bool:
    """If not, put back the order that `evaluate` began with and left half rewritten."""
    for index in range(floor.nodes if cycle.end > 0 else 0):
        bench.now.sorted[index] = bench.roots[index]
    return cycle.end == 0


@inline
def has_times(floor: Floor, bench: Bench) -> bool:
    return is_acyclic(floor, bench, evaluate(floor, bench))


@inline
def culprit(floor: Floor, bench: Bench, cycle: Cycle, group: int, later: bool) -> int:
    """The second of two neighbours on the cycle. Only the first is in `group`, or if not `later` only the second."""
    for member in range(cycle.begin, cycle.end):
        arcs = arcs_into(floor, bench.now, bench.open[member])
        for index in range(arcs.fixed, arcs.total):
            gate, tail = floor.gate[bench.open[member]], arc_at(floor, arcs, index).tail
            yields = (floor.group_of[arcs.neighbour] == group) == later and (floor.group_of[gate] == group) != later
            if yields and cycle.begin <= bench.low[tail] < FINISHED:
                return gate
    return NONE


@routine
def untangle(floor: Floor, bench: Bench, group: int, later: bool, pushes: int) -> bool:
    """Break each deadlock by moving one of the group's operations a place later, or earlier."""
    for _ in range(pushes + 1):
        cycle = evaluate(floor, bench)
        if is_acyclic(floor, bench, cycle):
            return True
        overtaker = culprit(floor, bench, cycle, group, later)
        if overtaker == NONE:
            break
        relink(bench.now, bench.now.before[overtaker], overtaker)
    return False


@inline
def leaves_at(floor: Floor, orders: Orders, operation: int) -> Time:
    time: Time = 0
    if operation < floor.nodes:
        for index in range(floor.exit_from[operation], floor.exit_from[operation + 1]):
            time = max(time, orders.start[floor.exit[index]] + floor.exit_delay[operation])
    return time


@inline
def enters_at(floor: Floor, times: Times, operation: int) -> Time:
    """By the nodes' starts, or by their latest starts."""
    time = NEVER
    if operation < floor.nodes:
        for index in range(floor.entry_from[operation], floor.entry_from[operation + 1]):
            time = min(time, times[floor.entry[index]])
    return time


@inline
def lift_group(floor: Floor, orders: Orders, begin: int, end: int) -> None:
    for index in range(begin, end):
        unlink(orders, floor.grouped[index])


@inline
def append_group(floor: Floor, orders: Orders, begin: int, end: int) -> None:
    """A range of `grouped`, wherever it was before."""
    lift_group(floor, orders, begin, end)
    for index in range(begin, end):
        append(floor, orders, floor.grouped[index])


@inline
def link_by_key(floor: Floor, orders: Orders, keys: Times, operation: int) -> None:
    behind = orders.before[marker_of(floor, operation)]
    while behind < floor.nodes and keys[behind] > keys[operation]:
        behind = orders.before[behind]
    link(orders, operation, behind)


@inline
def arrange(floor: Floor, bench: Bench, sequence: Ints, keys: Times) -> None:
    """Order each machine by `keys`, ties as in `sequence`. If that deadlocks, add one group at a time and repair."""
    clear(floor, bench.now)
    for index in range(floor.operations):
        link_by_key(floor, bench.now, keys, sequence[index])
        bench.now.sorted[index] = sequence[index]
    if has_times(floor, bench):
        return
    clear(floor, bench.now)
    for group in range(floor.groups):
        begin, end = floor.group_from[group], floor.group_from[group + 1]
        for index in range(begin, end):
            link_by_key(floor, bench.now, keys, floor.grouped[index])
        if not untangle(floor, bench, group, True, floor.scan):
            append_group(floor, bench.now, begin, end)
    evaluate(floor, bench)


@inline
def hand_in(floor: Floor, bench: Bench, solution: Ints, score: Costs, timed: bool) -> None:
    """Write out the orders and their score. They are `timed` if they do not deadlock."""
    store(floor, bench.now, solution)
    if timed:
        write_score(floor, bench.now, score)
    else:
        for column in range(floor.columns):
            score[column] = DEADLOCK
