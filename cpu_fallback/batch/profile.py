"""A timed schedule laid out period by period, so that a job is put in or taken out in time of its own length."""

from typing import NamedTuple

from gpu_sched.core.layouts import Cost, Ints
from gpu_sched.core.views import Individual
from gpu_sched.dialect.common import inline
from gpu_sched.problems.batch.views import NONE, BatchData, Profile, Solution

from .machines import first_period, horizon_at
from .solution import copy_solution, duration_at, earnings, in_conflict, parts_of, reject, setup_after, write_score


class Predecessors(NamedTuple):
    found: int  # in `Profile.predecessors`
    since: int  # nothing before this period bears on them


@inline
def holders(data: BatchData, profile: Profile, period: int) -> Ints:
    return profile.held + period * data.most_running


@inline
def put(data: BatchData, profile: Profile, mode: int, start: int, end: int, earned: Cost) -> None:
    job = data.job_of[mode]
    profile.solution.mode[job], profile.solution.start[job], profile.solution.end[job] = mode, start, end
    profile.earned[job] = earned
    for period in range(start, end):
        holders(data, profile, period)[profile.running[period]] = job
        profile.running[period] += 1
        profile.load[period] += data.share[mode]


@inline
def take_out(data: BatchData, profile: Profile, job: int) -> None:
    share = data.share[profile.solution.mode[job]]
    for period in range(profile.solution.start[job], profile.solution.end[job]):
        held, holder = holders(data, profile, period), 0
        while held[holder] != job:
            holder += 1
        profile.running[period] -= 1
        profile.load[period] -= share
        held[holder] = held[profile.running[period]]
    reject(profile.solution, job)
    profile.earned[job] = 0


@inline
def meets_conflict(data: BatchData, profile: Profile, job: int, start: int, end: int) -> bool:
    for period in range(start, end if data.conflicted[job] != 0 else start):
        for holder in range(profile.running[period]):
            if in_conflict(data, job, holders(data, profile, period)[holder]):
                return True
    return False


@inline
def fits(data: BatchData, profile: Profile, mode: int, start: int, end: int) -> bool:
    if end > horizon_at(data, start):
        return False
    for period in range(end - 1, start - 1, -1):
        if profile.load[period] > data.capacity - data.share[mode]:
            return False
    return not meets_conflict(data, profile, data.job_of[mode], start, end)


@inline
def find_predecessors(data: BatchData, profile: Profile, start: int) -> Predecessors:
    """List the jobs that ran at any time since the start of the oldest one in the last busy period."""
    if not data.ordered:
        return Predecessors(0, start)
    busy, first = start - 1, first_period(data, start)
    while busy >= first and profile.running[busy] == 0:
        busy -= 1
    if busy < first:
        return Predecessors(0, first)
    since, count = busy, 0
    for holder in range(profile.running[busy]):
        since = min(since, profile.solution.start[holders(data, profile, busy)[holder]])
    for period in range(since, busy + 1):
        for holder in range(profile.running[period]):
            job = holders(data, profile, period)[holder]
            if period == since or profile.solution.start[job] == period:
                profile.predecessors[count] = job
                count += 1
    return Predecessors(count, since)


@inline
def try_to_put(data: BatchData, profile: Profile, mode: int, start: int, predecessors: int) -> bool:
    setup = setup_after(data, profile.predecessors, predecessors, data.job_of[mode], start)
    duration = duration_at(data, mode, start)
    end = start + setup.time + duration
    if duration == 0 or setup.barred_by != NONE or not fits(data, profile, mode, start, end):
        return False
    put(data, profile, mode, start, end, earnings(data, mode, start, setup))
    return True


@inline
def lay_out(data: BatchData, profile: Profile, given: Solution) -> int:
    """Place the given jobs at their starts. Those that break a rule are rejected, and counted."""
    copy_solution(data, profile.solution, given)
    solution, head, following = profile.solution, profile.first_starting, profile.next_starting
    for period in range(data.periods):
        profile.load[period], profile.running[period], head[period] = 0, 0, NONE
    for job in range(data.jobs):
        profile.earned[job] = 0
        if solution.mode[job] == NONE:
            reject(solution, job)
        else:
            following[job] = head[solution.start[job]]
            head[solution.start[job]] = job
    broken = 0
    for period in range(data.periods):
        job = head[period]
        predecessors = find_predecessors(data, profile, period).found if job != NONE else 0
        while job != NONE:
            solution.batch[job] = NONE
            first = first_period(data, period)
            opened = period == first or profile.running[first] > 0  # some job must start at 0
            if not (opened and try_to_put(data, profile, solution.mode[job], period, predecessors)):
                reject(solution, job)
                broken += 1
            job = following[job]
    return broken


@inline
def total_profit(data: BatchData, profile: Profile) -> Cost:
    profit = data.zero
    for job in range(data.jobs):
        profit += profile.earned[job]
    return profit


@inline
def write_individual(data: BatchData, profile: Profile, broken: int, individual: Individual) -> None:
    copy_solution(data, parts_of(data, individual.solution), profile.solution)
    write_score(data, profile.solution, broken, total_profit(data, profile), individual.score)


@inline
def starts_here(data: BatchData, profile: Profile, period: int) -> bool:
    holder = 0
    while holder < profile.running[period] and profile.solution.start[holders(data, profile, period)[holder]] != period:
        holder += 1
    return holder < profile.running[period]


@inline
def starts_late(data: BatchData, profile: Profile) -> bool:
    """Whether some machine is used, but not from its first period."""
    for machine in range(data.machines):
        first = machine * data.horizon
        for period in range(first, first + data.horizon if profile.running[first] == 0 else first):
            if profile.running[period] > 0:
                return True
    return False
