"""Decodes random keys into orders that never deadlock."""

from gpu_sched.cpu_fallback.common import Costs, Ints, Times, row_of
from gpu_sched.cpu_fallback.jobshop.floor import Floor, bench_of
from gpu_sched.cpu_fallback.jobshop.graph import arrange, hand_in
from gpu_sched.cpu_fallback.jobshop.lists import order_by_jobs


def decode(
    first: int,
    last: int,
    floor: Floor,
    ints: Ints,
    times: Times,
    costs: Costs,
    solutions: Ints,
    scores: Costs,
    orders: Ints,
) -> None:
    """The k-th key of a job, in falling order, stands for its k-th operation."""
    bench = bench_of(floor, ints, times, costs, first)
    for row in range(first, last):
        order = row_of(orders, row, floor.operations)
        for index in range(floor.operations):
            bench.spare_ints[index] = floor.job_of[order[index]]
        order_by_jobs(floor, bench, bench.spare_ints)
        arrange(floor, bench, bench.listed, bench.latest)
        hand_in(floor, bench, row_of(solutions, row, floor.operations), row_of(scores, row, floor.columns), True)
