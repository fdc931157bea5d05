"""Reads the jobs' dates on the clocks of machines that have breaks."""

from dataclasses import replace
from typing import Any

import numpy as np

from gpu_sched.core.errors import located
from gpu_sched.core.numbers import Array
from gpu_sched.core.views import NEVER
from gpu_sched.problems.calendar_packing import PackedCalendars, Workload, no_gap_fits, pack_calendars
from gpu_sched.problems.sequencing.instance import Sequencing
from gpu_sched.problems.sequencing.views import SequencingData
from gpu_sched.problems.timelines import Timeline

TABLES = ("released_end", "deadline_end", "fits_until", "worked_by_due", "worked_by_limit", "worked_by_horizon")
WITHOUT_BREAKS = dict.fromkeys(TABLES, np.zeros(1, int)) | {
    "horizon": 0,
    "has_unpausable": False,
    "calendar_clock": False,
}


class Clocks:
    """Times are ticks. `duration` is [machine, job], and loses the machines on which a job fits in no gap."""

    def __init__(
        self, instance: Sequencing, per_unit: int, duration: Array, setup: int, release: Array, due: Array
    ) -> None:
        self._machines = np.arange(len(duration))[:, None]
        self._unpausable = (duration > 0) & np.array([not job.pausable for job in instance.jobs], bool)
        pieces = duration.max(axis=0) + setup
        begins = max(release.max(initial=0), due.max(initial=0) * (instance.timing == "best"))
        sizes = (
            begins,
            pieces.sum() + setup,
            len(pieces) + 1,
            pieces.max(initial=0),
            (duration * self._unpausable).max(initial=0),
        )
        self.calendars: PackedCalendars = pack_calendars(instance, per_unit, Workload(*map(int, sizes)))  # type: ignore[arg-type]
        self._release, self._released = release, self._each(Timeline.working_time, release)
        self._fits_until = np.where(self._unpausable, self._each(Timeline.fits_until, duration), -1)
        self.duration = np.where(self._unpausable & (self._fits_until < self._released), -1, duration)
        for index in np.flatnonzero(self.duration.max(axis=0) < 0).tolist():
            job, machines = instance.jobs[index], np.flatnonzero(duration[:, index] >= 0).tolist()
            with located(f"job {job.id!r}"):
                raise no_gap_fits([instance.machines[machine] for machine in machines])

    def fields(
        self, due: Array, deadline: Array, gap_horizon: Array, is_costly_if_late: Array | None
    ) -> dict[str, Any]:
        """Those of a `SequencingData`. `is_costly_if_late` is given under `best` timing."""
        duration, each = np.maximum(self.duration, 0), self._each
        fits_until = np.where(self.duration < 0, -1, self._fits_until)
        is_calendar = bool(
            ((self.duration == 0) & (each(Timeline.calendar_time, self._released) < self._release)).any()
        )
        last_fit = np.where((fits_until >= 0) & (fits_until < NEVER), fits_until + duration, NEVER)
        limit = np.minimum(last_fit, self._finite(Timeline.working_time, deadline))
        fields: dict[str, Any] = WITHOUT_BREAKS | {
            "horizon": self.calendars.horizon,
            "released_end": self._released + duration,
            "deadline_end": limit,
            "worked_by_horizon": each(Timeline.working_time, gap_horizon),
            "has_unpausable": bool((fits_until >= 0).any()),
            "calendar_clock": is_calendar,
        }
        if fields["has_unpausable"]:
            fields["fits_until"] = fits_until
        if is_calendar:
            fields["released_end"] = np.maximum(self._release, each(Timeline.calendar_time, fields["released_end"]))
            fields["deadline_end"] = np.minimum(deadline, self._finite(Timeline.calendar_time, last_fit))
        if is_costly_if_late is not None:  # waiting must not push a late job over a break
            fields["worked_by_due"] = worked = each(Timeline.working_time, due)
            fields["worked_by_limit"] = np.minimum(
                limit, np.where(is_costly_if_late, each(Timeline.gap_end, worked), NEVER)
            )
        return fields

    def _each(self, function: Any, values: Array) -> Array:
        return self.calendars.each(function, self._machines, values)

    def _finite(self, function: Any, values: Array) -> Array:
        return np.where(values < NEVER, self._each(function, values * (values < NEVER)), NEVER)


def without_breaks(data: SequencingData, calendars: PackedCalendars) -> SequencingData:
    """Much the same instance, in the working time of its commonest calendar."""
    timeline = calendars.timelines[np.bincount(calendars.calendar_of).argmax()]
    dates = {name: getattr(data, name) for name in ("release", "due", "wanted_by")}
    return replace(data, has_breaks=False, **{n: timeline.working_time(d) + np.minimum(d, 0) for n, d in dates.items()})
