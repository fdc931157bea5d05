"""Rates for the `dispatch` kernel: the greedy rules, and the ant heuristics of the thesis."""

from math import log

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.problems.jobshop.views import SOFT_RANGE, SOFT_STEPS, JobShopData, Rule

MOST_RULES = 64
CANDIDATES_IN_ALL = 1e7
FIRST_COME = 0  # the number of that rule

_NO_RULE = Rule(*[0.0] * len(Rule._fields))


def greedy_rules(data: JobShopData) -> Array:
    """First come first served, then mixtures of least waiting and least slack with most work remaining or merit."""
    count = int(np.clip(CANDIDATES_IN_ALL / (1 + len(data.options) * data.jobs), 3, MOST_RULES))
    draws, rate = np.random.default_rng(0).random((count, 3)), 1 / data.mean_duration
    dated = bool((data.wanted_by < 1 << 59).any())
    rules = [_NO_RULE._replace(ready=rate)]
    for number, (distance, urgency, work) in enumerate(draws[1:]):
        pull = rate * 0.02 * 50**urgency
        if number % 2 == 0 and data.kink_from[data.real_jobs]:  # apparent tardiness cost, flat once a job is late
            scaled = {"distance": rate * 4 * 5**distance, "soft_slack": -pull / 2}
            rules.append(_NO_RULE._replace(**scaled, soft_weight=-1.0, merit=1.0))
            continue
        rules.append(
            _NO_RULE._replace(
                distance=rate * 20**distance,
                work=pull * (work if dated else 1) * data.counts_makespan,
                soft_weight=4.0 * dated,
                soft_offset=4.0,
                soft_slack=pull,
            )
        )
    return np.array(rules)


def merits(data: JobShopData) -> Array:
    weights, jobs = np.zeros(data.jobs), np.repeat(np.arange(data.jobs), np.diff(data.kink_from))
    np.add.at(weights, jobs, (data.kink_slope * data.mean_duration + data.kink_jump)[:, 1:] @ data.column_weight[1:])
    weights = np.maximum(weights / (weights.max(initial=0) or 1), 1e-3)
    return np.log(weights[data.job_of[: data.operations]] / (1 + data.remaining))


def ant_heuristic(name: str, gamma: float, rate: float) -> Rule:
    """`rate` is one over the ticks in the thesis's hour. Constant factors of a heuristic do not matter."""
    if name in ("m", "d"):
        return _NO_RULE._replace(distance=rate * (name == "m"), slack=rate * (name == "d"))
    offset = log(gamma / (1 - gamma)) if name == "mdb" else 0.0
    return _NO_RULE._replace(distance=rate, soft_weight=1.0, soft_offset=offset, soft_slack=rate)


def softplus_table() -> Array:
    return np.log1p(np.exp(-np.arange(SOFT_RANGE * SOFT_STEPS + 1) / SOFT_STEPS))
