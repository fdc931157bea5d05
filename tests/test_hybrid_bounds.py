import numpy as np
import pytest

from benchmarks.hybrid_bounds import is_refuted
from gpu_sched import generate, solve


@pytest.mark.parametrize("seed", range(3))
def test_prices_refute_more_than_the_loads_and_routes_do_but_never_a_schedule(seed):
    shop = generate("flowshop", jobs=7, machines=6, width=2, seed=seed)
    durations = np.array([[max(each.durations.values()) for each in job.operations] for job in shop.jobs], int)
    widths, (reached,) = np.full(3, 2), solve(shop, generations=20).objective
    plain = max(durations.sum(axis=1).max(), -(-durations.sum(axis=0).max() // 2))
    assert is_refuted(durations, widths, plain) and not is_refuted(durations, widths, reached)
