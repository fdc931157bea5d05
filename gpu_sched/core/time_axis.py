"""Ties an instance's times to dates, or to the clock of a day."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from fractions import Fraction
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import InputError, unknown
from gpu_sched.core.numbers import Number, exact, plain
from gpu_sched.core.values import ROUNDED_PLACES, native

SECONDS_IN = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
ANY_DAY = datetime(1000, 1, 1)  # stands for the day of a plan that has only clock times
MICROSECOND = timedelta(microseconds=1)


class TimeAxis(NamedTuple):
    """Times count what has elapsed. With a `zone`, dates are what its clocks show."""

    origin: datetime  # with a fixed offset if any, since Python subtracts the dates of one zone by their clocks
    unit: str
    zone: ZoneInfo | None = None

    @classmethod
    def starting(cls, origin: datetime, unit: str, zone: ZoneInfo | None) -> "TimeAxis":
        if zone and origin.year == ANY_DAY.year:
            raise InputError("a time_zone needs an origin with a date")
        if zone:
            origin = origin.astimezone(zone) if origin.tzinfo else origin.replace(tzinfo=zone)
            origin = origin.replace(tzinfo=timezone(origin.utcoffset() or timedelta()))
        return cls(origin, unit, zone)

    @classmethod
    def of(cls, owner: Any) -> "TimeAxis | None":
        """That of an instance or a result."""
        origin = getattr(owner, "origin", None)
        return (
            cls.starting(_moment(origin), owner.time_unit, valid.optional(owner.time_zone, zone_named))
            if origin
            else None
        )

    @property
    def has_dates(self) -> bool:
        return self.origin.year != ANY_DAY.year

    def time_of(self, moment: datetime) -> Number:
        if moment.tzinfo and not self.origin.tzinfo:
            raise InputError(f"{moment} has a time zone, but the origin {self.text(0)} has none")
        aware = moment.replace(tzinfo=moment.tzinfo or self.zone or self.origin.tzinfo)
        return counted(aware - self.origin, self.unit)

    def moment(self, when: Number) -> datetime:
        """A whole second, if that reads back as the same time. In a zone, only an hour that repeats has an offset."""
        seconds = exact(when) * SECONDS_IN[self.unit]
        try:
            whole = self.origin + timedelta(seconds=round(seconds))
            moment = whole if self.time_of(whole) == when else self.origin + round(seconds * 10**6) * MICROSECOND
            local = moment.astimezone(self.zone) if self.zone else moment
            return local.replace(tzinfo=None) if self.zone and not local.fold else local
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
    """`origin` is the ISO date or clock time of time 0, or "now". `time_zone` is such as "Europe/Berlin"."""

    origin: str | None = None
    time_unit: str | None = None
    time_zone: str | None = None

    def __post_init__(self) -> None:
        valid.store(self, "time_unit", valid.optional, valid.choice, list(SECONDS_IN))
        valid.store(self, "time_zone", valid.optional, lambda name: zone_named(name).key)
        valid.store(self, "origin", valid.optional, self._spelt_out)
        if self.origin and not self.time_unit:
            raise InputError("origin: needs a time_unit")
        if self.time_zone and not self.origin:
            raise InputError("time_zone: needs an origin")

    def _spelt_out(self, origin: Any) -> str:
        zone = valid.optional(self.time_zone, zone_named)
        return TimeAxis.starting(present_minute(zone) if is_now(origin) else _moment(origin), "seconds", zone).text(0)


def zone_named(name: Any) -> ZoneInfo:
    try:
        return name if isinstance(name, ZoneInfo) else ZoneInfo(valid.text(name).strip())
    except (KeyError, ValueError, OSError):
        raise unknown("time zone", name, sorted(available_timezones())) from None


def is_now(value: Any) -> bool:
    return isinstance(value, str) and value.strip().lower() == "now"


def present_minute(zone: tzinfo | None) -> datetime:
    """Without a zone, by this computer's clock."""
    now = datetime.now(UTC).astimezone(zone).replace(second=0, microsecond=0)
    return now if zone else now.replace(tzinfo=None)


def time_in(instance: Any, value: Any) -> Any:
    """A date, or a span from time 0, as a number of the instance's unit. Any other value is left as it is."""
    value = native(value)
    if isinstance(value, timedelta):
        if not (unit := getattr(instance, "time_unit", None)):
            raise InputError("a time span needs an instance with a time_unit")
        return counted(value, unit)
    if isinstance(value, date):
        if not (axis := TimeAxis.of(instance)) or not axis.has_dates:
            raise InputError("a date needs an instance whose origin is a date")
        return axis.time_of(_moment(value))
    return value


def counted(span: timedelta, unit: str) -> Number:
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
