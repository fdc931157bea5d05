"""What users mean by the values that numpy, pandas and spreadsheets hand over."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import isclose
from typing import Any

import numpy as np

from gpu_sched.core.limits import MAX_DECIMALS
from gpu_sched.core.notices import Notify

ROUNDED_PLACES = 6
ROUNDING_NOTICE = f"times with more decimals than can be held, such as thirds, are rounded to {ROUNDED_PLACES}"
NOISE = 1e-13  # of a float's size, after a few operations

_rounded: ContextVar[list[float] | None] = ContextVar("rounded", default=None)


def native(value: Any) -> Any:
    """Python's own form of a numpy scalar."""
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value[()]
    if isinstance(value, np.datetime64 | np.timedelta64):
        # Counted in nanoseconds it would become a bare int. Months and years have no one length.
        is_span = isinstance(value, np.timedelta64)
        if is_span and np.datetime_data(value.dtype)[0] in ("Y", "M", "generic"):
            return repr(value)
        return repr(value) if np.isnat(value) else value.astype("m8[us]" if is_span else "M8[us]").item()
    if isinstance(value, np.float32 | np.float16):
        return float(str(value))  # the decimal that it prints as
    return value.item() if isinstance(value, np.generic) else value


def is_frame(value: object) -> bool:
    """One of pandas."""
    return hasattr(value, "columns") and hasattr(value, "notna")


def without_noise(value: float) -> float:
    """7 * 1.1 is 7.7."""
    shown = float(f"{value:.9g}")
    return shown if isclose(shown, value, rel_tol=NOISE / 10) else value


def short_decimal(value: float) -> float:
    """One that a whole number of ticks can hold. Rounding that is more than noise is reported."""
    if _is_short(value) or _is_short(value := without_noise(value)):
        return value
    rounded = round(value, ROUNDED_PLACES)
    if not isclose(rounded, value, rel_tol=NOISE, abs_tol=NOISE):
        if (seen := _rounded.get()) is None:
            warnings.warn(ROUNDING_NOTICE, stacklevel=1)  # from one place, so that it is shown once
        elif not seen:
            seen.append(value)
    return rounded


@contextmanager
def reporting_rounding(notify: Notify) -> Iterator[None]:
    """One notice for all that is rounded inside."""
    token = _rounded.set(seen := list[float]())
    try:
        yield
    finally:
        _rounded.reset(token)
    if seen:
        notify(f"{ROUNDING_NOTICE}; the first is {seen[0]!r}")


def _is_short(value: float) -> bool:
    return round(value, MAX_DECIMALS) == value == float(f"{value:.15g}")
