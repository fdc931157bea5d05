"""Turns a shop's schedules into the options and times that kernels work with, and back."""

from typing import NamedTuple

import numpy as np

from gpu_sched.core.numbers import Array, in_units
from gpu_sched.core.schedule import Assignment, Schedule
from gpu_sched.problems.calendar_packing import ends_of_work, latest_starts
from gpu_sched.problems.jobshop.packing import Packed
from gpu_sched.problems.jobshop.views import NONE, JobShopData


class Placement(NamedTuple):
    order: Array  # the operations by their starts, and then those that the schedule lacks
    options: Array  # [operation]


def schedule_of(packed: Packed, options: Array, starts: Array) -> list[Assignment]:
    """`options` are in the machines' orders, and `starts` are those of the nodes. A setup is as late as it can be."""
    data, jobs, machines = packed.data, packed.network.instance.all_jobs, packed.network.instance.machines
    if not len(options):
        return []
    operations, machine, calendars = data.operation_of[options], data.machine_of[options], packed.calendars
    if calendars and packed.in_working_time:
        starts = calendars.of(0).calendar_time(starts + 1) - 1
    start, job = starts[operations], data.job_of[operations]
    end, setup = ends_of_work(calendars, machine, start, data.duration[options]), setup_times(data, options)
    leaves = np.maximum(end, np.maximum.reduceat(starts[data.exit], data.exit_from[:-1])[operations])
    enters = np.minimum.reduceat(starts[data.entry], data.entry_from[:-1])[operations]
    begins = np.where(setup, latest_starts(calendars, machine, enters, setup), start)
    times = (in_units(each, packed.ticks_per_unit) for each in (begins, start, end, leaves))
    has_families = bool(packed.network.instance.setups)
    numbers = job.tolist(), (operations - data.first_operation[job] + 1).tolist(), machine.tolist()
    return [
        Assignment(
            job=jobs[job].id,
            operation=step,
            machine=machines[machine],
            setup_start=begins,
            start=start,
            end=end,
            leaves=leaves,
            family=jobs[job].operations[step - 1].family or jobs[job].family if has_families else None,
        )
        for job, step, machine, begins, start, end, leaves in zip(*numbers, *times, strict=True)
    ]


def setup_times(data: JobShopData, options: Array) -> Array:
    """Before each of these, which are in the machines' orders."""
    family, setups = data.family[data.operation_of[options]], np.zeros(len(options), np.int64)
    is_job = family != NONE
    family, machine = family[is_job], data.machine_of[options[is_job]]
    before = np.where(np.diff(machine, prepend=NONE), data.families - 1, np.roll(family, 1))
    setups[is_job] = data.setup_time.ravel()[data.setup_table[machine] + before * data.families + family]
    return setups


def placement_in(packed: Packed, schedule: Schedule) -> Placement:
    """Of a schedule that may lack some operations and name unknown ones. A machine that cannot be is left aside."""
    data, network, options = packed.data, packed.network, np.arange(packed.data.operations)
    start, leaves, listed = np.full((3, data.operations), np.inf)
    for index, row in enumerate(schedule):
        if (operation := network.operation_in(row)) is not None:
            for option in packed.options.of(operation) if data.flexible else ():
                if network.instance.machines[data.machine_of[option]] == row.machine:
                    options[operation] = option
            start[operation], listed[operation] = row.start, index
            leaves[operation] = (
                row.start + packed.options.duration[options[operation]] if row.leaves is None else row.leaves
            )
    return Placement(np.lexsort((np.argsort(data.grouped), listed, leaves, start)), options)


def machine_keys(packed: Packed, options: Array) -> Array:
    """Those that name each operation's option."""
    begins, listed = packed.options.begins, packed.options.listed
    choice = np.flatnonzero(listed == options[packed.data.operation_of[listed]]) - begins[:-1]
    return packed.data.naming_share * (choice + 0.5) / np.diff(begins)


def by_machine(data: JobShopData, options: Array) -> Array:
    """The solution in which each machine takes its options in this order."""
    return options[np.argsort(data.machine_of[options], kind="stable")].astype(np.int32)
