"""Lays a shop out for the tabu search: whole, or cut into windows that can be improved at once.

Where an arc crosses a cut, the later window counts on the earlier one ending as it does now, and the earlier one may
use half the slack. Exact halves would never spoil the whole, but they leave the windows too little room.
"""

from typing import NamedTuple

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.problems.jobshop.tabu_views import CLOSED, Window
from gpu_sched.problems.jobshop.timetables import setup_times
from gpu_sched.problems.jobshop.views import NONE, JobShopData


class Margins(NamedTuple):
    """Of each operation in a solution."""

    earliest: Array  # start
    latest: Array
    rank: Array  # in a topological order


class Layout(NamedTuple):
    windows: Window  # with a row for each in every field
    number: Array  # [operation], within its window
    window_of: Array


def whole_shop(data: JobShopData) -> Layout:
    layout = _uncut(data, np.arange(data.operations), np.array([0, data.operations]))
    layout.windows.opens[:] = 0
    return _completed(data, layout)


def cut_shop(data: JobShopData, solution: Array, margins: Margins, cuts: Array) -> tuple[Layout, Array]:
    """At these places in the order of the operations' middle starts. Also returns each window's part of `solution`."""
    operations, machine = data.operation_of[solution], data.machine_of[solution]
    layout = _uncut(data, np.lexsort((margins.rank, margins.earliest + margins.latest)), cuts)
    windows, number, window_of = layout
    end = margins.earliest.copy()
    end[operations] += data.duration[solution]
    makespan = end.max()

    def latest_end(first: Array, second: Array, delay: Array) -> Array:
        return (end[first] + margins.latest[second] - delay) // 2

    first = np.flatnonzero((np.diff(window_of) != 0) & (np.diff(data.job_of) == 0))
    wait = (data.lag - data.duration)[first]
    windows.lag[window_of[first], number[first]] = makespan - latest_end(first, first + 1, wait)
    windows.lead[window_of[first + 1], number[first + 1]] = end[first] + wait

    windows.opens[window_of[operations], machine] = 0
    crossing = np.flatnonzero((np.diff(window_of[operations]) != 0) & (np.diff(machine) == 0))
    first, second, machine = operations[crossing], operations[crossing + 1], machine[crossing]
    setup = setup_times(data, solution)[crossing + 1] if data.has_setup_time else np.zeros_like(first)
    windows.closes[window_of[first], machine] = makespan - latest_end(first, second, setup) - setup
    windows.opens[window_of[second], machine] = end[first]
    windows.family[window_of[first], data.window + 1 + data.machines + machine] = data.family[second]
    windows.family[window_of[second], data.window + 1 + machine] = data.family[first]

    parts = np.full((len(cuts) - 1, data.window), NONE, np.int32)
    parts[np.arange(data.window) < np.diff(cuts)[:, None]] = solution[np.argsort(window_of[operations], kind="stable")]
    return _completed(data, layout), parts


def _uncut(data: JobShopData, order: Array, cuts: Array) -> Layout:
    """With all machines closed, and as yet no times at the cuts."""
    count, size, none, job = len(cuts) - 1, data.window + 1, data.window, data.job_of
    window_of, number = np.empty((2, data.operations), int)
    window_of[order] = np.arange(count).repeat(np.diff(cuts))
    number[order] = np.arange(data.operations) - cuts[window_of[order]]
    is_joined, wait = (np.diff(job) == 0) & (np.diff(window_of) == 0), (data.lag - data.duration)[: data.operations]

    def table(values: Array, fill: int, width: int = size) -> Array:
        rows = np.full((count, width), fill)
        rows[window_of, number] = values
        return rows

    windows = Window(
        counts=np.column_stack([np.diff(cuts), np.zeros(count, int)]),
        previous=table(np.append(none, np.where(is_joined, number[:-1], none)), none),
        next=table(np.append(np.where(is_joined, number[1:], none), none), none),
        lead=table(data.release + np.roll(wait, 1), 0),
        lag=table(wait, 0),
        sources=np.zeros((count, size), int),
        family=table(data.family[: data.operations], data.families - 1, size + 2 * data.machines),
        opens=np.full((count, data.machines), CLOSED),
        closes=np.zeros((count, data.machines), int),
        listed_from=np.zeros((count, data.machines), int),
    )
    return Layout(windows, number, window_of)


def _completed(data: JobShopData, layout: Layout) -> Layout:
    windows, machines = layout.windows, data.machines
    is_source = (windows.previous == data.window) & (windows.lead > 0)
    windows.counts[:, 1], windows.sources[:] = is_source.sum(axis=1), np.argsort(~is_source, axis=1, kind="stable")
    cells = layout.window_of[data.operation_of[data.options]] * machines + data.machine_of[data.options]
    room = np.bincount(cells, minlength=windows.opens.size).reshape(-1, machines)
    windows.listed_from[:] = room.cumsum(axis=1) - room
    return layout
