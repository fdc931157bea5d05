"""NEH, and Ruiz and Stuetzle's iterated greedy search with a descent on the partial order. A step is one insertion."""

from typing import NamedTuple

from gpu_sched.core.layouts import Rows, Time
from gpu_sched.core.views import NEVER, Budget, Chain, Individual, Segment
from gpu_sched.dialect.common import copy_row, inline
from gpu_sched.dialect.instructions import cell
from gpu_sched.dialect.random import Random, below, next_bits
from gpu_sched.problems.flowshop.views import DESTROYED, Insertion, Stages
from gpu_sched.problems.jobshop.views import JobShopData

from ..budget import end_launch, is_finished, step_seed, steps_within
from ..chains import Counts, cooling_of, temperature_at, tolerance, write_counts
from .insertion import Extent, begin_order, insert_best, take_out


class Descent(NamedTuple):
    makespan: Time
    failures: int  # steps since it fell
    place: int  # of the job that moves next
    until: int  # the step at which the jobs that are out must return


def insert_all(
    first: int,
    last: int,
    data: JobShopData,
    scratch: Rows[Insertion],
    population: Rows[Individual],
    budget: Budget,
    stages: Stages,
) -> None:
    """In the order that each solution has at first."""
    for row in range(first, last):
        if is_finished(budget, row):
            continue
        work, steps, solution = scratch[row], steps_within(budget, row, data.jobs), population[row].solution
        extent = (
            Extent(steps.begin, work.paused[0], work.paused[1])
            if budget.resumes
            else begin_order(stages, work, data.jobs, 0)
        )
        for step in range(steps.begin, steps.end):
            extent = insert_best(stages, work, extent, solution[step], step, step_seed(budget, row, step))[0]
        work.paused[0], work.paused[1] = extent.heads, extent.tails
        end_launch(budget, row, steps.end, steps.end == data.jobs)
        copy_row(solution, work.order + 1, data.jobs if steps.end == data.jobs else 0)


@inline
def settle(
    data: JobShopData, work: Insertion, chain: Chain, segment: Segment, makespan: Time, step: int, random: Random
) -> None:
    """An iteration ends. Its order becomes the chain's if it loses little enough."""
    cost, limit = (
        data.makespan_weight[1] * makespan,
        tolerance(temperature_at(cooling_of(chain, 1.0), segment, step), segment, random),
    )
    if cost - chain.current.score[1] <= limit:
        chain.current.score[1] = cost
        copy_row(chain.current.solution, work.order + 1, data.jobs)


@inline
def destroy(data: JobShopData, stages: Stages, work: Insertion, chain: Chain, random: Random) -> Extent:
    copy_row(work.order + 1, chain.current.solution, data.jobs)
    extent = begin_order(stages, work, data.jobs, data.jobs)
    for index in range(min(DESTROYED, data.jobs)):
        place = below(random, extent.length)
        work.taken[2 * index], work.taken[2 * index + 1] = work.order[place + 1], place
        extent = take_out(stages, work, extent, place)
    return extent


def iterated_greedy(
    first: int,
    last: int,
    data: JobShopData,
    scratch: Rows[Insertion],
    chains: Rows[Chain],
    segment: Segment,
    stages: Stages,
) -> None:
    """A descent ends when all its jobs have failed in a row. That of a partial order leaves half the segment's rest."""
    for row in range(first, last):
        if is_finished(segment, row):
            continue
        chain, work, steps, saved = (
            chains[row],
            scratch[row],
            steps_within(segment, row, segment.steps),
            scratch[row].paused,
        )
        extent, descent = Extent(saved[0], saved[1], saved[2]), Descent(saved[3], saved[4], saved[5], saved[6])
        for step in range(steps.begin, steps.end):
            random = cell(step_seed(segment, row, step))
            if step == 0 or (extent.length == data.jobs and descent.failures >= data.jobs):
                extent = destroy(data, stages, work, chain, random)
                descent = Descent(NEVER, 0, below(random, data.jobs), (step + segment.steps) // 2 - DESTROYED)
            out = data.jobs - extent.length
            returns = out > 0 and (descent.failures >= extent.length or step >= descent.until)
            place = work.taken[2 * out - 1] if returns else descent.place if descent.place < extent.length else 0
            job = work.taken[2 * out - 2] if returns else work.order[place + 1]
            extent, makespan = insert_best(
                stages,
                work,
                extent if returns else take_out(stages, work, extent, place),
                job,
                place,
                next_bits(random),
            )
            failures = descent.failures + 1 if makespan == descent.makespan and not returns else 0
            descent = Descent(makespan, failures, place + 1, 0 if returns else descent.until)
            if extent.length == data.jobs and data.makespan_weight[1] * makespan < chain.best.score[1]:
                chain.best.score[1] = data.makespan_weight[1] * makespan
                copy_row(chain.best.solution, work.order + 1, data.jobs)
            if extent.length == data.jobs and (failures >= data.jobs or step + 1 == segment.steps):
                settle(data, work, chain, segment, makespan, step, random)
        saved[0], saved[1], saved[2] = extent
        saved[3], saved[4], saved[5], saved[6] = descent
        write_counts(chain, segment, row, Counts(steps.end, steps.end, 0, 0), steps.end == segment.steps)
