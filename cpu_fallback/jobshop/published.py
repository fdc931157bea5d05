"""The thesis's constructions for blocking shops, its local search, and its two annealers."""

from numpy import float32

from gpu_sched.core.layouts import Rows
from gpu_sched.core.views import Budget, Chain, Colony, Individual, Segment
from gpu_sched.dialect.common import copy_row, inline, routine, row_of
from gpu_sched.dialect.instructions import cell
from gpu_sched.dialect.random import Random, below
from gpu_sched.problems.jobshop.views import APPEND, LEAVE, NONE, Completion, JobShopData, Workspace

from ..budget import end_launch, is_finished, step_seed, steps_within
from ..chains import cooling_of, goes_on, temperature_at, tolerance
from ..colony import own_beta
from ..encoding import trail_cell
from .graph import append_group, has_times, write_individual
from .lists import order_by_jobs
from .metropolis import accept_or_restore, end_chain, resume_chain
from .orders import append, choose, clear, link, load, marker_of, option_of, other_option, unlink_all
from .placing import AS_AN_ANT, AT_BEST, AT_RANDOM, Placement, place, place_group

MOST_REDRAWS = 100


def insert_as_ants(
    first: int,
    last: int,
    data: JobShopData,
    scratch: Rows[Workspace],
    population: Rows[Individual],
    budget: Budget,
    colony: Colony,
) -> None:
    """Pheromone lies on an option and the index at which it is inserted."""
    for row in range(first, last):
        if is_finished(budget, row):
            continue
        work, steps = scratch[row], steps_within(budget, row, data.groups)
        placement = Placement(AS_AN_ANT, own_beta(colony, step_seed(budget, row, -1)))
        if not budget.resumes:
            clear(data, work.now)
        for group in range(steps.begin, steps.end):
            random = cell(step_seed(budget, row, group))
            place_group(data, work, colony, placement, data.group_from[group], data.group_from[group + 1], random)
        end_launch(budget, row, steps.end, steps.end == data.groups)
        if steps.end < data.groups:
            continue
        trail = row_of(colony.trails, row, data.operations)
        for index in range(data.operations):
            position = work.place[index]
            option = option_of(data, work.now, data.grouped[index])
            trail[index] = trail_cell(option, position, colony.columns) if position != NONE else NONE
        write_individual(data, work, population[row], has_times(data, work))


@inline
def begin_completion(data: JobShopData, work: Workspace, completion: Completion, position: int) -> None:
    load(data, work.now, completion.partial)
    if position != NONE:
        behind = marker_of(data, work.now, data.grouped[completion.placed])
        for _ in range(position):
            behind = work.now.after[behind]
        link(work.now, data.grouped[completion.placed], behind)
    work.has_moved[0] = 0


@inline
def complete_group(
    data: JobShopData, work: Workspace, colony: Colony, rest: int, group: int, fixed: int, random: Random
) -> bool:
    """False if it deadlocks."""
    begin, end = max(fixed, data.group_from[group]), data.group_from[group + 1]
    if rest == APPEND:
        append_group(data, work.now, begin, end)
    elif rest != LEAVE and begin < end:
        place_group(data, work, colony, Placement(AT_RANDOM, float32(0)), begin, end, random)
        return has_times(data, work)
    return True


@inline
def polish(data: JobShopData, work: Workspace, colony: Colony, operation: int, random: Random) -> bool:
    """Put it back at its best place. False at the end of a pass that has moved none."""
    own = work.now.before[operation]
    place(data, work, colony, Placement(AT_BEST, float32(0)), operation, random)
    has_moved = work.has_moved[0] != 0 or work.now.before[operation] != own
    work.has_moved[0] = has_moved and operation + 1 < data.operations
    return has_moved or operation + 1 < data.operations


def complete(
    first: int,
    last: int,
    data: JobShopData,
    scratch: Rows[Workspace],
    population: Rows[Individual],
    budget: Budget,
    colony: Colony,
    completion: Completion,
) -> None:
    """A step for each group, and then one for each operation of each pass."""
    total = data.groups + completion.passes * data.operations
    for row in range(first, last):
        if is_finished(budget, row):
            continue
        work, (step, end) = scratch[row], steps_within(budget, row, total)
        fixed, is_open = completion.placed + int(completion.positions[row] != NONE), True
        if not budget.resumes:
            begin_completion(data, work, completion, completion.positions[row])
            is_open = has_times(data, work)
        while is_open and step < end:
            random = cell(step_seed(budget, row, step))
            if step < data.groups:
                is_open = complete_group(data, work, colony, completion.rest, step, fixed, random)
            else:
                is_open = polish(data, work, colony, (step - data.groups) % data.operations, random)
            step += 1
        end_launch(budget, row, step, not is_open or step == total)
        if not is_open or step == total:
            write_individual(data, work, population[row], has_times(data, work))


@routine
def change_list(data: JobShopData, work: Workspace, moves: bool, random: Random) -> bool:
    """Move one entry or exchange two, redrawing while that breaks a precedence, and order the machines by it.

    Where there is a choice of machines, every third change is to that alone.
    """
    jobs, changed = work.job_list, work.trial_list
    reassigns = data.flexible and below(random, 3) == 0
    if reassigns:
        choose(data, work.now, other_option(data, work.now, below(random, data.operations), random))
    for _ in range(MOST_REDRAWS):
        one, other = below(random, data.operations), below(random, data.operations)
        if reassigns:
            other = one
        elif one == other or (not moves and jobs[one] == jobs[other]):
            continue
        for index in range(data.operations):
            between = moves and min(one, other) <= index <= max(one, other) and index != other
            changed[index] = jobs[index + (1 if one < other else -1)] if between else jobs[index]
        changed[other] = jobs[one]
        changed[one] = changed[one] if moves else jobs[other]
        if order_by_jobs(data, work, changed) == 0:
            unlink_all(data, work.now)
            for index in range(data.operations):
                append(data, work.now, work.sequence[index])
                work.now.sorted[index] = work.sequence[index]
            return True
    return False


def anneal(
    first: int,
    last: int,
    data: JobShopData,
    scratch: Rows[Workspace],
    chains: Rows[Chain],
    segment: Segment,
    colony: Colony,
) -> None:
    """With buffers, on a list of jobs. Without, by putting an operation or every other time a group back at random."""
    placement = Placement(AT_RANDOM, float32(0))
    for row in range(first, last):
        if is_finished(segment, row):
            continue
        chain, work = chains[row], scratch[row]
        cooling, acceptance = cooling_of(chain, 1.0), resume_chain(data, work, chain, segment)
        for index in range(0 if data.blocking or segment.resumes else data.operations):
            work.job_list[index] = data.job_of[work.now.sorted[index]]
        while goes_on(segment, acceptance.counts):
            step, timed = acceptance.counts.tried, data.operations > 0
            random = cell(step_seed(segment, row, step))
            limit = tolerance(temperature_at(cooling, segment, step), segment, random)
            if timed and not data.blocking:
                timed = change_list(data, work, step % 2 == 0, random)
            elif timed and step % 2 == 0:
                place(data, work, colony, placement, below(random, data.operations), random)
            elif timed:
                group = below(random, data.groups)
                place_group(data, work, colony, placement, data.group_from[group], data.group_from[group + 1], random)
            timed = timed and has_times(data, work)
            acceptance = accept_or_restore(data, work, chain, segment, acceptance, timed, limit)
            if acceptance.moved and not data.blocking:
                copy_row(work.job_list, work.trial_list, data.operations)
        end_chain(data, work, chain, segment, row, acceptance.counts)
