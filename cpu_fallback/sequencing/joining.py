"""Joins the windows that chains have improved."""

from gpu_sched.core.layouts import Rows
from gpu_sched.core.views import Chain, Individual
from gpu_sched.dialect.common import copy_row
from gpu_sched.problems.sequencing.views import SequencingData, Workspace

from .costs import machine_count
from .totals import machine_begin


def join(
    first: int,
    last: int,
    data: SequencingData,
    scratch: Rows[Workspace],
    population: Rows[Individual],
    chains: Rows[Chain],
    windows: int,
) -> None:
    """Each solution is made of so many consecutive chains' `windows`."""
    for row in range(first, last):
        solution, count = population[row].solution, 0
        for machine in range(machine_count(data)):
            for chain in range(row * windows, (row + 1) * windows):
                window = chains[chain].current.solution
                begin = machine_begin(data, window, machine)
                copy_row(solution + count, window + begin, window[data.jobs + machine] - begin)
                count += window[data.jobs + machine] - begin
            solution[data.jobs + machine] = count
