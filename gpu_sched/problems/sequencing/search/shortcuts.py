"""Shortcuts: jobs that are quicker than the setup they replace, where setups break the triangle inequality."""

from itertools import pairwise

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.problems.sequencing.lookups import setup_times
from gpu_sched.problems.sequencing.views import SequencingData

SHORTEST = 64  # jobs of a machine, which are tried


class Shortcuts:
    """The quickest ways on one machine from some jobs to others, through up to two `spare` jobs."""

    def __init__(self, data: SequencingData, machine: int, before: Array, after: Array, spare: Array) -> None:
        duration = data.duration[machine]
        spare = spare[duration[spare] >= 0]
        self.via = via = spare[np.argsort(duration[spare], kind="stable")[:SHORTEST]]
        self.direct = setup_times(data, machine, before[:, None], after)
        self.first = setup_times(data, machine, before[:, None], via) + duration[via]
        self.second = setup_times(data, machine, via[:, None], via) + duration[via]
        np.fill_diagonal(self.second, 0)  # a way through one job names it twice
        self.onward = setup_times(data, machine, via[:, None], after)

    def times(self) -> Array:
        """[before, after]"""
        if not len(self.via):
            return self.direct
        return np.minimum(self.direct, _least_sums(_least_sums(self.first, self.second), self.onward))

    def jobs(self) -> list[int]:
        """On the way from the first job before to the first job after."""
        ways = self.first[0, :, None] + self.second + self.onward[:, 0]
        if not (ways < self.direct[0, 0]).any():
            return []
        return list(dict.fromkeys(self.via[[*divmod(ways.argmin(), len(ways))]].tolist()))


def _least_sums(there: Array, onward: Array) -> Array:
    return (there[:, :, None] + onward).min(axis=1)


def with_shortcuts(data: SequencingData, sequences: list[list[int]], spare: Array) -> list[list[int]]:
    """Each machine's jobs, with `spare` ones between them. Those that are due first choose first."""
    setups = [(machine, *pair) for machine, jobs in enumerate(sequences) for pair in pairwise([data.jobs, *jobs])]
    way_to: dict[int, list[int]] = {}
    for machine, before, job in sorted(setups, key=lambda setup: data.wanted_by[setup[2]]):
        way_to[job] = Shortcuts(data, machine, np.array([before]), np.array([job]), spare).jobs()
        spare = spare[~np.isin(spare, way_to[job])]
    return [[each for job in jobs for each in (*way_to[job], job)] for jobs in sequences]
