"""Packs a job shop's disjunctions for the branch and bound, in the thesis's order of variables."""

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.views import NEVER
from gpu_sched.problems.jobshop.exact.disjunctions import Disjunctions
from gpu_sched.problems.jobshop.exact.propagation import Graph

MOST_NODES_FOR_IMPLICATIONS = 2000
MOST_ARC_PAIRS_TRIED = 10**7
MACHINE_RANK_WEIGHT = 3
JOINS = {"min": np.min, "mean": np.mean, "max": np.max}


def ordered_pairs(graph: Disjunctions, order: str, join: str, machine_weight: float) -> Array:
    """Busy machines and urgent jobs first."""
    data, pairs = graph.data, np.array(list(graph.pairs()), int).reshape(-1, 2)
    if not len(pairs):
        return pairs
    first, duration = data.first_operation[:-1], np.array(graph.duration[: data.operations])
    slack = np.maximum(0, data.wanted_by - np.array(graph.release)[first] - data.remaining[first])
    job_ranks = _dense_ranks(slack)[data.job_of[pairs]]
    machine_ranks = _dense_ranks(-np.bincount(graph.machine_of, duration))[graph.machine_of[pairs[:, 0]]]
    if order == "buffered":
        both = np.array([job_ranks.sum(axis=1), MACHINE_RANK_WEIGHT * machine_ranks])
        return pairs[np.lexsort((-duration[pairs].max(axis=1), both.max(axis=0), both.min(axis=0)))]
    job_part = 1 - (JOINS[join](job_ranks, axis=1) - 1) / job_ranks.max()  # type: ignore[operator]
    both = np.array([(1 - machine_weight) * job_part, machine_weight * (1 - (machine_ranks - 1) / machine_ranks.max())])
    return pairs[np.lexsort((-both.sum(axis=0),) if order == "sum" else (-both.min(axis=0), -both.max(axis=0)))]


def fineness_of(graph: Disjunctions) -> int:
    return 0 if graph.data.swaps else graph.data.nodes.bit_length()


def pack_graph(graph: Disjunctions, pairs: Array, narrows: bool, implies: bool) -> Graph:
    data, fineness, count = graph.data, fineness_of(graph), len(pairs)
    orders = (order for one, other in pairs.tolist() for order in ((one, other), (other, one)))
    rows = [(literal, *arc) for literal, order in enumerate(orders) for arc in graph.arcs(*order)]
    literal, tail, head, length = (
        np.array([*rows, *((2 * count, *arc) for arc in graph.fixed)], np.int64).reshape(-1, 4).T
    )
    length = (length << fineness) + (not data.swaps)
    clashes = np.zeros((0, 2), int)
    if implies and data.nodes <= MOST_NODES_FOR_IMPLICATIONS:
        clashes = literal[_cycle_closing_arcs(graph, tail[: len(rows)], head[: len(rows)], length[: len(rows)])]
        clashes = np.column_stack(np.divmod(np.unique(clashes @ [2 * count, 1]), max(1, 2 * count)))
    outward, inward = np.argsort(tail, kind="stable"), np.argsort(head, kind="stable")
    return Graph(
        pairs=count,
        fineness=fineness,
        horizon=graph.horizon,
        grain=data.zero + (data.zero.dtype.kind == "i"),
        narrows=narrows,
        arc_length=length,
        out_length=length[outward],
        in_length=length[inward],
        operations=pairs,
        arc_from=np.searchsorted(literal, np.arange(2 * count + 1)),
        arc_tail=tail,
        arc_head=head,
        implied_from=np.searchsorted(clashes[:, 0], np.arange(2 * count + 1)),
        implied=clashes[:, 1] ^ 1,
        out_from=np.searchsorted(tail[outward], np.arange(data.nodes + 1)),
        out_head=head[outward],
        out_literal=literal[outward],
        in_from=np.searchsorted(head[inward], np.arange(data.nodes + 1)),
        in_tail=tail[inward],
        in_literal=literal[inward],
    )


def root_starts(graph: Disjunctions) -> list[int]:
    """By the fixed arcs alone, in fine steps."""
    fineness, step = fineness_of(graph), not graph.data.swaps
    starts = [release << fineness for release in graph.release]
    for node in graph.nodes_in_order():
        for tail in graph.network.follows[node]:
            starts[node] = max(starts[node], starts[tail] + (graph.lag[tail] << fineness) + step)
    return starts


def root_limits(graph: Disjunctions) -> list[int]:
    latest = {node: ((graph.release[node] + 1) << fineness_of(graph)) - 1 for node in graph.pinned}
    return [latest.get(node, NEVER) for node in range(graph.data.nodes)]


def _cycle_closing_arcs(graph: Disjunctions, tail: Array, head: Array, length: Array) -> Array:
    """Each two arcs that make a deadlock with the fixed arcs alone."""
    # [from, to]: 0 for no path, 1 for one that takes no time, and 2 for a longer one.
    path = np.eye(graph.data.nodes, dtype=np.uint8)
    for node in graph.nodes_in_order():
        for before in graph.network.follows[node]:
            onward = np.where(path[:, before], np.maximum(path[:, before], 1 + (graph.lag[before] > 0)), 0)
            path[:, node] = np.maximum(path[:, node], onward)
    # Such arcs run both ways between the same two parts of the graph, which leaves few pairs to try.
    part = np.arange(len(path))
    for tail_node, head_node, _ in graph.fixed:
        part[part == part[head_node]] = part[tail_node]
    forth, back = part[tail] * len(path) + part[head], part[head] * len(path) + part[tail]
    order = np.argsort(back, kind="stable")
    first, end = (np.searchsorted(back[order], forth, side) for side in ("left", "right"))
    counts = (end - first) * ((end - first).sum() <= MOST_ARC_PAIRS_TRIED)
    one = np.repeat(np.arange(len(tail)), counts)
    other = order[np.arange(len(one)) + np.repeat(first - counts.cumsum() + counts, counts)]
    there, again = path[head[one], tail[other]], path[head[other], tail[one]]
    takes_time = (there + again > 2) | (length[one] + length[other] > 0)
    return np.column_stack([one, other])[(there > 0) & (again > 0) & takes_time]


def _dense_ranks(values: Array) -> Array:
    return 1 + np.unique(values, return_inverse=True)[1]
