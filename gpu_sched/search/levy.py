"""Lévy flights as a table of equally likely steps, so that kernels need no `exp` or `log`."""

from functools import cache
from statistics import NormalDist

import numpy as np

from gpu_sched.core.numbers import Array

STEPS = 1 << 16  # as in the `levy_flight` kernel


def levy_steps(scale: float, flights: int) -> Array:
    """Quantiles of the sum of `flights` variates `scale / Z**2`, which is one of `flights**2` times the scale."""
    return (scale * flights**2 / _half_normal_quantiles() ** 2).astype(np.float32)


@cache
def _half_normal_quantiles() -> Array:
    quantile = NormalDist().inv_cdf
    return np.array([quantile(0.5 + (step + 0.5) / (2 * STEPS)) for step in range(STEPS)])
