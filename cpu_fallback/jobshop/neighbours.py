"""Searches by critical shifts and by reinsertion: for `tabu` and `vns`, and for `auto` on most objectives."""

from gpu_sched.core.layouts import Rows
from gpu_sched.core.views import Chain, Individual, Requests, Segment
from gpu_sched.dialect.common import row_of
from gpu_sched.dialect.lowering import cell
from gpu_sched.dialect.random import chance, mix, row_seed
from gpu_sched.problems.jobshop.views import JobShopData, Workspace

from ..chains import cooled, cooling_of, tolerance, write_counts
from .graph import append_group, evaluate, write_individual
from .insertion import insert_job
from .metropolis import accept_or_restore, begin_chain
from .moves import CRITICAL, REINSERT, SHIFT, apply_move
from .orders import clear, copy_orders

ONE_IN_FIVE = 13107


def neighbours(
    first: int, last: int, data: JobShopData, scratch: Rows[Workspace], population: Rows[Individual], requests: Requests
) -> None:
    work = scratch[first]
    for row in range(first, last):
        request = row_of(requests.moves, row, 3)
        random = cell(mix(request[2]))
        begin_chain(data, work, row_of(requests.sources, request[0], data.operations), 1.0)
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
    work = scratch[first]
    for row in range(first, last):
        chain, random, cooling = chains[row], cell(row_seed(segment.seed, row)), cooling_of(chains[row])
        acceptance = begin_chain(data, work, chain.current.solution, segment.penalty_factor)
        for _ in range(segment.steps):
            cooling = cooled(cooling)
            kind = REINSERT if chance(random, reinsertion) else SHIFT if chance(random, ONE_IN_FIVE) else CRITICAL
            timed = apply_move(data, work, kind, random) != 0
            acceptance = accept_or_restore(
                data, work, acceptance, timed, tolerance(cooling, segment, random), segment.penalty_factor, chain.best
            )
        write_individual(data, work, chain.current, True)
        write_counts(chain, segment.steps, acceptance.accepted, acceptance.uphill)


def insert_jobs(
    first: int, last: int, data: JobShopData, scratch: Rows[Workspace], population: Rows[Individual], first_rule: int
) -> None:
    """The greedy rules of a blocking shop: insert job after job, with more noise the higher the rule's number."""
    work = scratch[first]
    for row in range(first, last):
        random, noise = cell(row_seed(0, first_rule + row)), int(min(data.mean_duration * (first_rule + row) / 8, 1e9))
        clear(data, work.now)
        evaluate(data, work)
        for group in range(data.groups):
            begin, end, timed = data.group_from[group], data.group_from[group + 1], True
            for index in range(begin, end):
                job = data.job_of[data.grouped[index]]
                if timed and data.grouped[index] == data.first_operation[job]:
                    timed = insert_job(data, work, job, noise, True, random)
            if not timed:
                append_group(data, work.now, begin, end)
                evaluate(data, work)
        write_individual(data, work, population[row], True)
