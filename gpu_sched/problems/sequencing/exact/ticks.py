"""Restates a packed instance in the longest tick that divides all its times, so that a model's numbers are small."""

from dataclasses import replace

import numpy as np

from gpu_sched.core.numbers import common_divisor
from gpu_sched.core.views import NEVER
from gpu_sched.problems.sequencing.views import GAP, MAKESPAN, MAX_TARDINESS, SETUP_TIME, SequencingData

TIMES = ("duration", "setup_time", "release", "due", "deadline", "gap_horizon", "arrival", "late_after")
ABSENT = {"duration": -1, "deadline": NEVER, "late_after": NEVER}
POWERS = {
    "flow_weight": 1,
    "tardiness_weight": 1,
    "earliness_weight": 1,
    "tardiness_squared_weight": 2,
    "earliness_squared_weight": 2,
}


def in_coarsest_ticks(data: SequencingData) -> tuple[SequencingData, int]:
    """Scores stay the same. Also returns how many of the old ticks make one."""
    times = {name: np.asarray(getattr(data, name)) for name in TIMES}
    given = {name: values != ABSENT.get(name, 0) for name, values in times.items()}
    tick = common_divisor(*(values[given[name]] for name, values in times.items()))
    if tick == 1 or data.has_breaks:
        return data, 1
    fields = {name: np.where(given[name], values // np.int64(tick), values) for name, values in times.items()}
    for name, power in POWERS.items():
        fields[name] = getattr(data, name) * tick * tick ** (power - 1)
    fields["weights"] = data.weights.copy()
    fields["weights"][:, [MAKESPAN, SETUP_TIME, GAP, MAX_TARDINESS]] *= tick
    return replace(data, **fields), tick  # type: ignore[arg-type]
