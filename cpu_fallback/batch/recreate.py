"""Anneals timed schedules by ruin and recreate.

A step removes the jobs in a window of time and refills the hole from left to right. It may take a job that runs
elsewhere, whose hole is then refilled in turn. Choices follow reduced profits: what an option earns beyond the
price of the machine time that it takes and the job's own worth, both from a Lagrangian relaxation.
"""

from gpu_sched.core.layouts import Cost, Ints, Rows
from gpu_sched.core.views import Chain, Segment
from gpu_sched.dialect.common import inline
from gpu_sched.dialect.lowering import cell
from gpu_sched.dialect.random import Random, below, row_seed, uniform
from gpu_sched.problems.batch.views import NONE, BatchData, Options, Profile, UndoLog, Workspace

from ..chains import cooled, cooling_of, tolerance, write_counts
from .profile import (
    find_predecessors,
    fits,
    holders,
    is_empty,
    lay_out,
    put,
    starts_here,
    take_out,
    total_profit,
    try_to_put,
    write_individual,
)
from .solution import duration_at, earnings, parts_of, setup_after

# The counters of an undo log.
TOUCHED = 0
HOLES = 1
RELOCATIONS_LEFT = 2


@inline
def note(profile: Profile, log: UndoLog, job: int) -> None:
    if log.noted[job] == 0:
        entry = log.jobs + 4 * log.counters[TOUCHED]
        entry[0], entry[1] = job, profile.solution.mode[job]
        entry[2], entry[3] = profile.solution.start[job], profile.solution.end[job]
        log.earned[log.counters[TOUCHED]] = profile.earned[job]
        log.noted[job] = 1
        log.counters[TOUCHED] += 1


@inline
def gain_of(data: BatchData, profile: Profile, log: UndoLog) -> Cost:
    gain = data.zero
    for entry in range(log.counters[TOUCHED]):
        gain += profile.earned[log.jobs[4 * entry]] - log.earned[entry]
    return gain


@inline
def close_log(data: BatchData, profile: Profile, log: UndoLog, undo: bool) -> None:
    for entry in range(log.counters[TOUCHED]):
        job = log.jobs[4 * entry]
        log.noted[job] = 0
        if undo and profile.solution.mode[job] != NONE:
            take_out(data, profile, job)
    for entry in range(log.counters[TOUCHED] if undo else 0):
        old = log.jobs + 4 * entry
        if old[1] != NONE:
            put(data, profile, old[1], old[2], old[3], log.earned[entry])


@inline
def ruin(data: BatchData, profile: Profile, log: UndoLog, begin: int, end: int, job: int, random: Random) -> None:
    """Take out `job`, if there is one, and most jobs that run between `begin` and `end`. Queue the hole."""
    hole, solution = log.holes + 2 * log.counters[HOLES], profile.solution
    log.counters[HOLES] += 1
    hole[0], hole[1] = max(0, begin), min(end, data.horizon)
    period, holder, last_period = hole[0], 0, hole[1]
    while job != NONE or period < last_period:
        if job != NONE:
            hole[0], hole[1] = min(hole[0], solution.start[job]), max(hole[1], solution.end[job])
            note(profile, log, job)
            take_out(data, profile, job)
            job = NONE
        elif holder >= profile.running[period]:
            period += 1
            holder = 0
        else:
            job = holders(data, profile, period)[holder]
            if max(solution.start[job], begin) < period or below(random, 4) == 0:
                job = NONE
                holder += 1


@inline
def measure_room(data: BatchData, options: Options, profile: Profile, room: Ints, start: int) -> None:
    """For each size of share, for how long it is free from `start`."""
    period, furthest = start, min(data.horizon, start + options.longest)
    for rank in range(data.shares - 1, -1, -1):
        while period < furthest and profile.load[period] + options.share[rank] <= data.capacity:
            period += 1
        room[rank] = period - start


@inline
def choose(
    data: BatchData, options: Options, profile: Profile, log: UndoLog, start: int, predecessors: int, random: Random
) -> int:
    """The mode to start now, or NONE."""
    measure_room(data, options, profile, profile.room, start)
    if profile.room[0] < options.least_length[start]:
        return NONE
    may_relocate = log.counters[RELOCATIONS_LEFT] > 0 and below(random, 2) == 0
    # This makes a look far down the list rare, but never impossible.
    draw = uniform(random)
    chosen, highest = NONE, -options.depth / (draw * draw + 0.001)
    for choice in range(start * options.choices, (start + 1) * options.choices):
        if options.reduced[choice] <= highest:
            break
        mode = options.option[choice]
        job, spare = data.job_of[mode], profile.room[data.share_rank[mode]] - options.length[choice]
        running = profile.solution.start[job] <= start < profile.solution.end[job]
        if (spare < 0) | running | ((profile.solution.mode[job] != NONE) & (not may_relocate)):
            continue
        setup = setup_after(data, profile.predecessors, predecessors, job, start)
        lost = spare if spare - setup.time < options.shortest else setup.time
        value = options.reduced[choice] - data.weight[job] * setup.cost - options.price[start] * data.share[mode] * lost
        value -= options.noise * uniform(random)
        if profile.solution.mode[job] != NONE:
            value -= options.relocation_cost
        end = start + setup.time + options.length[choice]
        if value > highest and setup.barred_by == NONE and fits(data, profile, mode, start, end):
            chosen, highest = mode, value
    return chosen


@inline
def recheck(data: BatchData, profile: Profile, log: UndoLog, start: int, predecessors: int) -> int:
    """Place again the jobs at `start` whose setup has changed, if they still fit. Returns how far that reaches."""
    reach, solution = 0, profile.solution
    for holder in range(profile.running[start] - 1, -1, -1):
        job = holders(data, profile, start)[holder]
        if solution.start[job] != start:
            continue
        mode, setup = solution.mode[job], setup_after(data, profile.predecessors, predecessors, job, start)
        end = start + setup.time + duration_at(data, mode, start)
        if (
            end != solution.end[job]
            or setup.barred_by != NONE
            or earnings(data, mode, start, setup) != profile.earned[job]
        ):
            reach = max(reach, end, solution.end[job])
            note(profile, log, job)
            take_out(data, profile, job)
            try_to_put(data, profile, mode, start, predecessors)
    return reach


@inline
def refill(
    data: BatchData, options: Options, profile: Profile, log: UndoLog, begin: int, end: int, random: Random
) -> None:
    """Fill a hole, and go on past it for as long as setups can feel the change."""
    start, changed_until = begin, end
    while start > max(0, begin - options.window) and profile.load[start - 1] < data.capacity:
        start -= 1
    while start < data.horizon and (start < end or data.ordered):
        filling = start < end and profile.load[start] < data.capacity
        if filling or starts_here(data, profile, start):
            before = find_predecessors(data, profile, start)
            if before.since >= changed_until:
                break
            if data.ordered:
                changed_until = max(changed_until, recheck(data, profile, log, start, before.found))
            while filling and uniform(random) >= options.idle_chance:
                mode = choose(data, options, profile, log, start, before.found, random)
                if mode == NONE:
                    break
                job = data.job_of[mode]
                if profile.solution.mode[job] != NONE:
                    log.counters[RELOCATIONS_LEFT] -= 1
                    edge = profile.solution.start[job] - 1 if below(random, 2) == 0 else profile.solution.end[job]
                    ruin(data, profile, log, edge, edge + below(random, 2), job, random)
                note(profile, log, job)
                try_to_put(data, profile, mode, start, before.found)
                changed_until = max(changed_until, profile.solution.end[job])
                filling = profile.load[start] < data.capacity
        start += 1


def improve(
    first: int,
    last: int,
    data: BatchData,
    scratch: Rows[Workspace],
    chains: Rows[Chain],
    segment: Segment,
    options: Options,
) -> None:
    profile, log = scratch[first].profile, scratch[first].log
    for row in range(first, last):
        chain = chains[row]
        lay_out(data, profile, parts_of(data, chain.current.solution))
        profit = total_profit(data, profile)
        for job in range(data.jobs):
            log.noted[job] = 0
        best_score, random = chain.best.score, cell(row_seed(segment.seed, row))
        cooling, accepted, uphill = cooling_of(chain), 0, 0
        for _ in range(segment.steps):
            cooling = cooled(cooling)
            log.counters[TOUCHED], log.counters[HOLES] = 0, 0
            log.counters[RELOCATIONS_LEFT] = below(random, options.relocations + 1)
            begin, hole = below(random, data.horizon), 0
            ruin(data, profile, log, begin, begin + 1 + below(random, options.window), NONE, random)
            while hole < log.counters[HOLES]:
                refill(data, options, profile, log, log.holes[2 * hole], log.holes[2 * hole + 1], random)
                hole += 1
            gain = gain_of(data, profile, log)
            keep = -gain <= tolerance(cooling, segment, random) and (profile.running[0] > 0 or is_empty(data, profile))
            close_log(data, profile, log, not keep)
            if keep and gain != 0:
                accepted += 1
                uphill += int(gain < 0)
                profit += gain
                if -profit < best_score[1]:
                    profit = total_profit(data, profile)  # float costs would drift
                    write_individual(data, profile, 0, chain.best)
        write_individual(data, profile, 0, chain.current)
        write_counts(chain, segment.steps, accepted, uphill)
