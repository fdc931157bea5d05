"""What the searches read from a shop's costs: how its levels weigh against each other, and when jobs are wanted."""

from typing import Any, NamedTuple

import numpy as np

from gpu_sched.core.numbers import Array, Exact
from gpu_sched.core.views import NEVER

MISSES_WITH_BUFFERS, MISSES_WITHOUT_BUFFERS = (1e15, 1e10), (1e9, 1e6)  # of maintenance, and of a deadline
LEVEL_RATIO = 100  # how much more a typical change weighs in one level than in the next


class Weights(NamedTuple):
    of_columns: Array  # which make one number of a score
    miss_columns: int  # those that have no slope
    typical: float  # change
    finest: float


def column_weights(costs: dict[str, Any], mean_duration: float, mean_setup: float) -> Weights:
    setups = costs["setup_time_weight"] * mean_setup + costs["setup_cost_weight"] * costs["setup_cost"].mean()
    slopes = np.vstack(
        [
            np.vstack([costs["kink_slope"], costs["makespan_weight"], costs["max_tardiness_weight"]]) * mean_duration,
            setups,
        ]
    )
    # The steep slopes past a deadline are rarely reached, so a lower quantile stands for a level.
    gentle = [np.quantile(own[own > 0], 0.4, method="lower") if own.any() else 0 for own in slopes.T]
    scale = np.maximum(gentle, costs["kink_jump"].max(axis=0, initial=0))
    scale[scale == 0] = 1
    column_weight = LEVEL_RATIO ** np.arange(len(scale))[::-1].astype(float) * scale[-1] / scale
    sloped = 1 + np.flatnonzero(slopes[:, 1:].any(axis=0))
    if not len(sloped):
        return Weights(column_weight, 1, scale[-1], scale[-1])
    gentlest = slopes[:, sloped[-1]]
    finest = column_weight[sloped[-1]] * gentlest[gentlest > 0].min()
    return Weights(column_weight, int(sloped[0]), float(column_weight[sloped[0]] * scale[sloped[0]]), float(finest))


def thesis_weights(blocking: bool, units: list[Exact]) -> Array:
    """Of the columns of a plant's score."""
    worth = np.array([*(MISSES_WITHOUT_BUFFERS if blocking else MISSES_WITH_BUFFERS), 1]) * np.array(units, float)
    return np.append(LEVEL_RATIO * worth[0], worth) / worth[-1]


def wanted_by(costs: dict[str, Any]) -> Array:
    """Each job's first kink, but for the slight one at 0 that a blocking shop's penalty has."""
    job = np.repeat(np.arange(len(costs["kink_from"]) - 1), np.diff(costs["kink_from"]))
    wanted, counts = np.full(len(costs["kink_from"]) - 1, NEVER), np.bincount(job)
    slight = (costs["kink_at"] == 0) & (counts[job] > 1) & ~costs["kink_jump"].any(axis=1)
    slight &= 50 * costs["kink_slope"].max(axis=1) < np.append(costs["kink_slope"].max(axis=1)[1:], 0)
    np.minimum.at(wanted, job[~slight], costs["kink_at"][~slight])
    return wanted
