"""Exact arithmetic on users' numbers: 0.1 means one tenth, not the float nearest to it."""

from decimal import Decimal
from fractions import Fraction
from math import gcd
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_sched.core.errors import InputError
from gpu_sched.core.limits import MAX_DECIMALS

Number = int | float
Exact = int | Fraction
Array = NDArray[Any]


def exact(value: Any) -> Exact:
    """The decimal that `value` prints as."""
    whole = int(value)
    return whole if whole == value else Fraction(Decimal(repr(float(value))))


def plain(value: Exact) -> Number:
    """An int where `value` is whole, else the nearest float."""
    return int(value) if value.denominator == 1 else float(value)


def decimal_places(values: ArrayLike) -> int:
    """The fewest decimal places that hold every one of `values` exactly."""
    array = np.asarray(values)
    if array.dtype.kind != "f":
        return 0
    for places in range(MAX_DECIMALS + 1):
        array = array[np.rint(array * 10.0**places) / 10.0**places != array]
        if not array.size:
            return places
    raise InputError(f"{float(array[0])!r} has more than {MAX_DECIMALS} decimal places; round it")


def whole_units(values: ArrayLike, per_unit: int) -> Array:
    """`values` counted in steps of 1/`per_unit`, which the caller knows to be fine enough."""
    array = np.asarray(values)
    if array.dtype.kind == "f":
        return np.rint(array * per_unit).astype(np.int64)
    return array.astype(np.int64, copy=False) * per_unit if per_unit != 1 else array


def in_units(ticks: Array, per_unit: int) -> list[Number]:
    """The reverse of `whole_units`."""
    return ticks.tolist() if per_unit == 1 else [plain(Fraction(time, per_unit)) for time in ticks.tolist()]


def common_divisor(*wholes: ArrayLike) -> int:
    """The greatest of all their entries, or 1 if those are all 0."""
    return max(1, gcd(*(int(np.gcd.reduce(np.ravel(each), initial=0)) for each in wholes)))
