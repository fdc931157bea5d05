"""The thesis's constructions for blocking shops, its local search, and its two annealers."""

from gpu_sched.core.layouts import Ints, Rows, Seed
from gpu_sched.core.views import Chain, Colony, Individual, Segment
from gpu_sched.dialect.common import inline, routine, row_of
from gpu_sched.dialect.lowering import cell
from gpu_sched.dialect.random import Random, below, row_seed
from gpu_sched.problems.jobshop.views import APPEND, LEAVE, NONE, Completion, JobShopData, Workspace

from ..chains import cooling_of, tolerance, write_counts
from ..colony import own_beta
from ..encoding import trail_cell
from .graph import append_group, has_times, write_individual
from .lists import order_by_jobs
from .metropolis import accept_or_restore, begin_chain
from .orders import append, clear, link, load, marker_of
from .placing import AS_AN_ANT, AT_BEST, AT_RANDOM, Placement, place, place_group

MOST_REDRAWS = 100


def insert_as_ants(
    first: int,
    last: int,
    data: JobShopData,
    scratch: Rows[Workspace],
    population: Rows[Individual],
    colony: Colony,
    seed: Seed,
) -> None:
    """Pheromone lies on an operation and the index at which it is inserted."""
    work = scratch[first]
    for row in range(first, last):
        random, trail = cell(row_seed(seed, row)), row_of(colony.trails, row, data.operations)
        placement = Placement(AS_AN_ANT, own_beta(colony, random))
        clear(data, work.now)
        for group in range(data.groups):
            place_group(data, work, colony, placement, data.group_from[group], data.group_from[group + 1], random)
        for index in range(data.operations):
            position = work.place[index]
            trail[index] = trail_cell(data.grouped[index], position, colony.columns) if position != NONE else NONE
        write_individual(data, work, population[row], has_times(data, work))


@inline
def polish(data: JobShopData, work: Workspace, colony: Colony, passes: int, random: Random) -> None:
    """Put each operation back at its best place, until a pass moves none."""
    for _ in range(passes):
        moved = False
        for operation in range(data.operations):
            own = work.now.before[operation]
            place(data, work, colony, Placement(AT_BEST, 0.0), operation, random)
            moved = moved or work.now.before[operation] != own
        if not moved:
            break


def complete(
    first: int,
    last: int,
    data: JobShopData,
    scratch: Rows[Workspace],
    population: Rows[Individual],
    colony: Colony,
    completion: Completion,
    seed: Seed,
) -> None:
    work = scratch[first]
    for row in range(first, last):
        random, fixed = cell(row_seed(seed, row)), completion.placed
        load(data, work.now, completion.partial)
        if completion.positions[row] != NONE:
            behind = marker_of(data, data.grouped[completion.placed])
            for _ in range(completion.positions[row]):
                behind = work.now.after[behind]
            link(work.now, data.grouped[completion.placed], behind)
            fixed += 1
        timed = has_times(data, work)
        for group in range(data.groups if timed and completion.rest != LEAVE else 0):
            begin, end = max(fixed, data.group_from[group]), data.group_from[group + 1]
            if completion.rest == APPEND:
                append_group(data, work.now, begin, end)
            elif begin < end and timed:
                place_group(data, work, colony, Placement(AT_RANDOM, 0.0), begin, end, random)
                timed = has_times(data, work)
        polish(data, work, colony, completion.passes if timed else 0, random)
        write_individual(data, work, population[row], has_times(data, work))


@routine
def change_list(data: JobShopData, work: Workspace, jobs: Ints, changed: Ints, moves: bool, random: Random) -> bool:
    """Move one entry or exchange two, redrawing while that breaks a precedence, and order the machines by it."""
    for _ in range(MOST_REDRAWS):
        one, other = below(random, data.operations), below(random, data.operations)
        if one == other or (not moves and jobs[one] == jobs[other]):
            continue
        for index in range(data.operations):
            between = moves and min(one, other) <= index <= max(one, other) and index != other
            changed[index] = jobs[index + (1 if one < other else -1)] if between else jobs[index]
        changed[other] = jobs[one]
        changed[one] = changed[one] if moves else jobs[other]
        if order_by_jobs(data, work, changed) == 0:
            clear(data, work.now)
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
    work = scratch[first]
    for row in range(first, last):
        chain, random, cooling = chains[row], cell(row_seed(segment.seed, row)), cooling_of(chains[row])
        acceptance, tried = begin_chain(data, work, chain.current.solution, 1.0), 0
        jobs, changed, placement = work.job_list, work.trial_list, Placement(AT_RANDOM, 0.0)
        for index in range(0 if data.blocking else data.operations):
            jobs[index] = data.job_of[work.now.sorted[index]]
        while tried < segment.steps and acceptance.accepted < segment.most_accepted:
            tried += 1
            timed = data.operations > 0
            if timed and not data.blocking:
                timed = change_list(data, work, jobs, changed, tried % 2 == 1, random)
            elif timed and tried % 2 == 1:
                place(data, work, colony, placement, below(random, data.operations), random)
            elif timed:
                group = below(random, data.groups)
                place_group(data, work, colony, placement, data.group_from[group], data.group_from[group + 1], random)
            timed = timed and has_times(data, work)
            acceptance = accept_or_restore(
                data, work, acceptance, timed, tolerance(cooling, segment, random), 1.0, chain.best
            )
            if acceptance.moved:
                jobs, changed = changed, jobs
        write_individual(data, work, chain.current, True)
        write_counts(chain, tried, acceptance.accepted, acceptance.uphill)
