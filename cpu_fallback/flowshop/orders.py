"""Scores, times, changes and anneals orders, whatever the objective."""

from gpu_sched.core.layouts import Ints, Long, Rows, Times
from gpu_sched.core.views import Chain, Individual, Requests, Segment
from gpu_sched.dialect.common import copy_row, inline, is_better, row_of
from gpu_sched.dialect.instructions import cell
from gpu_sched.dialect.random import Random, below, log_uniform, mix
from gpu_sched.problems.flowshop.views import Clocks
from gpu_sched.problems.jobshop.views import JobShopData

from ..budget import is_finished, step_seed
from ..chains import (
    after_step,
    cooling_of,
    counts_so_far,
    goes_on,
    has_steps_left,
    temperature_at,
    tolerance,
    write_counts,
)
from ..jobshop.costs import weighted_sum
from ..rearranging import SHIFT, SWAP, rearrange
from .timing import score_order


@inline
def change_order(data: JobShopData, order: Ints, swaps: bool, random: Random) -> Long:
    """Mostly over a short way. Returns a mark that the move shares with its reversal, or 0."""
    origin, way = below(random, data.jobs), log_uniform(random, data.jobs)
    target = min(max(0, origin + (way if below(random, 2) == 0 else -way)), data.jobs - 1)
    mark = mix(order[origin] + 1) ^ (mix(order[target] + 1) if swaps else 0)
    rearrange(order, SWAP if swaps else SHIFT, origin, target)
    return mark if origin != target else 0


def score(first: int, last: int, data: JobShopData, scratch: Rows[Clocks], population: Rows[Individual]) -> None:
    for row in range(first, last):
        score_order(data, scratch[first], population[row].solution, population[row].score)


def timetable(
    first: int, last: int, data: JobShopData, scratch: Rows[Clocks], population: Rows[Individual], starts: Times
) -> None:
    """Write when each operation starts."""
    for row in range(first, last):
        score_order(data, scratch[first], population[row].solution, population[row].score)
        copy_row(row_of(starts, row, data.nodes), scratch[first].start, data.nodes)


def neighbours(
    first: int, last: int, data: JobShopData, scratch: Rows[Clocks], population: Rows[Individual], requests: Requests
) -> None:
    for row in range(first, last):
        request, order = row_of(requests.moves, row, 3), population[row].solution
        copy_row(order, row_of(requests.sources, request[0], data.jobs), data.jobs)
        requests.marks[2 * row] = requests.marks[2 * row + 1] = change_order(
            data, order, request[1] == 1, cell(mix(request[2]))
        )
        score_order(data, scratch[first], order, population[row].score)


def anneal(
    first: int, last: int, data: JobShopData, scratch: Rows[Clocks], chains: Rows[Chain], segment: Segment
) -> None:
    work = scratch[first]
    for row in range(first, last):
        if is_finished(segment, row):
            continue
        chain = chains[row]
        cooling, counts = cooling_of(chain, 1.0), counts_so_far(chain, segment)
        while goes_on(segment, counts):
            random = cell(step_seed(segment, row, counts.tried))
            limit = tolerance(temperature_at(cooling, segment, counts.tried), segment, random)
            copy_row(work.trial, chain.current.solution, data.jobs)
            change_order(data, work.trial, below(random, 3) == 0, random)
            score_order(data, work, work.trial, work.score)
            loss = weighted_sum(data, work.score, segment.penalty_factor)
            loss -= weighted_sum(data, chain.current.score, segment.penalty_factor)
            if is_better(work.score, chain.best.score, data.columns):
                copy_row(chain.best.score, work.score, data.columns)
                copy_row(chain.best.solution, work.trial, data.jobs)
            if loss <= limit:
                copy_row(chain.current.score, work.score, data.columns)
                copy_row(chain.current.solution, work.trial, data.jobs)
            counts = after_step(counts, loss != 0 and loss <= limit, 0 < loss <= limit)
        write_counts(chain, segment, row, counts, not has_steps_left(segment, counts))
