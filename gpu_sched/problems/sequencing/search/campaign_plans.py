"""Anneals a list of campaigns, on the host. A campaign is a group and a cut, which is a rank among all due dates."""

from dataclasses import dataclass
from math import log
from typing import NamedTuple

import numpy as np

from gpu_sched.core.layouts import Doubles, Ints, Rows, Scratch, Seed, Tables
from gpu_sched.dialect.common import copy_row, inline, routine
from gpu_sched.dialect.instructions import cell
from gpu_sched.dialect.random import Random, below, log_uniform, mix, uniform

# Temperatures, as shares of the mean cost of a campaign.
HOT = 0.15
COLD = 0.002
LENGTH_PRICE = 2  # of a campaign, in temperatures, or empty ones would pile up


@dataclass(frozen=True)
class CampaignModel(Tables):
    """Jobs are bundled, and listed group by group and then by due date."""

    groups: int
    jobs: int
    group_from: Ints
    job: Ints  # [bundle], that stands for it
    rank: Ints
    duration: Doubles
    release: Doubles
    last_release: Doubles  # of all its jobs
    due: Doubles
    deadline: Doubles
    late_rate: Doubles
    late_curve: Doubles
    late_fee: Doubles
    early_rate: Doubles
    early_curve: Doubles
    violation: float  # the price of a tick
    may_wait: bool
    setup_time: Doubles  # [group before or the start, group]
    setup_cost: Doubles


class Plan(NamedTuple):
    """Each list of campaigns is their number, and then a group and a cut for each."""

    kept: Ints
    current: Ints
    trial: Ints
    cost: Doubles  # of the kept one
    order: Ints  # its bundles
    is_placed: Ints
    first_open: Ints  # [group], bundle
    last_campaign: Ints  # [group]


def empty_plans(count: int, most: int, jobs: int, groups: int) -> Plan:
    """With a row for each."""
    lists, others = (
        [np.zeros((count, size + Scratch.MARGIN), np.int32) for size in sizes]
        for sizes in ([1 + 2 * most] * 3, (jobs, jobs, groups, groups))
    )
    return Plan._make([*lists, np.zeros((count, 1)), *others])


@inline
def date_cost(model: CampaignModel, bundle: int, end: float) -> float:
    late, early = max(0.0, end - model.due[bundle]), max(0.0, model.due[bundle] - end)
    cost = (model.late_rate[bundle] + model.late_curve[bundle] * late) * late + model.late_fee[bundle] * (late > 0)
    cost += (model.early_rate[bundle] + model.early_curve[bundle] * early) * early
    return cost + model.violation * max(0.0, end - model.deadline[bundle])


@routine
def cost_of(model: CampaignModel, plan: Plan, campaigns: Ints) -> float:
    """A group's last campaign has no cut. Jobs that arrive too late even for that get one more, after all others."""
    count, placed, before, clock, cost = campaigns[0], 0, model.groups, 0.0, 0.0
    copy_row(plan.first_open, model.group_from, model.groups)
    for bundle in range(model.group_from[model.groups]):
        plan.is_placed[bundle] = 0
    for campaign in range(count):
        plan.last_campaign[campaigns[1 + 2 * campaign]] = campaign
    for campaign in range(count + model.groups):
        is_planned = campaign < count
        group = campaigns[1 + 2 * campaign] if is_planned else campaign - count
        is_last = not is_planned or campaign == plan.last_campaign[group]
        cut, release = (model.jobs, model.last_release) if is_last else (campaigns[2 + 2 * campaign], model.release)
        stop = model.group_from[group + 1]
        for _ in range(2):  # the second time, for those that have arrived meanwhile
            bundle, passed = plan.first_open[group], stop
            while bundle < stop and model.rank[bundle] < cut:
                start = clock + (model.setup_time[before * model.groups + group] if before != group else 0.0)
                if plan.is_placed[bundle] == 0 and is_planned and release[bundle] > start:
                    passed = min(passed, bundle)
                elif plan.is_placed[bundle] == 0:
                    wait = max(0.0, release[bundle] - start)
                    cost += model.setup_cost[before * model.groups + group] if before != group else 0.0
                    clock, before = start + model.duration[bundle] + (wait if model.may_wait else 0.0), group
                    cost += date_cost(model, bundle, clock) + (0.0 if model.may_wait else model.violation * wait)
                    plan.is_placed[bundle], plan.order[placed] = 1, bundle
                    placed += 1
                bundle += 1
            plan.first_open[group] = min(passed, bundle)
            if passed == stop:
                break
    return cost


@inline
def insert(campaigns: Ints, place: int, group: int, cut: int) -> None:
    for index in range(2 * campaigns[0], 2 * place, -1):
        campaigns[index + 2] = campaigns[index]
    campaigns[0], campaigns[1 + 2 * place], campaigns[2 + 2 * place] = campaigns[0] + 1, group, cut


@inline
def remove(campaigns: Ints, place: int) -> None:
    campaigns[0] -= 1
    copy_row(campaigns + 1 + 2 * place, campaigns + 3 + 2 * place, 2 * (campaigns[0] - place))


@inline
def change(model: CampaignModel, campaigns: Ints, most: int, random: Random) -> None:
    count, kind, group = campaigns[0], below(random, 8), below(random, model.groups)
    place = below(random, count)
    own, shift = campaigns + 1 + 2 * place, log_uniform(random, model.jobs // 2) * (2 * below(random, 2) - 1)
    if count == 0 or (kind == 0 and count < most):
        insert(campaigns, place, group, min(model.jobs, model.jobs * place // (count + 1) + abs(shift)))
    elif kind == 1:
        remove(campaigns, place)
    elif kind == 2:
        moved, cut, distance = own[0], own[1], log_uniform(random, count)
        remove(campaigns, place)
        insert(campaigns, max(0, min(count - 1, place + (distance if shift > 0 else -distance))), moved, cut)
    elif kind == 3:
        own[0] = group
    elif kind == 4:  # two groups trade all their campaigns, on one side of this one
        one = own[0]
        for other in range(place if shift > 0 else 0, count if shift > 0 else place + 1):
            theirs = campaigns[1 + 2 * other]
            campaigns[1 + 2 * other] = group if theirs == one else one if theirs == group else theirs
    else:
        own[1] = max(0, min(model.jobs, own[1] + shift))


@inline
def anneal_plan(model: CampaignModel, plan: Plan, most: int, steps: int, seed: Seed) -> None:
    """From `plan.kept`, which receives the best. Its cost and its order are written too."""
    random, width = cell(mix(seed)), 1 + 2 * most
    copy_row(plan.current, plan.kept, width)
    cost = least = cost_of(model, plan, plan.kept)
    for step in range(steps):
        copy_row(plan.trial, plan.current, 1 + 2 * plan.current[0])
        for _ in range(1 + (below(random, 4) == 0)):
            change(model, plan.trial, most, random)
        temperature = least / max(model.groups, plan.kept[0]) * HOT * (COLD / HOT) ** (step / steps)
        trial_cost = cost_of(model, plan, plan.trial)
        loss = trial_cost - cost + temperature * LENGTH_PRICE * (plan.trial[0] - plan.current[0])
        if loss <= -temperature * log(1 - uniform(random)):
            cost = trial_cost
            copy_row(plan.current, plan.trial, 1 + 2 * plan.trial[0])
            if cost < least:
                least = cost
                copy_row(plan.kept, plan.current, width)
    plan.cost[0] = cost_of(model, plan, plan.kept)


def anneal_plans(
    first: int, last: int, model: CampaignModel, plans: Rows[Plan], most: int, steps: int, seed: Seed
) -> None:
    """Each of at `most` so many campaigns."""
    for row in range(first, last):
        anneal_plan(model, plans[row], most, steps, seed + row)
