"""Plans one machine campaign by campaign, where families fall into groups with dear changeovers between them.

Those changeovers decide most of the cost, and single moves cannot rearrange them once the jobs have settled. So a
coarse model is annealed first, in which each campaign runs its group's jobs by due date, up to a cut.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gpu_sched.core.backend import Backend
from gpu_sched.core.layouts import Rows
from gpu_sched.core.numbers import Array
from gpu_sched.problems.sequencing.lookups import setup_costs, setup_times
from gpu_sched.problems.sequencing.packing import Packed
from gpu_sched.problems.sequencing.prices import term_prices_for
from gpu_sched.problems.sequencing.search.campaign_plans import CampaignModel, Plan, anneal_plans, empty_plans
from gpu_sched.problems.sequencing.views import EARLINESS, MAKESPAN, SETUP_COST, SETUP_TIME, TARDINESS
from gpu_sched.search.host_threads import HostThreads

MOST_GROUPS = 64
MOST_FAMILIES = 2000
FEWEST_JOBS_PER_GROUP = 10
MINOR_SHARE = 0.25  # of the mean changeover, below which two families share a group
BUNDLES = 250  # of neighbouring jobs, for which one stands in the model
STEPS = 15_000
PLANS = 4


class Groups(NamedTuple):
    of_job: Array
    minor: Array  # [group], the dearest changeover within it, in ticks


def groups_of(packed: Packed) -> Groups | None:
    """Each family joins the first that it changes to and from cheaply."""
    data = packed.data
    if data.parallel or not (data.dated and (data.has_setup_time or data.has_setup_cost)):
        return None
    _, jobs, family_of = np.unique(data.family[:-1], return_index=True, return_inverse=True)
    if len(jobs) > MOST_FAMILIES:
        return None
    threshold = MINOR_SHARE * packed.mean_changeover
    group, minor = np.full(len(jobs), -1), list[float]()
    while (group < 0).any():
        if len(minor) >= min(MOST_GROUPS, data.jobs // FEWEST_JOBS_PER_GROUP):
            return None
        leader = jobs[first := np.argmax(group < 0)]
        ticks = np.maximum(*(_ticks(packed, *pair) for pair in ((leader, jobs), (jobs, leader))))
        ticks[first] = 0
        group[(group < 0) & (ticks < threshold)] = len(minor)
        minor.append(ticks[group == len(minor)].max())
    return Groups(group[family_of], np.array(minor)) if len(minor) > 1 else None


def _ticks(packed: Packed, before: Array, after: Array) -> Array:
    data = packed.data
    return setup_times(data, 0, before, after) + data.cost_in_ticks * setup_costs(data, 0, before, after)


def plan_campaigns(packed: Packed, groups: Groups, backend: Backend, seed: int, pause: Callable[[], None]) -> Array:
    """An order of the jobs, some of which may come a little before their release."""
    jobs, count = packed.data.jobs, len(groups.minor)
    coarse, exact = (_model(packed, groups, size) for size in (max(1, jobs // BUNDLES), 1))
    most = 4 * count + 2 * int(jobs**0.5)
    plans, threads = empty_plans(PLANS, most, jobs, count), HostThreads(backend)
    for model, steps in ((coarse, STEPS), (exact, 0)):
        pause()
        threads.run(anneal_plans, PLANS, model, Rows(Plan, plans), most, steps, seed)
    return _in_sweeps(packed, groups, exact.job[plans.order[plans.cost.argmin(), :jobs]])


def _in_sweeps(packed: Packed, groups: Groups, order: Array) -> Array:
    """Each campaign passes through its families twice: with the jobs that fall due in it, and back with the others."""
    data = packed.data
    opens = np.append(True, np.diff(groups.of_job[order]) != 0)
    campaign, leads = opens.cumsum() - 1, data.shortest[order].astype(float)
    leads[opens] += setup_times(data, 0, np.append(data.jobs, order[:-1])[opens], order[opens])
    ends = np.add.reduceat(leads, np.flatnonzero(opens)).cumsum()
    begin, end, due = np.append(0, ends)[campaign], ends[campaign], data.wanted_by[order]
    is_first = (begin < due) & (due < end) & (data.release[order] <= begin)
    position = _tour_positions(packed, groups)[order]
    return order[np.lexsort((due, np.where(is_first, position, -position), ~is_first, campaign))]


def _tour_positions(packed: Packed, groups: Groups) -> Array:
    """For each job, where its family lies on a tour of its group that always takes the cheapest changeover."""
    _, jobs, family_of = np.unique(packed.data.family[:-1], return_index=True, return_inverse=True)
    positions = np.zeros(len(jobs), int)
    for group in range(len(groups.minor)):
        left = np.flatnonzero(groups.of_job[jobs] == group)
        nearest = 0
        for position in range(len(left)):
            family, left = left[nearest], np.delete(left, nearest)
            positions[family] = position
            nearest = int(_ticks(packed, jobs[family], jobs[left]).argmin()) if len(left) else 0
    return positions[family_of]


def _model(packed: Packed, groups: Groups, size: int) -> CampaignModel:
    """With bundles of so many jobs."""
    data, count = packed.data, len(groups.minor)
    prices, violation = term_prices_for(packed, 0)
    by_date = np.argsort(data.wanted_by, kind="stable")
    listed = by_date[np.argsort(groups.of_job[by_date], kind="stable")]
    group_from = np.searchsorted(groups.of_job[listed], np.arange(count + 1))
    firsts = np.concatenate([np.arange(begin, end, size) for begin, end in pairwise(group_from)])
    sizes = np.diff(firsts, append=data.jobs)
    job, leaders = listed[firsts + sizes // 2], listed[group_from[:-1]]

    def total(price: float, rates: Array) -> Array:
        return price * np.add.reduceat(rates[listed], firsts, dtype=float)

    before = np.append(leaders, data.jobs)[:, None]
    time = setup_times(data, 0, before, leaders)
    cost = prices[SETUP_COST] * setup_costs(data, 0, before, leaders) + (prices[SETUP_TIME] + prices[MAKESPAN]) * time
    if data.has_setup_cost:  # a campaign sweeps through its group's families and back
        cost += 2 * groups.minor * prices[SETUP_COST] / data.cost_in_ticks
    duration = total(1, data.shortest)
    return CampaignModel(
        groups=count,
        jobs=data.jobs,
        group_from=np.searchsorted(firsts, group_from).astype(np.int32),
        job=job.astype(np.int32),
        rank=np.argsort(by_date)[job].astype(np.int32),
        duration=duration,
        release=data.release[job].astype(float),
        last_release=np.maximum.reduceat(data.release[listed], firsts).astype(float),
        due=data.due[job] + (duration - data.shortest[job]) / 2,
        deadline=data.deadline[job].astype(float),
        late_rate=total(prices[TARDINESS], data.tardiness_weight),
        late_curve=total(prices[TARDINESS], data.tardiness_squared_weight),
        late_fee=total(prices[TARDINESS], data.late_fee),
        early_rate=total(prices[EARLINESS], data.earliness_weight),
        early_curve=total(prices[EARLINESS], data.earliness_squared_weight),
        violation=float(violation),
        may_wait=not data.no_idle,
        setup_time=time.astype(float),
        setup_cost=cost.astype(float),
    )
