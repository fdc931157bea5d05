"""Numbers, lengths of time and dates as a person reads them. Files and results keep them exact."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta
from typing import Any, NamedTuple

from gpu_sched.core.errors import InputError
from gpu_sched.core.numbers import Exact, Number, exact, plain
from gpu_sched.core.time_axis import SECONDS_IN, TimeAxis, counted

LONGEST_NAME = 40


class Clock(NamedTuple):
    """Without a unit, times are told exactly."""

    unit: str | None = None
    axis: TimeAxis | None = None

    @classmethod
    def of(cls, owner: Any) -> "Clock":
        """That of an instance or a result."""
        return cls(getattr(owner, "time_unit", None), TimeAxis.of(owner))

    def at(self, time: Number | Exact) -> str:
        """To the second."""
        if self.axis and (self.axis.has_dates or time >= 0):
            with suppress(InputError, OverflowError):
                whole = timedelta(seconds=round(time * SECONDS_IN[self.axis.unit]))
                return self.axis.text(counted(whole, self.axis.unit))
        return self.length(time)

    def length(self, time: Number | Exact) -> str:
        """Such as "26 h 30 min"."""
        if not self.unit:
            return str(time if isinstance(time, float) else plain(time))
        seconds = abs(float(time)) * SECONDS_IN[self.unit]
        if seconds < 59.5 and (seconds or self.unit == "seconds"):
            return f"{figure(float(time) * SECONDS_IN[self.unit])} s"
        if self.unit in ("days", "weeks") or not seconds:
            return f"{figure(float(time))} {({'minutes': 'min', 'hours': 'h'}).get(self.unit, self.unit)}"
        sizes = {"h": 3600, "min": 60} if seconds >= 3600 else {"h": 3600, "min": 60, "s": 1}
        left, parts = round(seconds / min(sizes.values())) * min(sizes.values()), []
        for name, size in sizes.items():
            count, left = divmod(left, size)
            parts += [f"{count:,} {name}"] * bool(count)
        return "-" * (exact(time) < 0) + " ".join(parts)


def figure(number: Number, grouped: bool = True) -> str:
    """With two decimals, or three digits if it is small."""
    if 0 < abs(number) < 1:
        return f"{number:.3g}"
    comma = "," * grouped
    return f"{number:{comma}}" if isinstance(number, int) else f"{number:{comma}.2f}".rstrip("0").rstrip(".")


def count_of(count: int, noun: str) -> str:
    plural = f"{noun[:-1]}ies" if noun.endswith("y") else f"{noun}s"
    return f"{count:,} {noun if count == 1 else plural}"


def first_few(names: Sequence[str], most: int) -> str:
    shown = (name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 3]}..." for name in names[:most])
    return ", ".join(" ".join(name.split()) for name in shown) + f" and {len(names) - most:,} more" * (
        len(names) > most
    )
