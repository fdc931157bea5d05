"""What one job takes and costs."""

from gpu_sched.core.layouts import Cost, Long, Time
from gpu_sched.dialect.common import inline, narrow_at
from gpu_sched.problems.sequencing.views import SequencingData

from ..replanning import move_cost


@inline
def machine_count(data: SequencingData) -> int:
    return data.machines if data.parallel else 1


@inline
def duration_on(data: SequencingData, machine: int, job: int) -> Time:
    return data.duration[machine * data.jobs + job]


@inline
def setup_cell(data: SequencingData, machine: int, before: int, after: int) -> Long:
    table = data.setup_table[machine] if data.parallel else 0
    if data.own_family:
        return table + before * data.families + after
    return table + data.family[before] * data.families + data.family[after]


@inline
def listed_setup(data: SequencingData, machine: int, before: int, after: int) -> Time:
    if not data.has_setup_time:
        return 0
    return narrow_at(data.setup_time, data.setup_width, setup_cell(data, machine, before, after))


@inline
def lead_time(data: SequencingData, machine: int, before: int, job: int) -> Time:
    """The least time from the end of `before` to the end of `job`: its setup and its duration."""
    setup = listed_setup(data, machine, before, job)
    return setup if data.folded else setup + duration_on(data, machine, job)


@inline
def setup_time_of(data: SequencingData, machine: int, before: int, job: int) -> Time:
    return lead_time(data, machine, before, job) - duration_on(data, machine, job)


@inline
def clearing_time(data: SequencingData, machine: int, last: int) -> Time:
    return listed_setup(data, machine, last, data.jobs)


@inline
def changeover_cost(data: SequencingData, machine: int, before: int, after: int) -> Cost:
    return data.setup_cost[setup_cell(data, machine, before, after)] if data.has_setup_cost else data.zero


@inline
def released_end(data: SequencingData, machine: int, job: int) -> Time:
    """When `job` ends if it starts on its release."""
    if data.has_breaks:
        return data.released_end[machine * data.jobs + job]
    return data.release[job] + duration_on(data, machine, job)


@inline
def violation_at(data: SequencingData, machine: int, job: int, end: Time) -> Time:
    """The ticks by which a job that ends at `end` starts before its release or ends after its deadline."""
    ticks: Time = 0
    if data.has_release and data.no_idle:
        ticks += max(0, released_end(data, machine, job) - end)
    if data.has_deadline:
        ticks += max(0, end - (data.deadline_end[machine * data.jobs + job] if data.has_breaks else data.deadline[job]))
    return ticks


@inline
def tardiness_at(data: SequencingData, job: int, date: Time) -> Cost:
    if not data.has_tardiness:
        return data.zero
    late = max(0, date - data.due[job])
    if not data.has_curves:
        return data.tardiness_weight[job] * late
    fee = data.late_fee[job] if late > 0 else data.zero
    return (data.tardiness_weight[job] + data.tardiness_squared_weight[job] * late) * late + fee


@inline
def earliness_at(data: SequencingData, job: int, date: Time) -> Cost:
    if not data.has_earliness:
        return data.zero
    early = max(0, data.due[job] - date)
    if not data.has_curves:
        return data.earliness_weight[job] * early
    return (data.earliness_weight[job] + data.earliness_squared_weight[job] * early) * early


@inline
def flow_time_at(data: SequencingData, job: int, date: Time) -> Cost:
    return data.flow_weight[job] * (date - data.arrival[job]) if data.counts_flow_time else data.zero


@inline
def ticks_late(data: SequencingData, job: int, date: Time) -> Time:
    return max(0, date - data.late_after[job]) if data.counts_max_tardiness or data.counts_late_jobs else 0


@inline
def move_at(data: SequencingData, machine: int, job: int, date: Time) -> int:
    return (
        move_cost(data.planned_machine[job], data.planned_date[job], machine, date, data.ahead_cost)
        if data.counts_moves
        else 0
    )
