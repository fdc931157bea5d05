"""Searches by critical shifts and by reinsertion: for `tabu` and `vns`, and for `auto` on most objectives."""

from gpu_sched.core.layouts import Rows
from gpu_sched.core.views import Budget, Chain, Individual, Requests, Segment
from gpu_sched.dialect.common import row_of
from gpu_sched.dialect.instructions import cell
from gpu_sched.dialect.random import below, chance, mix
from gpu_sched.problems.jobshop.views import JobShopData, Workspace

from ..budget import end_launch, is_finished, step_seed, steps_within
from ..chains import cooling_of, goes_on, temperature_at, tolerance
from .graph import append_group, evaluate, write_individual
from .insertion import insert_job
from .metropolis import accept_or_restore, end_chain, load_chain, resume_chain
from .moves import CRITICAL, REASSIGN, REINSERT, SHIFT, apply_move
from .orders import clear, copy_orders

ONE_IN_FIVE = 13107


def neighbours(
    first: int, last: int, data: JobShopData, scratch: Rows[Workspace], population: Rows[Individual], requests: Requests
) -> None:
    work = scratch[first]
    for row in range(first, last):
        request = row_of(requests.moves, row, 3)
        random = cell(mix(request[2]))
        load_chain(data, work, row_of(requests.sources, request[0], data.operations))
        requests.marks[2 * row] = apply_move(data, work, int(request[1]), random)
        requests.marks[2 * row + 1] = requests.marks[2 * row]
        if requests.marks[2 * row] == 0:
            copy_orders(data, work.now, work.saved)
        write_individual(data, work, population[row], True)


def improve(
    first: int,
    last: int,
    data: JobShopData,
    scratch: Rows[Workspace],
    chains: Rows[Chain],
    segment: Segment,
    reinsertion: int,
) -> None:
    """`reinsertion` is the chance of that move, out of 2^16."""
    for row in range(first, last):
        if is_finished(segment, row):
            continue
        chain, work = chains[row], scratch[row]
        cooling, acceptance = cooling_of(chain, 1.0), resume_chain(data, work, chain, segment)
        while goes_on(segment, acceptance.counts):
            random = cell(step_seed(segment, row, acceptance.counts.tried))
            limit = tolerance(temperature_at(cooling, segment, acceptance.counts.tried), segment, random)
            kind = REINSERT if chance(random, reinsertion) else SHIFT if chance(random, ONE_IN_FIVE) else CRITICAL
            kind = REASSIGN if data.flexible and kind != REINSERT and below(random, 3) == 0 else kind
            timed = apply_move(data, work, kind, random) != 0
            acceptance = accept_or_restore(data, work, chain, segment, acceptance, timed, limit)
        end_chain(data, work, chain, segment, row, acceptance.counts)


def insert_jobs(
    first: int,
    last: int,
    data: JobShopData,
    scratch: Rows[Workspace],
    population: Rows[Individual],
    budget: Budget,
    first_rule: int,
) -> None:
    """The greedy rules of a blocking shop: insert group after group, with more noise the higher the rule's number."""
    for row in range(first, last):
        if is_finished(budget, row):
            continue
        work, steps = scratch[row], steps_within(budget, row, data.groups)
        noise = int(min(data.mean_duration * (first_rule + row) / 8, 1e9))
        if not budget.resumes:
            clear(data, work.now)
            evaluate(data, work)
        for group in range(steps.begin, steps.end):
            begin, end, timed = data.group_from[group], data.group_from[group + 1], True
            random = cell(step_seed(budget, row, group))
            for index in range(begin, end):
                job = data.job_of[data.grouped[index]]
                if timed and data.grouped[index] == data.first_operation[job]:
                    timed = insert_job(data, work, job, noise, True, random)
            if not timed:
                append_group(data, work.now, begin, end)
                evaluate(data, work)
        end_launch(budget, row, steps.end, steps.end == data.groups)
        if steps.end == data.groups:
            write_individual(data, work, population[row], True)
