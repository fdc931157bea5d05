"""Longest paths through the machine orders, and the repair of orders that deadlock."""

from typing import NamedTuple

from gpu_sched.core.layouts import Ints, Time, Times
from gpu_sched.core.views import NEVER, Individual
from gpu_sched.dialect.common import inline, routine
from gpu_sched.problems.jobshop.views import DEADLOCK, NONE, JobShopData, Orders, Workspace

from .costs import end_of_setup, release_of
from .orders import (
    append,
    choose,
    link,
    marker_of,
    option_of,
    ready_after,
    relink,
    setup_before,
    start_from,
    store,
    unlink,
    unlink_all,
    write_score,
)

UNSEEN = -1
FINISHED_NODE = 1 << 30


class Arcs(NamedTuple):
    """Those into one node: first the fixed ones, then those from the operation before it on its machine."""

    head: int
    fixed_from: int
    fixed: int
    total: int
    neighbour: int
    setup: Time
    release: Time


class Arc(NamedTuple):
    tail: int
    length: Time


class Cycle(NamedTuple):
    """A range of `Workspace.open` that holds a cycle. It is empty if there is none."""

    begin: int
    end: int


@inline
def arcs_into(data: JobShopData, orders: Orders, node: int) -> Arcs:
    begin, entering = data.follows_from[node], data.entering[node]
    fixed, neighbour = data.follows_from[node + 1] - begin, orders.before[entering] if entering != NONE else NONE
    exits = data.exit_from[neighbour + 1] - data.exit_from[neighbour] if 0 <= neighbour < data.nodes else 0
    setup, release = 0, data.release[node]
    if data.has_setup_time and neighbour != NONE:
        setup = setup_before(data, orders, neighbour, option_of(data, orders, entering))
        release = release_of(data, node, option_of(data, orders, entering), setup)
    return Arcs(node, begin, fixed, fixed + exits, neighbour, setup, release)


@inline
def arc_at(data: JobShopData, orders: Orders, arcs: Arcs, index: int) -> Arc:
    """Its tail can be the node itself, where a job stays on its machine with no setup. Such an arc means nothing."""
    if index < arcs.fixed:
        tail = data.follows[arcs.fixed_from + index]
        return Arc(tail, data.lag[option_of(data, orders, tail)])
    tail, option = (
        data.exit[data.exit_from[arcs.neighbour] + index - arcs.fixed],
        option_of(data, orders, arcs.neighbour),
    )
    if arcs.setup > 0 and tail == arcs.head:
        return Arc(arcs.neighbour, data.duration[option] + arcs.setup)
    return Arc(tail, data.exit_delay[option] + arcs.setup)


@inline
def arrival_by(data: JobShopData, orders: Orders, arcs: Arcs, index: int, arc: Arc) -> Time:
    """The earliest start that it allows. Its length leaves out the breaks."""
    if not data.has_breaks:
        return orders.start[arc.tail] + arc.length
    if index < arcs.fixed:
        return ready_after(data, orders, arc.tail)
    leaves = orders.end[arc.tail] if arc.length > arcs.setup else orders.start[arc.tail]
    return end_of_setup(data, option_of(data, orders, arcs.neighbour), leaves, arcs.setup)


@inline
def start_together(data: JobShopData, work: Workspace, begin: int, end: int, ready: Time) -> Time:
    """The first moment at which a range of `work.open` can all start, or NEVER."""
    time, agreed, member = ready, 0, begin
    while agreed < end - begin:
        if time > ready + data.patience:
            return NEVER
        start = start_from(data, work.now, work.open[member], time)
        time, agreed, member = start, agreed + 1 if start == time else 1, member + 1 if member + 1 < end else begin
    return time


@routine
def traverse(data: JobShopData, work: Workspace, timed: bool) -> Cycle:
    """Sort the nodes, and if `timed` work out their earliest starts, by Tarjan's search for strong components.

    A component is a ring of jobs that swap machines at one instant, or a deadlock. Nodes are taken in their last
    order, so after a small change nearly all find their predecessors finished.
    """
    orders, low, done = work.now, work.low, 0
    for index in range(data.nodes):
        low[index], work.roots[index] = UNSEEN, orders.sorted[index]
    for root in range(data.nodes):
        node, height, depth, opened = work.roots[root], 0, 0, 1
        if low[node] != UNSEEN:
            continue
        low[node], work.open[0] = 0, node
        while depth >= 0:
            arcs, unseen = arcs_into(data, orders, node), NONE
            start = arcs.release
            for index in range(arcs.total):
                arc = arc_at(data, orders, arcs, index)
                if low[arc.tail] == FINISHED_NODE:
                    start = max(start, arrival_by(data, orders, arcs, index, arc)) if timed else start
                elif low[arc.tail] == UNSEEN:
                    unseen = arc.tail
                elif arc.tail != node:
                    low[node] = min(low[node], low[arc.tail])
                    if arc.length > 0 or not data.swaps:
                        return Cycle(low[arc.tail], opened)
            if unseen != NONE:
                work.path[2 * depth], work.path[2 * depth + 1] = node, height
                node, height = unseen, opened
                low[node], work.open[opened] = opened, node
                depth += 1
                opened += 1
                continue
            orders.start[node] = start
            if low[node] == height:
                for member in range(height + 1, opened):
                    start = max(start, orders.start[work.open[member]])
                if data.has_breaks and timed and opened == height + 1:
                    start = start_from(data, orders, node, start)
                elif data.has_breaks and timed:
                    start = start_together(data, work, height, opened, start)
                    if start == NEVER:
                        return Cycle(height, opened)
                while opened > height:
                    opened -= 1
                    orders.start[work.open[opened]], low[work.open[opened]] = start, FINISHED_NODE
                    orders.sorted[done] = work.open[opened]
                    done += 1
            depth -= 1
            if depth >= 0:
                node, height = work.path[2 * depth], work.path[2 * depth + 1]
    return Cycle(0, 0)


@inline
def evaluate(data: JobShopData, work: Workspace) -> Cycle:
    return traverse(data, work, True)


@inline
def is_acyclic(data: JobShopData, work: Workspace, cycle: Cycle) -> bool:
    """If not, put back the order that `traverse` began with and left half rewritten."""
    for index in range(data.nodes if cycle.end > 0 else 0):
        work.now.sorted[index] = work.roots[index]
    return cycle.end == 0


@inline
def has_times(data: JobShopData, work: Workspace) -> bool:
    return is_acyclic(data, work, evaluate(data, work))


@inline
def overtaking_operation(data: JobShopData, work: Workspace, cycle: Cycle, group: int, later: bool) -> int:
    """The second of two neighbours on the cycle. Only the first is in `group`, or if not `later` only the second."""
    for member in range(cycle.begin, cycle.end):
        arcs = arcs_into(data, work.now, work.open[member])
        for index in range(arcs.fixed, arcs.total):
            entering, tail = data.entering[work.open[member]], arc_at(data, work.now, arcs, index).tail
            yields = (data.group_of[arcs.neighbour] == group) == later and (data.group_of[entering] == group) != later
            if yields and cycle.begin <= work.low[tail] < FINISHED_NODE:
                return entering
    return NONE


@routine
def break_deadlocks(data: JobShopData, work: Workspace, group: int, later: bool, swaps: int, timed: bool) -> bool:
    """Break each deadlock by moving one of the group's operations a place later, or earlier."""
    for _ in range(swaps + 1):
        cycle = traverse(data, work, timed)
        if is_acyclic(data, work, cycle):
            return True
        overtaker = overtaking_operation(data, work, cycle, group, later)
        if overtaker == NONE:
            break
        relink(work.now, work.now.before[overtaker], overtaker)
    return False


@inline
def leaves_at(data: JobShopData, orders: Orders, operation: int) -> Time:
    time: Time = 0
    if data.has_breaks and operation < data.nodes:
        time = orders.end[operation]
    if operation < data.nodes:
        for index in range(data.exit_from[operation], data.exit_from[operation + 1]):
            time = max(time, orders.start[data.exit[index]] + data.exit_delay[option_of(data, orders, operation)])
    return time


@inline
def enters_at(data: JobShopData, times: Times, operation: int) -> Time:
    """By the nodes' starts, or by their latest starts."""
    time = NEVER
    if operation < data.nodes:
        for index in range(data.entry_from[operation], data.entry_from[operation + 1]):
            time = min(time, times[data.entry[index]])
    return time


@inline
def remove_group(data: JobShopData, orders: Orders, begin: int, end: int) -> None:
    for index in range(begin, end):
        unlink(orders, data.grouped[index])


@inline
def append_group(data: JobShopData, orders: Orders, begin: int, end: int) -> None:
    """A range of `grouped`, wherever it was before, on its first machines."""
    remove_group(data, orders, begin, end)
    for index in range(begin, end):
        choose(data, orders, data.grouped[index])
        append(data, orders, data.grouped[index])


@inline
def link_by_time(data: JobShopData, orders: Orders, times: Times, operation: int) -> None:
    behind = orders.before[marker_of(data, orders, operation)]
    while behind < data.nodes and times[behind] > times[operation]:
        behind = orders.before[behind]
    link(orders, operation, behind)


@inline
def arrange(data: JobShopData, work: Workspace, sequence: Ints, times: Times) -> None:
    """Order each machine by `times`, ties as in `sequence`. If that deadlocks, add one group at a time and repair.

    The machines are chosen already.
    """
    unlink_all(data, work.now)
    for index in range(data.operations):
        work.now.sorted[index] = data.operation_of[sequence[index]]
        link_by_time(data, work.now, times, work.now.sorted[index])
    if has_times(data, work):
        return
    unlink_all(data, work.now)
    needs_times = data.swaps and data.has_breaks  # a ring deadlocks if its machines never work together
    for group in range(data.groups):
        begin, end = data.group_from[group], data.group_from[group + 1]
        for index in range(begin, end):
            link_by_time(data, work.now, times, data.grouped[index])
        if not break_deadlocks(data, work, group, True, data.scan, needs_times):
            append_group(data, work.now, begin, end)
    evaluate(data, work)


@inline
def write_individual(data: JobShopData, work: Workspace, individual: Individual, timed: bool) -> None:
    """Write out the orders and their score. They are `timed` if they do not deadlock."""
    store(data, work.now, individual.solution)
    if timed:
        write_score(data, work.now, individual.score)
    else:
        for column in range(data.columns):
            individual.score[column] = DEADLOCK
