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
    """First come first served, then mixtures of least waiting, least slack and most work remaining."""
    count = int(np.clip(CANDIDATES_IN_ALL / (1 + len(data.options) * data.jobs), 3, MOST_RULES))
    draws, rate = np.random.default_rng(0).random((count, 3)), 1 / data.mean_duration
    dated = bool((data.wanted_by < 1 << 59).any())
    rules = [_NO_RULE._replace(ready=rate)]
    for distance, urgency, work in draws[1:]:
        pull = rate * 0.02 * 50**urgency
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


def ant_heuristic(name: str, gamma: float, rate: float) -> Rule:
    """`rate` is one over the ticks in the thesis's hour. Constant factors of a heuristic do not matter."""
    if name in ("m", "d"):
        return _NO_RULE._replace(distance=rate * (name == "m"), slack=rate * (name == "d"))
    offset = log(gamma / (1 - gamma)) if name == "mdb" else 0.0
    return _NO_RULE._replace(distance=rate, soft_weight=1.0, soft_offset=offset, soft_slack=rate)


def softplus_table() -> Array:
    return np.log1p(np.exp(-np.arange(SOFT_RANGE * SOFT_STEPS + 1) / SOFT_STEPS))
