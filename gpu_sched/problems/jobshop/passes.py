"""Dispatches a shop forwards and backwards in turn, for the makespan. A pass takes O(n log n), on the host.

No machine idles while an operation waits for it. Each pass ranks the operations by how late their jobs went on in the
passes that ran the other way, which takes in the queues that lie ahead of them.
"""

from dataclasses import dataclass
from typing import NamedTuple

from gpu_sched.core.layouts import Doubles, Ints, Longs, Rows, Seed, Tables, Time, Times
from gpu_sched.dialect.common import copy_row, inline
from gpu_sched.dialect.heap import pop, push
from gpu_sched.dialect.random import gene_uniform, row_seed
from gpu_sched.problems.jobshop.views import NONE, JobShopData

FINENESS = 16  # steps of a priority to a tick


@dataclass(frozen=True)
class Queues(Tables):
    begin: Ints  # [machine], its part of `Dispatcher.queued`
    followers_from: Ints  # [job]
    followers: Ints  # the jobs that wait for it


class Dispatcher(NamedTuple):
    manner: Doubles  # a `Manner`
    record: Longs  # the least makespan so far, and the passes made
    best: Ints  # the options of that schedule, by their starts
    ahead: Doubles  # [direction, operation], how long its job goes on after it
    end: Times  # [operation], or NONE
    started: Ints  # options, in turn
    queued: Ints  # a heap of options for each machine
    priority: Longs
    waiting: Ints  # [machine], how many
    running: Ints  # [machine], an option or NONE
    free: Times  # [machine]
    family: Ints
    event: Ints  # a heap: an operation arrives, or with a complement, a machine becomes free
    event_time: Times  # negated
    unfinished: Ints  # [job], of those that it follows
    touched: Ints  # the machines that may have something to start


class Progress(NamedTuple):
    events: int
    touched: int


@inline
def following(data: JobShopData, operation: int, backwards: int) -> int:
    job, other = data.job_of[operation], operation + 1 - 2 * backwards
    return other if data.first_operation[job] <= other < data.first_operation[job + 1] else NONE


@inline
def enqueue(
    data: JobShopData, queues: Queues, own: Dispatcher, operation: int, backwards: int, seed: Seed, touched: int
) -> int:
    """On all its machines. Returns how many are touched now."""
    rank = own.ahead[backwards * data.operations + operation] + own.manner[2] * data.mean_duration * gene_uniform(
        seed, operation
    )
    for index in range(data.options_from[operation], data.options_from[operation + 1]):
        option = data.options[index]
        machine, excess = data.machine_of[option], data.duration[option] - data.duration[operation]
        begin, priority = (
            queues.begin[machine],
            int(FINENESS * (rank - own.manner[1] * data.duration[option] - 4 * excess)),
        )
        if own.running[machine] == NONE and own.waiting[machine] == 0:
            own.touched[touched] = machine
            touched += 1
        own.waiting[machine] = push(own.priority + begin, own.queued + begin, own.waiting[machine], priority, option)
    return touched


@inline
def start_next(data: JobShopData, queues: Queues, own: Dispatcher, machine: int, now: Time, backwards: int) -> int:
    """Returns the option, or NONE if other machines have taken all that waited."""
    begin = queues.begin[machine]
    while own.waiting[machine] > 0:
        option = own.queued[begin]
        operation, own.waiting[machine] = (
            data.operation_of[option],
            pop(own.priority + begin, own.queued + begin, own.waiting[machine]),
        )
        if own.end[operation] == NONE:
            family, setup = data.family[operation], 0
            if data.has_setup_time and family != NONE:
                before, after = (family, own.family[machine]) if backwards else (own.family[machine], family)
                setup, own.family[machine] = (
                    data.setup_time[data.setup_table[machine] + before * data.families + after],
                    family,
                )
            own.end[operation] = own.free[machine] = max(now, own.free[machine] + setup) + data.duration[option]
            own.running[machine] = option
            return option
    return NONE


@inline
def admit_followers(data: JobShopData, queues: Queues, own: Dispatcher, job: int, now: Time, events: int) -> int:
    for index in range(queues.followers_from[job], queues.followers_from[job + 1]):
        follower, operation = queues.followers[index], data.first_operation[queues.followers[index]]
        own.unfinished[follower] -= 1
        if own.unfinished[follower] == 0:
            events = push(own.event_time, own.event, events, -max(now, data.release[operation]), operation)
    return events


@inline
def take_event(
    data: JobShopData, queues: Queues, own: Dispatcher, progress: Progress, backwards: int, seed: Seed
) -> Progress:
    event, now, touched = own.event[0], -own.event_time[0], progress.touched
    events = pop(own.event_time, own.event, progress.events)
    if event < 0:
        machine, done = ~event, data.operation_of[own.running[~event]]
        own.running[machine], own.touched[touched] = NONE, machine
        touched += int(own.waiting[machine] > 0)
        event = following(data, done, backwards)
        if event == NONE:
            return Progress(admit_followers(data, queues, own, data.job_of[done], now, events), touched)
        wait = data.lag[min(done, event)] - data.duration[min(done, event)]
        if wait > 0:
            return Progress(push(own.event_time, own.event, events, -now - wait, event), touched)
    return Progress(events, enqueue(data, queues, own, event, backwards, seed, touched))


@inline
def dispatch_once(data: JobShopData, queues: Queues, own: Dispatcher, backwards: int, seed: Seed) -> Time:
    """Returns the makespan."""
    for operation in range(data.operations):
        own.end[operation] = NONE
    for machine in range(data.machines):
        own.waiting[machine], own.running[machine], own.free[machine], own.family[machine] = (
            0,
            NONE,
            0,
            data.families - 1,
        )
    events, started, makespan = 0, 0, 0
    for job in range(data.jobs):
        operation = data.first_operation[job + backwards] - backwards
        own.unfinished[job] = 0 if backwards else data.follows_from[operation + 1] - data.follows_from[operation]
        if own.unfinished[job] == 0:
            events = push(own.event_time, own.event, events, 0 if backwards else -data.release[operation], operation)
    while events > 0:
        now, progress = -own.event_time[0], Progress(events, 0)
        while progress.events > 0 and own.event_time[0] == -now:
            progress = take_event(data, queues, own, progress, backwards, seed)
        events = progress.events
        for index in range(progress.touched):
            machine = own.touched[index]
            option = start_next(data, queues, own, machine, now, backwards)
            if option != NONE:
                own.started[data.operations - 1 - started if backwards else started] = option
                started += 1
                makespan = max(makespan, own.free[machine] + backwards * data.release[data.operation_of[option]])
                events = push(own.event_time, own.event, events, -own.free[machine], ~machine)
    return makespan


def make_passes(
    first: int, last: int, data: JobShopData, queues: Queues, dispatchers: Rows[Dispatcher], passes: int, seed: Seed
) -> None:
    for row in range(first, last):
        own = dispatchers[row]
        for _ in range(passes):
            backwards = own.record[1] & 1
            makespan = dispatch_once(data, queues, own, backwards, row_seed(row_seed(seed, row) >> 2, own.record[1]))
            if makespan < own.record[0]:
                own.record[0] = makespan
                copy_row(own.best, own.started, data.operations)
            ahead = own.ahead + (1 - backwards) * data.operations
            for operation in range(data.operations):
                other = following(data, operation, 1 - backwards)
                seen = (1 - backwards) * data.release[operation] if other == NONE else own.end[other]
                ahead[operation] += own.manner[0] * (seen - ahead[operation])
            own.record[1] += 1
