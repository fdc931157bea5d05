"""Lower bounds on the hybrid flow shops of 50 jobs, where they exceed the listed values.

Give each tick of each stage a price. No schedule pays more than all machines cost until its makespan, nor less than
each job's cheapest way through the stages alone. Prices at which the second sum is the greater refute that makespan.
"""

from functools import partial
from itertools import count, takewhile
from pathlib import Path

import click
import numpy as np

from benchmarks.sets import SETS, data_argument, gap
from benchmarks.shared import header, row
from gpu_sched.core.numbers import Array

ROUNDS, LEARNING, STEP = 1500, 0.05, 5
TOTAL_PRICE = 1 << 40  # prices are whole, so that the sums are exact


def is_refuted(durations: Array, widths: Array, makespan: int) -> bool:
    """Prices rise where the cheapest ways overload a stage."""
    weights = np.ones((len(widths), makespan))
    for number in range(ROUNDS):
        prices = (weights * TOTAL_PRICE / weights.sum()).astype(np.int64)
        paid, load = cheapest_ways(durations, prices)
        if paid > widths @ prices.sum(axis=1):
            return True
        weights *= np.exp(LEARNING / (1 + 8 * number / ROUNDS) * (load / widths[:, None] - 1))
    return False


def cheapest_ways(durations: Array, prices: Array) -> tuple[int, Array]:
    """What all jobs pay, and how many are in each stage at each tick. A job's delay can only grow along its route."""
    (jobs, stages), makespan = durations.shape, prices.shape[1]
    ends, sums = durations.cumsum(axis=1), np.pad(prices.cumsum(axis=1), ((0, 0), (1, 0)))
    delays = np.minimum(np.arange(makespan - ends[:, -1].min() + 1), makespan - ends[:, -1:])
    least = [np.zeros_like(delays)]
    for stage in range(stages):
        end = ends[:, [stage]] + delays
        cost = sums[stage][end] - sums[stage][end - durations[:, [stage]]]
        least.append(np.minimum.accumulate(least[-1] + cost, axis=1))
    delay, changes = delays[:, -1], np.zeros_like(sums)
    for stage in reversed(range(stages)):
        delay = (least[stage + 1] == least[stage + 1][np.arange(jobs), delay, None]).argmax(axis=1)
        np.add.at(changes[stage], ends[:, stage] + delay - durations[:, stage], 1)
        np.add.at(changes[stage], ends[:, stage] + delay, -1)
    return least[-1][:, -1].sum(), changes.cumsum(axis=1)[:, :-1]


@click.command(help=__doc__)
@data_argument
def main(data: Path) -> None:
    header("Instance", "Listed", "Lower bound", "Above it, %")
    for case in SETS["hybrid-flowshop"](data):
        if len(jobs := case.load().jobs) == 50 and case.listed:
            durations = np.array([[max(each.durations.values()) for each in job.operations] for job in jobs], int)
            widths, listed = np.array([len(each.durations) for each in jobs[0].operations]), int(case.listed)
            refuted = takewhile(partial(is_refuted, durations, widths), count(listed, STEP))
            if bound := 1 + max(refuted, default=-1):
                row([case.name, listed, bound, f"{gap(bound, listed):.1f}"])


if __name__ == "__main__":
    main()
