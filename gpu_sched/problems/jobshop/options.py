"""Numbers the options of a shop: each of its operations on each machine that may run it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gpu_sched.core.errors import InputError
from gpu_sched.core.limits import MAX_OPTIONS
from gpu_sched.core.numbers import Array
from gpu_sched.problems.jobshop.network import Network
from gpu_sched.problems.jobshop.views import NONE


class Options(NamedTuple):
    """The first are those of the nodes, then come the machines' markers, and then the further choices."""

    operation: Array
    machine: Array
    duration: Array  # in the instance's unit
    listed: Array  # operation by operation
    begins: Array  # [operation], in `listed`

    @property
    def pairs(self) -> int:
        """Of options on one machine."""
        counts = np.bincount(self.machine[self.listed])
        return int(counts @ (counts - 1)) // 2

    def of(self, operation: int) -> list[int]:
        return self.listed[self.begins[operation] : self.begins[operation + 1]].tolist()

    def per_operation(self, function: np.ufunc, values: Array) -> Array:
        """Reduces the values of each one's options."""
        return function.reduceat(values[self.listed], self.begins[:-1]) if len(self.listed) else values[:0]


def list_options(network: Network, first_machines: Mapping[int, str]) -> Options:
    """An operation's first option is on the machine that is given for it, or else its quickest."""
    number = {machine: number for number, machine in enumerate(network.instance.machines)}
    counts = np.array([len(operation.durations) for operation in network.operations], int)
    if counts.sum() > MAX_OPTIONS:
        raise InputError(f"the operations' {counts.sum():,} choices of machine are past the limit of {MAX_OPTIONS:,}")
    machine = np.array([number[name] for operation in network.operations for name in operation.durations], int)
    duration = np.array([time for operation in network.operations for time in operation.durations.values()] or counts)
    operation, begins, given = np.arange(len(counts)).repeat(counts), np.append(0, counts.cumsum()), counts * 0 + NONE
    given[list(first_machines)] = [number[name] for name in first_machines.values()]
    order = np.lexsort((duration, machine != given[operation], operation))

    further = network.nodes + len(number) + 1
    listed = further + np.arange(len(order)) - operation - 1
    listed[begins[:-1]] = np.arange(len(counts))
    total = further + len(order) - len(counts)
    options = Options(np.arange(total), np.full(total, NONE), np.zeros(total, duration.dtype), listed, begins)
    options.operation[listed], options.machine[listed], options.duration[listed] = (
        operation,
        machine[order],
        duration[order],
    )
    return options
