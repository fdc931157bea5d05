"""The depth-first part of the branch and bound. Each row is a searcher with its own stack of nodes."""

from dataclasses import dataclass
from typing import NamedTuple

from gpu_sched.core.layouts import Bytes, Costs, Doubles, Ints, Longs, Rows, Tables, Times
from gpu_sched.dialect.common import copy_row, inline, routine, row_of
from gpu_sched.dialect.instructions import atomic_add, atomic_load
from gpu_sched.problems.jobshop.exact.propagation import FREE, Graph, Node, Propagation, force, holds, propagate
from gpu_sched.problems.jobshop.views import JobShopData

DEAD = -1
SOLVED = -2
UNSETTLED = -3
SPARE_SLOTS = 3  # above the stack, for children being tried
LEAST_GAIN = 0.005
FIXING_WEIGHT = 2.0
MOST_MERIT = 0.25
SURE_PART = 16  # of its probes, which a searcher makes even if its thread starts late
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
    orders: Bytes
    bounds: Costs
    counters: Longs
    merit: Doubles  # [pair], what branching on it has lately gained
    conflicts: Ints


class Searcher(NamedTuple):
    stack: Stack
    work: Propagation
    best_starts: Times


@inline
def node_at(data: JobShopData, graph: Graph, stack: Stack, slot: int) -> Node:
    times = row_of(stack.times, slot, 2 * data.nodes + 1)
    orders, bound = row_of(stack.orders, slot, graph.pairs + 1), row_of(stack.bounds, slot, data.columns)
    return Node(times, times + data.nodes, times + 2 * data.nodes, orders, bound)


@routine
def copy_node(data: JobShopData, graph: Graph, target: Node, source: Node) -> None:
    copy_row(target.early, source.early, 2 * data.nodes + 1)
    copy_row(target.orders, source.orders, graph.pairs + 1)
    copy_row(target.bound, source.bound, data.columns)


@routine
def probe(data: JobShopData, graph: Graph, stack: Stack, work: Propagation, pair: int) -> int:
    """Make both children of the top node above it. If only one lives it takes the node's place.

    Returns how many live.
    """
    top, living, survivor = stack.counters[HEIGHT] - 1, 0, 0
    node = node_at(data, graph, stack, top)
    stack.counters[PROBES] += 2
    for order in range(2):
        child = node_at(data, graph, stack, top + 1 + order)
        copy_node(data, graph, child, node)
        force(child, work, 2 * pair + order)
        if propagate(data, graph, child, work):
            living, survivor = living + 1, top + 1 + order
    if living == 1:
        copy_node(data, graph, node, node_at(data, graph, stack, survivor))
    return living


@inline
def child_cost(data: JobShopData, graph: Graph, stack: Stack, order: int) -> float:
    bound, total = node_at(data, graph, stack, stack.counters[HEIGHT] + order).bound, 0.0
    for column in range(data.columns):
        total += data.column_weight[column] * bound[column]
    return total


@routine
def select(data: JobShopData, graph: Graph, policy: Policy, stack: Stack, work: Propagation) -> int:
    """Immediate selection. Returns the free pair whose cheaper child is costliest, for strong branching."""
    node = node_at(data, graph, stack, stack.counters[HEIGHT] - 1)
    strongest, last_probe = UNSETTLED, stack.counters[PROBES] + policy.most_probes
    for _ in range(policy.passes):
        fixed, costliest = node.fixed[0], -1.0
        for pair in range(graph.pairs):
            if node.orders[pair] == FREE and stack.counters[PROBES] < last_probe:
                living = probe(data, graph, stack, work, pair)
                if not living:
                    return DEAD
                cost = min(child_cost(data, graph, stack, 0), child_cost(data, graph, stack, 1))
                if living == 2 and cost > costliest:
                    strongest, costliest = pair, cost
        if node.fixed[0] == fixed:
            break
    return strongest


@inline
def published_choice(data: JobShopData, graph: Graph, policy: Policy, stack: Stack, work: Propagation) -> int:
    """Pairs are numbered in the thesis's order of variables."""
    alone = stack.counters[HEIGHT] == 1
    node = node_at(data, graph, stack, stack.counters[HEIGHT] - 1)
    is_child = policy.selects_children and node.fixed[0] < 0
    node.fixed[0] = abs(node.fixed[0])
    if alone or is_child or node.fixed[0] % policy.selects_every == 0:
        pair = select(data, graph, policy, stack, work)
        if pair == DEAD or (alone and pair >= 0 and node.orders[pair] == FREE):
            return pair
    for pair in range(graph.pairs):
        if node.orders[pair] == FREE:
            return pair
    return SOLVED


@inline
def gain(data: JobShopData, graph: Graph, stack: Stack, work: Propagation, order: int) -> float:
    """How far a child has come: the share of the gap that it closes, and of the free pairs that it fixes."""
    node = node_at(data, graph, stack, stack.counters[HEIGHT] - 1)
    child = node_at(data, graph, stack, stack.counters[HEIGHT] + order)
    column = 0
    while column < data.columns - 1 and node.bound[column] == work.best[column]:
        column += 1
    closed = (child.bound[column] - node.bound[column]) / (work.best[column] - node.bound[column])
    return LEAST_GAIN + closed + FIXING_WEIGHT * (child.fixed[0] - node.fixed[0]) / (graph.pairs - node.fixed[0])


@inline
def conflict_choice(data: JobShopData, graph: Graph, policy: Policy, stack: Stack, work: Propagation) -> int:
    """Only a pair that overlaps at the earliest starts needs an order. The most promising few are probed."""
    node, count = node_at(data, graph, stack, stack.counters[HEIGHT] - 1), 0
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
        living = probe(data, graph, stack, work, pair)
        if living < 2:
            stack.merit[pair] = MEMORY * stack.merit[pair] + (1 - MEMORY) * MOST_MERIT * (2 - living) ** 2
            return UNSETTLED if living else DEAD
        merit = gain(data, graph, stack, work, 0) * gain(data, graph, stack, work, 1)
        stack.merit[pair] = MEMORY * min(stack.merit[pair], MOST_MERIT) + (1 - MEMORY) * merit
        if merit > greatest:
            choice, greatest = pair, merit
    return choice


@inline
def branch(data: JobShopData, graph: Graph, policy: Policy, stack: Stack, work: Propagation, pair: int) -> None:
    """Replace the top node by its children, the one with the lower bound on top."""
    height, living = stack.counters[HEIGHT], probe(data, graph, stack, work, pair)
    if living == 2:
        node, first = node_at(data, graph, stack, height - 1), node_at(data, graph, stack, height)
        second = node_at(data, graph, stack, height + 1)
        if height == 1:
            stack.counters[BRANCHINGS], stack.counters[ORIGIN] = 0, node.fixed[0]
            copy_row(work.best + data.columns, node.bound, data.columns)
            if policy.selects_children:  # the sign asks for that when their turn comes
                first.fixed[0], second.fixed[0] = -first.fixed[0], -second.fixed[0]
        first_on_top = child_cost(data, graph, stack, 0) <= child_cost(data, graph, stack, 1)
        copy_node(data, graph, node, second if first_on_top else first)
        if not first_on_top:
            copy_node(data, graph, first, second)
    stack.counters[HEIGHT] += living - 1
    stack.counters[BRANCHINGS] += 1


def explore(
    first: int,
    last: int,
    data: JobShopData,
    graph: Graph,
    policy: Policy,
    searchers: Rows[Searcher],
    probes: int,
    awaited: Longs,
) -> None:
    """Go on for so many probes, or until the stack is empty or due for reordering, or `awaited` others have ended."""
    for row in range(first, last):
        stack, work, best_starts = searchers[row]
        while stack.counters[HEIGHT] and stack.counters[PROBES] < probes:
            if stack.counters[BRANCHINGS] >= policy.reorders_after:
                break
            if atomic_load(awaited) <= 0 and stack.counters[PROBES] > probes // SURE_PART:
                break
            node = node_at(data, graph, stack, stack.counters[HEIGHT] - 1)
            stack.counters[PROBES] += 1
            if not propagate(data, graph, node, work):  # the score to beat may have fallen since it was made
                pair = DEAD
            elif policy.published:
                pair = published_choice(data, graph, policy, stack, work)
            else:
                pair = conflict_choice(data, graph, policy, stack, work)
            if pair == SOLVED:
                copy_row(work.best, node.bound, data.columns)
                copy_row(best_starts, node.early, data.nodes)
                stack.counters[FOUND], stack.counters[BRANCHINGS] = 1, 0
            if pair >= 0:
                branch(data, graph, policy, stack, work, pair)
            elif pair != UNSETTLED:
                stack.counters[HEIGHT] -= 1
        atomic_add(awaited, -1)
