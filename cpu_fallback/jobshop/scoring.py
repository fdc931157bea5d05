"""Scores given solutions, and children that lie between two."""

from gpu_sched.cpu_fallback.common import Costs, Ints, Key, Times, row_of
from gpu_sched.cpu_fallback.jobshop.floor import Floor, bench_of, load
from gpu_sched.cpu_fallback.jobshop.graph import arrange, hand_in, has_times
from gpu_sched.cpu_fallback.lowering import cell
from gpu_sched.cpu_fallback.random import below, row_key

SHARES = 16


def score(
    first: int, last: int, floor: Floor, ints: Ints, times: Times, costs: Costs, solutions: Ints, scores: Costs
) -> None:
    """The starts of the row's nodes are left at the beginning of its `times`."""
    bench = bench_of(floor, ints, times, costs, first)
    for row in range(first, last):
        solution = row_of(solutions, row, floor.operations)
        load(floor, bench.now, solution)
        hand_in(floor, bench, solution, row_of(scores, row, floor.columns), has_times(floor, bench))


def relink_paths(
    first: int,
    last: int,
    floor: Floor,
    ints: Ints,
    times: Times,
    costs: Costs,
    solutions: Ints,
    scores: Costs,
    members: Ints,
    parents: Ints,
    key: Key,
) -> None:
    """A child lies part of the way from one parent to the other: its operations are ordered by a mean of their starts.

    Every order that the parents share survives that, so with buffers the child needs no repair.
    """
    bench = bench_of(floor, ints, times, costs, first)
    for row in range(first, last):
        random = cell(row_key(key, row))
        share = SHARES // 2 - 2 + below(random, 5)
        for side in range(2):
            load(floor, bench.now, row_of(members, parents[3 * row + side], floor.operations))
            has_times(floor, bench)
            for operation in range(floor.operations):
                part = (share if side == 0 else SHARES - share) * bench.now.start[operation]
                bench.latest[operation] = part if side == 0 else bench.latest[operation] + part
        arrange(floor, bench, row_of(members, parents[3 * row], floor.operations), bench.latest)
        hand_in(floor, bench, row_of(solutions, row, floor.operations), row_of(scores, row, floor.columns), True)
