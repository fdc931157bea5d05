"""Finds when a plan starts, where its file does not say."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from gpu_sched.core.errors import InputError
from gpu_sched.core.notices import WARNING, Notify

Moment = datetime | timedelta  # a date, or a clock time
FAR_APART, TOO_FAR_APART = timedelta(weeks=2), timedelta(days=3660)
ADVICE = "say when it starts, such as --with origin='2026-03-02 08:00' or origin=now"


def earliest_release(releases: Sequence[Moment], unreleased: Sequence[Moment | None], notify: Notify) -> Moment | None:
    """`unreleased` has the first date, if any, by which each job without a release is wanted."""
    dates = sorted({moment for moment in releases if isinstance(moment, datetime)}, key=_comparable)
    if not dates:
        return min(releases, default=None)
    start = f"the plan would start at the earliest release, {dates[0]:%Y-%m-%d %H:%M}"
    lead = _comparable(dates[1]) - _comparable(dates[0]) if len(dates) > 1 else timedelta()
    if any(
        isinstance(due, datetime)
        and _comparable(due) + timedelta(days=1) * (due.year < datetime.max.year) <= _comparable(dates[0])
        for due in unreleased
    ):
        raise InputError(f"{start}, after a job without a release is due; {ADVICE}")
    if lead > TOO_FAR_APART:
        raise InputError(f"{start}, {lead.days // 365} years before the next; {ADVICE}")
    if unreleased:
        notify(f"{WARNING}{start}, and jobs without a release wait for that; or {ADVICE}")
    elif lead > FAR_APART:
        notify(f"{WARNING}{start}, {lead.days} days before the next; or {ADVICE}")
    return dates[0]


def _comparable(date: datetime) -> datetime:
    return date.replace(tzinfo=date.tzinfo or UTC)
