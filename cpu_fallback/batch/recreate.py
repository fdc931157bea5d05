"""Anneals timed schedules by ruin and recreate.

A step removes the jobs in a range of time and refills the hole from left to right. It may take a job that runs
elsewhere, whose hole is then refilled in turn.
"""

from typing import NamedTuple

from numpy import float32

from gpu_sched.core.layouts import Ints, Rows
from gpu_sched.core.views import WHOLE_SCHEDULE, Chain, Segment
from gpu_sched.dialect.common import inline, to_long
from gpu_sched.dialect.instructions import cell, stack_ints
from gpu_sched.dialect.random import Random, below, chance, gene_bits, next_bits
from gpu_sched.problems.batch.views import NONE, BatchData, ChainScratch, Options

from ..budget import is_finished, step_seed
from ..chains import (
    after_step,
    cooling_of,
    counts_so_far,
    goes_on,
    has_steps_left,
    has_window,
    temperature_at,
    tolerance,
    write_counts,
)
from .choosing import Opening, choose
from .machines import horizon_at
from .profile import (
    find_predecessors,
    holders,
    lay_out,
    starts_here,
    starts_late,
    take_out,
    total_profit,
    try_to_put,
    write_individual,
)
from .solution import duration_at, earnings, parts_of, setup_after
from .undo import COUNTERS, HOLES, RELOCATIONS_LEFT, TOUCHED, TRESPASSES, close_log, gain_of, note


class Periods(NamedTuple):
    begin: int
    end: int


class Step(NamedTuple):
    window: Periods
    counters: Ints
    random: Random


@inline
def window_of(data: BatchData, options: Options, chain: Chain) -> Periods:
    begin, end = data.periods * chain.window[0] // WHOLE_SCHEDULE, data.periods * chain.window[1] // WHOLE_SCHEDULE
    return Periods(begin, max(begin, end - options.gap) if chain.window[1] < WHOLE_SCHEDULE else end)


@inline
def begin_chain(data: BatchData, scratch: ChainScratch, chain: Chain, window: Periods) -> None:
    """The rejected jobs are dealt out among the windows, by a seed that all of those share."""
    log, profile = scratch
    lay_out(data, profile, parts_of(data, chain.current.solution))
    log.profit[0], seed = total_profit(data, profile), to_long(chain.current.score[2])
    for job in range(data.jobs):
        lot, log.noted[job] = to_long(gene_bits(seed, job)) % WHOLE_SCHEDULE, 0
        if profile.solution.mode[job] == NONE:
            log.is_free[job] = chain.window[0] <= lot < chain.window[1]
        else:
            log.is_free[job] = window.begin <= profile.solution.start[job] and profile.solution.end[job] <= window.end


@inline
def ruin(data: BatchData, scratch: ChainScratch, step: Step, periods: Periods, job: int) -> None:
    """Take out `job`, if there is one, and most jobs that run in the periods. Queue the hole."""
    log, profile = scratch
    period, last_period, holder = max(step.window.begin, periods.begin), min(periods.end, step.window.end), 0
    begin, end = period, last_period
    while job != NONE or period < last_period:
        if job != NONE:
            begin, end = min(begin, profile.solution.start[job]), max(end, profile.solution.end[job])
            note(profile, log, step.counters, job)
            take_out(data, profile, job)
            job = NONE
        elif holder >= profile.running[period]:
            period += 1
            holder = 0
        else:
            job = holders(data, profile, period)[holder]
            is_seen = max(profile.solution.start[job], periods.begin) < period
            if is_seen or log.is_free[job] == 0 or below(step.random, 4) == 0:
                job = NONE
                holder += 1
    log.holes[2 * step.counters[HOLES]], log.holes[2 * step.counters[HOLES] + 1] = begin, end
    step.counters[HOLES] += 1


@inline
def recheck(data: BatchData, scratch: ChainScratch, step: Step, start: int, predecessors: int) -> int:
    """Place again the jobs at `start` whose setup has changed, if they still fit. Returns how far that reaches."""
    (log, profile), reach = scratch, 0
    for holder in range(profile.running[start] - 1, -1, -1):
        job = holders(data, profile, start)[holder]
        if profile.solution.start[job] != start:
            continue
        mode, setup = profile.solution.mode[job], setup_after(data, profile.predecessors, predecessors, job, start)
        end, old_end = start + setup.time + duration_at(data, mode, start), profile.solution.end[job]
        if end != old_end or setup.barred_by != NONE or earnings(data, mode, start, setup) != profile.earned[job]:
            reach = max(reach, end, old_end)
            step.counters[TRESPASSES] += 1 - log.is_free[job]
            note(profile, log, step.counters, job)
            take_out(data, profile, job)
            try_to_put(data, profile, mode, start, predecessors)
    return reach


@inline
def refill(data: BatchData, options: Options, scratch: ChainScratch, step: Step, hole: Periods) -> None:
    """Fill a hole, and go on past it for as long as setups can feel the change."""
    (log, profile), random, start, changed_until = scratch, step.random, hole.begin, hole.end
    while start > max(step.window.begin, hole.begin - options.longest_ruin) and profile.load[start - 1] < data.capacity:
        start -= 1
    while start < data.periods and (start < hole.end or data.ordered):
        filling = start < hole.end and profile.load[start] < data.capacity
        if filling or starts_here(data, profile, start):
            before = find_predecessors(data, profile, start)
            if before.since >= changed_until:
                break
            if data.ordered:
                changed_until = max(changed_until, recheck(data, scratch, step, start, before.found))
            while filling and not chance(random, options.idle_odds):
                may_relocate = step.counters[RELOCATIONS_LEFT] > 0 and below(random, 2) == 0
                latest_end = min(step.window.end, horizon_at(data, start))
                opening = Opening(start, latest_end, before.found, may_relocate, next_bits(random))
                mode = choose(data, options, scratch, opening)
                if mode == NONE:
                    break
                job = data.job_of[mode]
                if profile.solution.mode[job] != NONE:
                    step.counters[RELOCATIONS_LEFT] -= 1
                    edge = profile.solution.start[job] - 1 if below(random, 2) == 0 else profile.solution.end[job]
                    ruin(data, scratch, step, Periods(edge, edge + below(random, 2)), job)
                note(profile, log, step.counters, job)
                try_to_put(data, profile, mode, start, before.found)
                changed_until = max(changed_until, profile.solution.end[job])
                filling = profile.load[start] < data.capacity
        start += 1


@inline
def ruin_and_recreate(data: BatchData, options: Options, scratch: ChainScratch, step: Step) -> None:
    counters, holes, hole = step.counters, scratch.log.holes, 0
    counters[TOUCHED], counters[HOLES], counters[TRESPASSES] = 0, 0, 0
    counters[RELOCATIONS_LEFT] = below(step.random, options.relocations + 1)
    begin = step.window.begin + below(step.random, step.window.end - step.window.begin)
    ruin(data, scratch, step, Periods(begin, begin + 1 + below(step.random, options.longest_ruin)), NONE)
    while hole < counters[HOLES]:
        refill(data, options, scratch, step, Periods(holes[2 * hole], holes[2 * hole + 1]))
        hole += 1


def improve(
    first: int,
    last: int,
    data: BatchData,
    scratch: Rows[ChainScratch],
    chains: Rows[Chain],
    segment: Segment,
    options: Options,
) -> None:
    counters = stack_ints(COUNTERS)
    for row in range(first, last):
        if is_finished(segment, row):
            continue
        chain, own = chains[row], scratch[row]
        log, profile = own
        cooling, counts, window = cooling_of(chain, 1.0), counts_so_far(chain, segment), window_of(data, options, chain)
        if not segment.resumes:
            begin_chain(data, own, chain, window)
        profit = log.profit[0]
        while goes_on(segment, counts):
            random = cell(step_seed(segment, row, counts.tried))
            ruin_and_recreate(data, options, own, Step(window, counters, random))
            gain = gain_of(data, profile, log, counters[TOUCHED])
            limit = tolerance(temperature_at(cooling, segment, counts.tried), segment, random)
            keep = -float32(gain) <= limit and counters[TRESPASSES] == 0 and not starts_late(data, profile)
            close_log(data, profile, log, counters[TOUCHED], not keep)
            counts = after_step(counts, keep and gain != 0, keep and gain < 0)
            if keep and gain != 0:
                profit += gain
                if data.empty_score - profit < chain.best.score[1] and not has_window(chain):
                    profit = total_profit(data, profile)  # float costs would drift
                    write_individual(data, profile, 0, chain.best)
        log.profit[0] = profit
        if not has_steps_left(segment, counts):
            write_individual(data, profile, 0, chain.current)
        write_counts(chain, segment, row, counts, not has_steps_left(segment, counts))
