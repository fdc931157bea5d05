"""Ties an instance's times to dates, or to the clock of a day."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import Any, NamedTuple

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import InputError
from gpu_sched.core.numbers import Number, exact, plain
from gpu_sched.core.values import ROUNDED_PLACES, native

SECONDS_IN = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
ANY_DAY = datetime(1000, 1, 1)  # stands for the day of a plan that has only clock times
MICROSECOND = timedelta(microseconds=1)


class TimeAxis(NamedTuple):
    origin: datetime
    unit: str

    @classmethod
    def of(cls, owner: Any) -> "TimeAxis | None":
        """That of an instance or a result."""
        origin = getattr(owner, "origin", None)
        return cls(_moment(origin), owner.time_unit) if origin else None

    @property
    def has_dates(self) -> bool:
        return self.origin.year != ANY_DAY.year

    def time_of(self, moment: datetime) -> Number:
        if moment.tzinfo and not self.origin.tzinfo:
            raise InputError(f"{moment} has a time zone, but the origin {self.text(0)} has none")
        return _counted(moment.replace(tzinfo=moment.tzinfo or self.origin.tzinfo) - self.origin, self.unit)

    def moment(self, when: Number) -> datetime:
        """A whole second, if that reads back as the same time."""
        seconds = exact(when) * SECONDS_IN[self.unit]
        try:
            whole = self.origin + timedelta(seconds=round(seconds))
            return whole if self.time_of(whole) == when else self.origin + round(seconds * 10**6) * MICROSECOND
        except OverflowError:
            raise InputError(f"{when} {self.unit} from the origin is not a date") from None

    def text(self, when: Number) -> str:
        """Without dates, the hours go on past 24."""
        moment = self.moment(when)
        detail = "auto" if moment.second or moment.microsecond else "minutes"
        if self.has_dates:
            return moment.isoformat(" ", detail)
        return f"{24 * (moment - ANY_DAY).days + moment.hour:02}{moment.time().isoformat(detail)[2:]}"


@dataclass(frozen=True, kw_only=True)
class Dated:
    """`origin` is the ISO date or clock time of time 0."""

    origin: str | None = None
    time_unit: str | None = None

    def __post_init__(self) -> None:
        valid.store(self, "time_unit", valid.optional, valid.choice, list(SECONDS_IN))
        valid.store(self, "origin", valid.optional, lambda text: TimeAxis(_moment(text), "seconds").text(0))
        if self.origin and not self.time_unit:
            raise InputError("origin: needs a time_unit")


def time_in(instance: Any, value: Any) -> Any:
    """A date, or a span from time 0, as a number of the instance's unit. Any other value is left as it is."""
    value = native(value)
    if isinstance(value, timedelta):
        if not (unit := getattr(instance, "time_unit", None)):
            raise InputError("a time span needs an instance with a time_unit")
        return _counted(value, unit)
    if isinstance(value, date):
        if not (axis := TimeAxis.of(instance)) or not axis.has_dates:
            raise InputError("a date needs an instance whose origin is a date")
        return axis.time_of(_moment(value))
    return value


def _counted(span: timedelta, unit: str) -> Number:
    """Rounded, since 20 minutes are no short decimal of hours."""
    return plain(round(Fraction(span // MICROSECOND, 10**6 * SECONDS_IN[unit]), ROUNDED_PLACES))


def _moment(text: Any) -> datetime:
    if isinstance(text := native(text), date | time):
        text = text.isoformat()
    try:
        if re.match(r"\d\d:", valid.text(text)):
            return datetime.combine(ANY_DAY, time.fromisoformat(text), None)
        return datetime.fromisoformat(text)
    except ValueError:
        raise valid.wrong("a date such as 2026-03-02 08:00, or a time such as 08:00", text) from None
