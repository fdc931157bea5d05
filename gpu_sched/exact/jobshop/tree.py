"""The depth-first part of the branch and bound. Each row is a searcher with its own stack of nodes."""

from dataclasses import dataclass
from typing import NamedTuple

from gpu_sched.core.tables import Tables
from gpu_sched.cpu_fallback.common import (
    Costs,
    Doubles,
    Ints,
    Longs,
    Times,
    copy_score,
    inline,
    routine,
    row_of,
    scratch_of,
)
from gpu_sched.cpu_fallback.jobshop.floor import Floor, blended
from gpu_sched.exact.jobshop.propagation import FREE, Desk, Graph, Node, force, holds, settle

DEAD = -1
SOLVED = -2
UNSETTLED = -3
SPARE_SLOTS = 3  # above the stack, for children being tried
LEAST_GAIN = 0.005
FIXING_WEIGHT = 2.0
MOST_MERIT = 0.25
MEMORY = 0.7  # of a pair's merit, from one probe to the next

# A searcher's counters.
HEIGHT = 0
PROBES = 1
BRANCHINGS = 2  # since the last new best, lone node or reordering
FOUND = 3
ORIGIN = 4  # the pairs fixed at the last lone node
COUNTERS = 5


@dataclass(frozen=True)
class Policy(Tables):
    slots: int  # of a stack
    published: bool
    selects_every: int  # immediate selection where the count of fixed pairs is a multiple of this
    passes: int  # of immediate selection
    selects_children: bool  # of a lone node
    reorders_after: int  # branchings
    candidates: int  # conflicts probed at a node
    most_probes: int  # at a node, which keeps a launch short


class Stack(NamedTuple):
    times: Times
    orders: Ints
    bounds: Costs
    counters: Longs
    merit: Doubles  # [pair], what branching on it has lately gained
    conflicts: Ints


@inline
def node_at(floor: Floor, graph: Graph, stack: Stack, slot: int) -> Node:
    times = row_of(stack.times, slot, 2 * floor.nodes + 1)
    orders, bound = row_of(stack.orders, slot, graph.pairs + 1), row_of(stack.bounds, slot, floor.columns)
    return Node(times, times + floor.nodes, times + 2 * floor.nodes, orders, bound)


@routine
def copy_node(floor: Floor, graph: Graph, target: Node, source: Node) -> None:
    for index in range(2 * floor.nodes + 1):
        target.early[index] = source.early[index]
    for pair in range(graph.pairs + 1):
        target.orders[pair] = source.orders[pair]
    copy_score(target.bound, source.bound, floor.columns)


@routine
def probe(floor: Floor, graph: Graph, stack: Stack, desk: Desk, pair: int) -> int:
    """Make both children of the top node above it. If only one lives it takes the node's place.

    Returns how many live.
    """
    top, living, survivor = stack.counters[HEIGHT] - 1, 0, 0
    node = node_at(floor, graph, stack, top)
    stack.counters[PROBES] += 2
    for order in range(2):
        child = node_at(floor, graph, stack, top + 1 + order)
        copy_node(floor, graph, child, node)
        force(child, desk, 2 * pair + order)
        if settle(floor, graph, child, desk):
            living, survivor = living + 1, top + 1 + order
    if living == 1:
        copy_node(floor, graph, node, node_at(floor, graph, stack, survivor))
    return living


@inline
def child_cost(floor: Floor, graph: Graph, stack: Stack, order: int) -> float:
    return blended(floor, node_at(floor, graph, stack, stack.counters[HEIGHT] + order).bound, 1.0)


@routine
def select(floor: Floor, graph: Graph, policy: Policy, stack: Stack, desk: Desk) -> int:
    """Immediate selection. Returns the free pair whose cheaper child is dearest, for strong branching."""
    node = node_at(floor, graph, stack, stack.counters[HEIGHT] - 1)
    strongest, last_probe = UNSETTLED, stack.counters[PROBES] + policy.most_probes
    for _ in range(policy.passes):
        fixed, dearest = node.fixed[0], -1.0
        for pair in range(graph.pairs):
            if node.orders[pair] == FREE and stack.counters[PROBES] < last_probe:
                living = probe(floor, graph, stack, desk, pair)
                if not living:
                    return DEAD
                cost = min(child_cost(floor, graph, stack, 0), child_cost(floor, graph, stack, 1))
                if living == 2 and cost > dearest:
                    strongest, dearest = pair, cost
        if node.fixed[0] == fixed:
            break
    return strongest


@inline
def published_choice(floor: Floor, graph: Graph, policy: Policy, stack: Stack, desk: Desk) -> int:
    """Pairs are numbered in the thesis's order of variables."""
    alone = stack.counters[HEIGHT] == 1
    node = node_at(floor, graph, stack, stack.counters[HEIGHT] - 1)
    is_child = policy.selects_children and node.fixed[0] < 0
    node.fixed[0] = abs(node.fixed[0])
    if alone or is_child or node.fixed[0] % policy.selects_every == 0:
        pair = select(floor, graph, policy, stack, desk)
        if pair == DEAD or (alone and pair >= 0 and node.orders[pair] == FREE):
            return pair
    for pair in range(graph.pairs):
        if node.orders[pair] == FREE:
            return pair
    return SOLVED


@inline
def gain(floor: Floor, graph: Graph, stack: Stack, desk: Desk, order: int) -> float:
    """How far a child has come: the share of the gap that it closes, and of the free pairs that it fixes."""
    node = node_at(floor, graph, stack, stack.counters[HEIGHT] - 1)
    child = node_at(floor, graph, stack, stack.counters[HEIGHT] + order)
    column = 0
    while column < floor.columns - 1 and node.bound[column] == desk.best[column]:
        column += 1
    closed = (child.bound[column] - node.bound[column]) / (desk.best[column] - node.bound[column])
    return LEAST_GAIN + closed + FIXING_WEIGHT * (child.fixed[0] - node.fixed[0]) / (graph.pairs - node.fixed[0])


@inline
def conflict_choice(floor: Floor, graph: Graph, policy: Policy, stack: Stack, desk: Desk) -> int:
    """Only a pair that overlaps at the earliest starts needs an order. The most promising few are probed."""
    node, count = node_at(floor, graph, stack, stack.counters[HEIGHT] - 1), 0
    for pair in range(graph.pairs):
        if node.orders[pair] == FREE and not holds(graph, node, 2 * pair) and not holds(graph, node, 2 * pair + 1):
            stack.conflicts[count] = pair
            count += 1
    choice, greatest = SOLVED, 0.0
    for tried in range(min(count, policy.candidates)):
        for index in range(tried + 1, count):
            if stack.merit[stack.conflicts[index]] > stack.merit[stack.conflicts[tried]]:
                stack.conflicts[tried], stack.conflicts[index] = stack.conflicts[index], stack.conflicts[tried]
        pair = stack.conflicts[tried]
        living = probe(floor, graph, stack, desk, pair)
        if living < 2:
            stack.merit[pair] = MEMORY * stack.merit[pair] + (1 - MEMORY) * MOST_MERIT * (2 - living) ** 2
            return UNSETTLED if living else DEAD
        merit = gain(floor, graph, stack, desk, 0) * gain(floor, graph, stack, desk, 1)
        stack.merit[pair] = MEMORY * min(stack.merit[pair], MOST_MERIT) + (1 - MEMORY) * merit
        if merit > greatest:
            choice, greatest = pair, merit
    return choice


@inline
def branch(floor: Floor, graph: Graph, policy: Policy, stack: Stack, desk: Desk, pair: int) -> None:
    """Replace the top node by its children, the one with the lower bound on top."""
    height, living = stack.counters[HEIGHT], probe(floor, graph, stack, desk, pair)
    if living == 2:
        node, first = node_at(floor, graph, stack, height - 1), node_at(floor, graph, stack, height)
        second = node_at(floor, graph, stack, height + 1)
        if height == 1:
            stack.counters[BRANCHINGS], stack.counters[ORIGIN] = 0, node.fixed[0]
            copy_score(desk.best + floor.columns, node.bound, floor.columns)
            if policy.selects_children:  # the sign asks for that when their turn comes
                first.fixed[0], second.fixed[0] = -first.fixed[0], -second.fixed[0]
        first_on_top = child_cost(floor, graph, stack, 0) <= child_cost(floor, graph, stack, 1)
        copy_node(floor, graph, node, second if first_on_top else first)
        if not first_on_top:
            copy_node(floor, graph, first, second)
    stack.counters[HEIGHT] += living - 1
    stack.counters[BRANCHINGS] += 1


def explore(
    first: int,
    last: int,
    floor: Floor,
    graph: Graph,
    policy: Policy,
    times: Times,
    orders: Ints,
    bounds: Costs,
    counters: Longs,
    merits: Doubles,
    scratch: Ints,
    scores: Costs,
    best_starts: Times,
    probes: int,
) -> None:
    """Go on for so many probes, or until the stack is empty or due for reordering.

    A row of `scores` is the score to beat and then the bound at the last lone node.
    """
    for row in range(first, last):
        own = scratch_of(scratch, row, 2 * (graph.pairs + floor.nodes + 1))
        queue = own + 2 * graph.pairs + 1
        desk = Desk(own, queue, queue + floor.nodes + 1, row_of(scores, row, 2 * floor.columns))
        stack = Stack(
            row_of(times, row, policy.slots * (2 * floor.nodes + 1)),
            row_of(orders, row, policy.slots * (graph.pairs + 1)),
            row_of(bounds, row, policy.slots * floor.columns),
            row_of(counters, row, COUNTERS),
            row_of(merits, row, graph.pairs),
            own + graph.pairs + 1,
        )
        while stack.counters[HEIGHT] and stack.counters[PROBES] < probes:
            if stack.counters[BRANCHINGS] >= policy.reorders_after:
                break
            node = node_at(floor, graph, stack, stack.counters[HEIGHT] - 1)
            stack.counters[PROBES] += 1
            if not settle(floor, graph, node, desk):  # the score to beat may have fallen since it was made
                pair = DEAD
            elif policy.published:
                pair = published_choice(floor, graph, policy, stack, desk)
            else:
                pair = conflict_choice(floor, graph, policy, stack, desk)
            if pair == SOLVED:
                copy_score(desk.best, node.bound, floor.columns)
                for index in range(floor.nodes):
                    best_starts[row * floor.nodes + index] = node.early[index]
                stack.counters[FOUND], stack.counters[BRANCHINGS] = 1, 0
            if pair >= 0:
                branch(floor, graph, policy, stack, desk, pair)
            elif pair != UNSETTLED:
                stack.counters[HEIGHT] -= 1
