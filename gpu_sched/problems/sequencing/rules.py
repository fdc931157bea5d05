"""The greedy rules that are tried on an instance: rates for the priority in the `dispatch` kernel."""

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.problems.sequencing.packing import Packed

MOST_RULES = 96
FEWEST_RULES = 4
# Job and machine pairs looked at by one rule and by all: some 15 ms and 100 ms of one core.
PAIRS_PER_RULE = 3e6
PAIRS_IN_ALL = 2e7


def greedy_rules(packed: Packed) -> Array:
    """No one rule suits every instance, so the rates are spread over wide ranges, scaled to its times."""
    data = packed.data
    pairs = max(1, np.size(data.eligible))
    window = int(np.clip(PAIRS_PER_RULE / pairs, 1, max(1, data.jobs)))
    count = int(np.clip(PAIRS_IN_ALL / (pairs * window), FEWEST_RULES, MOST_RULES))
    draws = np.random.default_rng(0).uniform(size=(5, MOST_RULES))[:, :count]

    def spread(row: int, low: float, high: float) -> Array:
        return low * (high / low) ** draws[row]

    lead = packed.mean_lead
    waste = spread(1, 0.5, 30) / (packed.mean_setup_time + packed.mean_duration / 4)
    rules = np.column_stack(
        [
            np.full(count, window),
            spread(4, 0.2, 2),
            spread(0, 0.02, 4) / lead,
            waste,
            waste * spread(2, 0.05, 1),
            spread(3, 0.1, 30) / (packed.mean_setup_cost or 1),
        ]
    )
    # The queue as it stands, each job on the machine where it ends first.
    rules[0] = (1, 0, 0, 1 / lead, 1 / lead, 0)
    return rules
