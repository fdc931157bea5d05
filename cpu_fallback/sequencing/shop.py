"""A sequencing instance as kernels see it, and what one job costs in it.

A solution is a row of `jobs + machines` ints: the jobs in order, machine after machine, and then where
each machine's jobs end. A score is the violation of hard rules followed by the objective's levels.
"""

from dataclasses import dataclass

from gpu_sched.core.tables import Tables
from gpu_sched.cpu_fallback.common import Cost, Costs, Doubles, Ints, Long, Longs, Time, Times, inline

# The columns of `weights`.
MAKESPAN = 0
TARDINESS = 1
EARLINESS = 2
SETUP_COST = 3
SETUP_TIME = 4
GAP = 5
TERMS = 6


@dataclass(frozen=True)
class Shop(Tables):
    """Times are ticks. The job numbered `jobs` stands for a machine's start and its end."""

    jobs: int
    machines: int
    levels: int
    zero: Cost
    weights: Costs  # [level, term]

    duration: Times  # [machine, job], negative where the machine may not run the job
    eligible_from: Ints  # [job], where its machines begin in `eligible`
    eligible: Ints
    slot_from: Ints  # [machine], where its range begins in a tour, which has room for every eligible job

    families: int  # with one for the start and end
    family: Ints
    setup_table: Longs  # [machine], where its table begins in the two below
    setup_time: Times  # [table, family before, family after]
    setup_cost: Costs

    release: Times
    due: Times
    deadline: Times
    gap_horizon: Time
    tardiness_weight: Costs
    tardiness_squared_weight: Costs
    late_fee: Costs
    earliness_weight: Costs
    earliness_squared_weight: Costs

    # What guides constructions; none of it enters a score.
    queue: Ints  # the jobs, most pressing first
    wanted_by: Times  # [job], the earlier of its dates
    shortest: Times  # [job], its least duration
    urgency: Doubles  # [job], the logarithm of its weight per unit of time
    cost_in_ticks: float  # the delay that is as bad as one unit of setup cost
    pinned_share: float  # of machine keys, those that name a machine

    parallel: bool
    own_family: bool  # each job is a family
    folded: bool  # `setup_time` includes the duration of the job after
    no_idle: bool
    best_timing: bool
    waits: bool  # a machine can stand idle between two jobs
    dated: bool  # some cost or rule depends on when a job ends
    has_setup_time: bool
    has_setup_cost: bool
    has_release: bool
    has_deadline: bool
    has_tardiness: bool
    has_earliness: bool
    has_curves: bool  # squared weights or late fees
    counts_makespan: bool
    counts_setup_time: bool
    counts_gap: bool


@inline
def machine_count(shop: Shop) -> int:
    return shop.machines if shop.parallel else 1


@inline
def duration_on(shop: Shop, machine: int, job: int) -> Time:
    return shop.duration[machine * shop.jobs + job]


@inline
def setup_cell(shop: Shop, machine: int, before: int, after: int) -> Long:
    table = shop.setup_table[machine] if shop.parallel else 0
    if shop.own_family:
        return table + before * shop.families + after
    return table + shop.family[before] * shop.families + shop.family[after]


@inline
def lead_time(shop: Shop, machine: int, before: int, job: int) -> Time:
    """The least time from the end of `before` to the end of `job`: its setup and its duration."""
    setup = shop.setup_time[setup_cell(shop, machine, before, job)] if shop.has_setup_time else 0
    return setup if shop.folded else setup + duration_on(shop, machine, job)


@inline
def clearing_time(shop: Shop, machine: int, last: int) -> Time:
    return shop.setup_time[setup_cell(shop, machine, last, shop.jobs)] if shop.has_setup_time else 0


@inline
def changeover_cost(shop: Shop, machine: int, before: int, after: int) -> Cost:
    return shop.setup_cost[setup_cell(shop, machine, before, after)] if shop.has_setup_cost else shop.zero


@inline
def released_end(shop: Shop, machine: int, job: int) -> Time:
    """When `job` ends if it starts on its release."""
    return shop.release[job] + duration_on(shop, machine, job)


@inline
def earliest_end(shop: Shop, machine: int, before: int, job: int, clock: Time) -> Time:
    """When `job` ends if it follows `before`, which ended at `clock`, and waits only where it must."""
    end = clock + lead_time(shop, machine, before, job)
    if shop.has_release and not shop.no_idle:
        end = max(end, released_end(shop, machine, job))
    return end


@inline
def violation_at(shop: Shop, machine: int, job: int, end: Time) -> Time:
    """The ticks by which a job that ends at `end` starts before its release or ends after its deadline."""
    ticks: Time = 0
    if shop.has_release and shop.no_idle:
        ticks += max(0, released_end(shop, machine, job) - end)
    if shop.has_deadline:
        ticks += max(0, end - shop.deadline[job])
    return ticks


@inline
def tardiness_at(shop: Shop, job: int, end: Time) -> Cost:
    if not shop.has_tardiness:
        return shop.zero
    late = max(0, end - shop.due[job])
    if not shop.has_curves:
        return shop.tardiness_weight[job] * late
    fee = shop.late_fee[job] if late > 0 else shop.zero
    return (shop.tardiness_weight[job] + shop.tardiness_squared_weight[job] * late) * late + fee


@inline
def earliness_at(shop: Shop, job: int, end: Time) -> Cost:
    if not shop.has_earliness:
        return shop.zero
    early = max(0, shop.due[job] - end)
    if not shop.has_curves:
        return shop.earliness_weight[job] * early
    return (shop.earliness_weight[job] + shop.earliness_squared_weight[job] * early) * early


@inline
def work_before_horizon(shop: Shop, machine: int, job: int, end: Time) -> Time:
    if not shop.counts_gap:
        return 0
    return min(end, shop.gap_horizon) - min(end - duration_on(shop, machine, job), shop.gap_horizon)
