"""Times and scores an order of jobs and maintenance."""

from gpu_sched.core.layouts import Costs, Ints, Time
from gpu_sched.dialect.common import copy_row, inline, routine
from gpu_sched.problems.flowshop.views import Clocks
from gpu_sched.problems.jobshop.views import NONE, JobShopData

from ..jobshop.costs import (
    add_job_cost,
    add_operation_cost,
    add_setup_cost,
    changeover_entry,
    end_of_setup,
    pin_cost,
    release_of,
    span_of,
    wait_after,
)


@inline
def unplaced_predecessor(data: JobShopData, work: Clocks, job: int) -> int:
    operation = data.first_operation[job]
    for index in range(data.follows_from[operation], data.follows_from[operation + 1]):
        if not work.is_placed[data.job_of[data.follows[index]]]:
            return data.job_of[data.follows[index]]
    return NONE


@inline
def repair(data: JobShopData, work: Clocks, order: Ints) -> None:
    """Bring the jobs that one follows forward to it."""
    copy_row(work.given, order, data.jobs)
    for job in range(data.jobs):
        work.is_placed[job] = 0
    placed = 0
    for index in range(data.jobs):
        work.stack[0], height = work.given[index], 1 - work.is_placed[work.given[index]]
        while height > 0:
            job = work.stack[height - 1]
            work.stack[height] = unplaced_predecessor(data, work, job)
            if work.stack[height] == NONE:
                order[placed], work.is_placed[job] = job, 1
                placed += 1
            height += -1 if work.stack[height] == NONE else 1


@inline
def time_plain_job(data: JobShopData, work: Clocks, job: int, ready: Time) -> Time:
    """With buffers, and no setups, breaks or old plan. Returns its end."""
    for operation in range(data.first_operation[job], data.first_operation[job + 1]):
        start = work.start[operation] = max(ready, work.free[data.machine_of[operation]])
        work.free[data.machine_of[operation]], ready = start + data.duration[operation], start + data.lag[operation]
    return ready


@inline
def time_job(data: JobShopData, work: Clocks, job: int, ready: Time, score: Costs) -> Time:
    for operation in range(data.first_operation[job], data.first_operation[job + 1]):
        machine, family = data.machine_of[operation], data.family[operation]
        entry = changeover_entry(data, machine, work.family[machine], family)
        setup = data.setup_time[entry]
        prepared = end_of_setup(data, operation, work.free[machine], setup)
        span = span_of(data, operation, max(ready, prepared, release_of(data, operation, operation, setup)))
        work.start[operation] = span.start
        if data.blocking and operation > data.first_operation[job]:
            work.free[data.machine_of[operation - 1]] = span.start
        if data.counts_setups:
            add_setup_cost(data, entry, score)
        if data.has_last_fits or data.counts_moves:
            add_operation_cost(data, operation, span, score)
        work.free[machine], ready = span.end, span.end + wait_after(data, operation)
        work.family[machine] = work.family[machine] if family == NONE else family
    return ready


@routine
def score_order(data: JobShopData, work: Clocks, order: Ints, score: Costs) -> None:
    """It is repaired in place."""
    if data.has_precedence:
        repair(data, work, order)
    for machine in range(data.machines):
        work.free[machine], work.family[machine] = 0, data.families - 1
    for column in range(data.columns):
        score[column] = data.zero
    makespan: Time = 0
    max_tardiness: Time = 0
    has_setups = data.has_setup_time or data.counts_setups
    for place in range(data.jobs):
        job = order[place]
        operation = data.first_operation[job]
        ready = data.release[operation]
        for index in range(data.follows_from[operation], data.follows_from[operation + 1]):
            ready = max(ready, work.end[data.job_of[data.follows[index]]])
        if data.blocking or has_setups or data.is_frozen or data.has_breaks or data.counts_moves:
            work.end[job] = time_job(data, work, job, ready, score)
        else:
            work.end[job] = time_plain_job(data, work, job, ready)
        time = work.end[job] if job < data.real_jobs else work.start[operation]
        if data.counts_max_tardiness:
            max_tardiness = max(max_tardiness, time - data.due[job])
        makespan = max(makespan, time) if job < data.real_jobs else makespan
        add_job_cost(data, job, time, score)
    for column in range(data.columns):
        score[column] += data.makespan_weight[column] * makespan
        if data.counts_max_tardiness:
            score[column] += data.max_tardiness_weight[column] * max_tardiness
    for pin in range(data.pins):
        score[0] += pin_cost(data, pin, work.start)
