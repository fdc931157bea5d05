"""When a job ends on its machine's clock, and the date that this stands for."""

from gpu_sched.core.layouts import Time
from gpu_sched.dialect.common import inline
from gpu_sched.problems.sequencing.views import SequencingData

from ..calendars import calendar_time, end_of_work, fitting_end, span_of_work, working_time
from .costs import clearing_time, duration_on, lead_time, released_end, setup_time_of


@inline
def counts_work(data: SequencingData) -> bool:
    """Whether the clocks stand still during breaks."""
    return data.has_breaks and not data.calendar_clock


@inline
def is_irregular(data: SequencingData) -> bool:
    """Whether a job's lead depends on when it begins."""
    return data.has_unpausable or data.calendar_clock


@inline
def date_of(data: SequencingData, machine: int, clock: Time) -> Time:
    return calendar_time(data, machine, clock) if counts_work(data) else clock


@inline
def clock_at(data: SequencingData, machine: int, date: Time) -> Time:
    return working_time(data, machine, max(0, date)) if counts_work(data) else date


@inline
def worked_by(data: SequencingData, machine: int, clock: Time) -> Time:
    return working_time(data, machine, clock) if data.calendar_clock else clock


@inline
def fits_until(data: SequencingData, machine: int, job: int) -> Time:
    return data.fits_until[machine * data.jobs + job] if data.has_unpausable else -1


@inline
def earliest_end(data: SequencingData, machine: int, before: int, job: int, clock: Time) -> Time:
    """When `job` ends if it follows `before`, which ended at `clock`, and waits only where it must."""
    awaits_release, duration = data.has_release and not data.no_idle, duration_on(data, machine, job)
    if data.calendar_clock:
        ready = end_of_work(data, machine, clock, setup_time_of(data, machine, before, job))
        ready = max(ready, data.release[job] if awaits_release else 0)
        return span_of_work(data, machine, ready, max(0, duration), fits_until(data, machine, job)).end
    end = clock + lead_time(data, machine, before, job)
    if awaits_release:
        end = max(end, released_end(data, machine, job))
    if data.has_unpausable and end - duration <= fits_until(data, machine, job):
        end = fitting_end(data, machine, end, duration)
    return end


@inline
def finish_of(data: SequencingData, machine: int, last: int, clock: Time) -> Time:
    """The date at which a machine is cleared of its last job."""
    if data.calendar_clock:
        return end_of_work(data, machine, clock, clearing_time(data, machine, last))
    return date_of(data, machine, clock + clearing_time(data, machine, last))


@inline
def work_before_horizon(data: SequencingData, machine: int, job: int, end: Time) -> Time:
    if not data.counts_gap:
        return 0
    worked, horizon = (
        worked_by(data, machine, end),
        data.worked_by_horizon[machine] if data.has_breaks else data.gap_horizon,
    )
    return min(worked, horizon) - min(worked - duration_on(data, machine, job), horizon)
