"""Scales a weighted objective to whole numbers, so that kernels add costs exactly."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import lcm
from typing import Any, NamedTuple

import numpy as np

from gpu_sched.core.errors import InputError
from gpu_sched.core.limits import MAX_MAGNITUDE
from gpu_sched.core.numbers import Array, Exact, decimal_places, exact, whole_units
from gpu_sched.core.validation import Objective

# Leaves room to add and subtract a few costs.
LARGEST_WHOLE_COST = 2.0**59


class Rates(NamedTuple):
    """Prices per unit of time to the `power`, of which a schedule can incur up to `most` units each."""

    values: Array
    power: int
    most: float


@dataclass(frozen=True)
class ScaledCosts:
    dtype: np.dtype[Any]
    rates: dict[str, Array]  # by the names that they were given under
    weights: Array  # [level, term]
    units: list[Exact]  # what one step of each level is worth to the user


def scale_costs(
    objective: Objective,
    terms: Mapping[str, Mapping[str, Rates]],
    ticks_per_unit: int,
    horizon: float,
    violation: float,
) -> ScaledCosts:
    """Whole numbers where no schedule can overflow them, and floats otherwise.

    A term without rates is a plain time of at most `horizon`. `violation` bounds the broken ticks.
    """
    try:
        scaled = _whole(objective, terms, ticks_per_unit, horizon)
    except InputError:  # a weight such as 1/3 has no exact decimal form
        scaled = None
    if scaled is not None and violation < LARGEST_WHOLE_COST:
        return scaled
    rates = {
        name: part.values / float(ticks_per_unit) ** part.power
        for parts in terms.values()
        for name, part in parts.items()
    }
    weights = [
        [level.get(term, 0) / (1 if parts else ticks_per_unit) for term, parts in terms.items()] for level in objective
    ]
    return ScaledCosts(np.dtype(np.float64), rates, np.array(weights, np.float64), [1] * len(objective))


def _whole(
    objective: Objective, terms: Mapping[str, Mapping[str, Rates]], ticks_per_unit: int, horizon: float
) -> ScaledCosts | None:
    rates, steps, largest = {}, {}, {}
    for term, parts in terms.items():
        decimals = {name: 10 ** decimal_places(part.values) for name, part in parts.items()}
        finest = {name: decimals[name] * ticks_per_unit**p.power for name, p in parts.items() if p.values.any()}
        steps[term] = lcm(*finest.values()) if parts else ticks_per_unit
        largest[term] = steps[term] * (0.0 if parts else max(1.0, horizon))
        for name, part in parts.items():
            costliest = float(part.values.max(initial=0))
            largest[term] += steps[term] * costliest * max(1.0, part.most)
            if largest[term] > LARGEST_WHOLE_COST or costliest * decimals[name] > MAX_MAGNITUDE:
                return None
            factor = steps[term] // finest.get(name, steps[term])
            rates[name] = whole_units(whole_units(part.values, decimals[name]), factor)
    weights: list[Sequence[int]] = []
    units: list[Exact] = []
    for level in objective:
        worth = {term: Fraction(exact(level.get(term, 0))) / steps[term] for term in terms}
        per_unit = lcm(*(value.denominator for value in worth.values()))
        if (
            sum(value * per_unit * Fraction(max(1, largest[term])) for term, value in worth.items())
            > LARGEST_WHOLE_COST
        ):
            return None
        weights.append([int(value * per_unit) for value in worth.values()])
        units.append(Fraction(1, per_unit))
    return ScaledCosts(np.dtype(np.int64), rates, np.array(weights, np.int64), units)
