"""The nodes and fixed arcs of a job shop."""

from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.schedule import Assignment
from gpu_sched.problems.jobshop.instance import JobShop
from gpu_sched.problems.jobshop.views import NONE


class NodeLists:
    """A list of nodes for each node. Nearly all have one entry or none, and a shop may have a million."""

    def __init__(self, only: Array) -> None:
        self._only, self._longer = only, dict[int, list[int]]()

    def __getitem__(self, node: int) -> list[int]:
        return self._longer.get(node) or [int(self._only[node])] * int(self._only[node] != NONE)

    def __setitem__(self, node: int, nodes: list[int]) -> None:
        self._longer[node] = nodes

    def __iter__(self) -> Iterator[list[int]]:
        return map(self.__getitem__, range(len(self._only)))

    def packed(self, own_if_empty: bool = False) -> tuple[Array, Array]:
        """Where each list begins, and all their entries."""
        only = np.where(own_if_empty & (self._only == NONE), np.arange(len(self._only)), self._only)
        counts = (only != NONE).astype(int)
        counts[list(self._longer)] = [len(nodes) for nodes in self._longer.values()]
        begins, entries = np.append(0, counts.cumsum()), only.repeat(counts)
        for node, nodes in self._longer.items():
            entries[begins[node] : begins[node + 1]] = nodes
        return begins, entries


class Network:
    """Operations are numbered job by job. After them comes a node for each job's move to a merge machine."""

    def __init__(self, instance: JobShop) -> None:
        self.instance, jobs = instance, instance.all_jobs
        self.operations = [operation for job in jobs for operation in job.operations]
        self.number = {job.id: number for number, job in enumerate(jobs)}
        self.first = [0, *accumulate(len(job.operations) for job in jobs)]
        self.scored = [end - 1 for end in self.first[1:]]
        merging = [
            self.number[other] for job in jobs if job.link == "merge" and instance.blocking for other in job.after
        ]
        self.job_of = np.append(np.arange(len(jobs)).repeat(np.diff(self.first)), merging).astype(int)
        self.nodes, own = len(self.job_of), np.arange(len(self.operations))
        previous, following = np.append(own - 1, [self.scored[part] for part in merging]).astype(int), own + 1
        previous[self.first[:-1]] = following[self.scored] = NONE
        self.follows, self.entries = NodeLists(previous), NodeLists(own)
        # An operation with no exits leaves when it ends.
        self.exits = NodeLists(following if instance.blocking else np.full_like(own, NONE))
        self.entering = np.arange(self.nodes)
        for move, part in enumerate(merging, len(own)):
            self.scored[part] = move
        for number, job in enumerate(jobs):
            for other in job.after:
                self._join(self.number[other], self.first[number], job.link if instance.blocking else None)

    def operation_in(self, row: Assignment) -> int | None:
        """None for one that the shop lacks."""
        job, step = self.number.get(row.job), row.operation or 1
        return self.first[job] + step - 1 if job is not None and step <= self.first[job + 1] - self.first[job] else None

    def _join(self, job: int, operation: int, link: str | None) -> None:
        """A job that merges is complete only once it has moved."""
        last, done = self.first[job + 1] - 1, self.scored[job]
        self.follows[operation] += [done]
        if link == "split":
            self.exits[last] += [operation]
        elif link == "merge":
            self.exits[last], self.entering[done], self.entering[operation] = [done], operation, NONE
            self.entries[operation] = [*(node for node in self.entries[operation] if node != operation), done]
